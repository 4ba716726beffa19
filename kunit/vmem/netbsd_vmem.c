// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Where NetBSD's arenas differ from illumos's. */
#include <sys/vmem.h>

#include "kit/sleeper.h"

#define WAIT	(VM_SLEEP | VM_BESTFIT)
#define TRY	(VM_NOSLEEP | VM_INSTANTFIT)

static vmem_t *make_arena(struct kunit *test, vmem_addr_t base, vmem_size_t size, size_t quantum)
{
	vmem_t *arena = vmem_create("test", base, size, quantum, NULL, NULL, NULL, 0, VM_SLEEP, 0);

	KUNIT_ASSERT_NOT_NULL(test, arena);
	return arena;
}

static void both_ends_are_valid_results(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 0, 1, 1);
	vmem_addr_t addr = 7;

	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 1, WAIT, &addr), 0);
	KUNIT_EXPECT_EQ(test, addr, 0);
	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 1, TRY, NULL), ENOMEM);
	KUNIT_EXPECT_EQ(test, vmem_add(arena, VMEM_ADDR_MAX, 1, VM_SLEEP), 0);
	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 1, WAIT, &addr), 0);
	KUNIT_EXPECT_EQ(test, addr, VMEM_ADDR_MAX);
	vmem_free(arena, 0, 1);
	vmem_xfree(arena, VMEM_ADDR_MAX, 1);
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_FREE), 2);
	vmem_destroy(arena);
}

static void bounds_are_inclusive_and_sizes_rounded(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 0, 256, 16);
	vmem_addr_t addr;

	KUNIT_EXPECT_EQ(test, vmem_roundup_size(arena, 17), 32);
	KUNIT_EXPECT_EQ(test, vmem_xalloc(arena, 32, 0, 0, 0, 64, 94, TRY, &addr), ENOMEM);
	KUNIT_EXPECT_EQ(test, vmem_xalloc(arena, 32, 0, 0, 0, 64, 95, WAIT, &addr), 0);
	KUNIT_EXPECT_EQ(test, addr, 64);
	KUNIT_EXPECT_EQ(test, vmem_xalloc_addr(arena, 80, 16, VM_NOSLEEP), ENOMEM);
	KUNIT_EXPECT_EQ(test, vmem_xalloc_addr(arena, 96, 1, VM_SLEEP), 0);
	vmem_free(arena, 64, 16);
	kit_expect_report(test, "wrong size: range of size 32 in arena \"test\" freed with size 16");
	vmem_free(arena, 64, 17);
	vmem_free(arena, 96, 16);
	vmem_destroy(arena);
}

static void flags_come_one_of_each(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 0, 2, 1);

	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 1, VM_SLEEP, NULL), 0);
	kit_expect_report(test, "bad flags: neither of VM_INSTANTFIT and VM_BESTFIT given *");
	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 2, WAIT | VM_NOSLEEP, NULL), ENOMEM);
	kit_expect_report(test, "bad flags: both of VM_SLEEP and VM_NOSLEEP given to vmem_alloc");
	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 0, WAIT, NULL), EINVAL);
	kit_expect_report(test, "zero size: *");
	KUNIT_EXPECT_EQ(test, vmem_size(arena, 0x10), 0);
	kit_expect_report(test, "bad flags: 0x10 given to vmem_size");
	vmem_free(arena, 0, 1);
	vmem_destroy(arena);
}

static void a_busy_arena_stays(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 0, SZ_1G, 1);
	unsigned int i;

	for (i = 0; i < 300; i++)
		KUNIT_EXPECT_EQ(test, vmem_xalloc_addr(arena, i * 3 / 2, 1, VM_SLEEP), 0);
	vmem_destroy(arena);
	kit_expect_report(test, "busy arena: \"test\" destroyed with 300 ranges still live");
	vmem_xfreeall(arena);
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_ALLOC), 0);
	vmem_destroy(arena);
}

static int import_triple(vmem_t *source, vmem_size_t size, vmem_size_t *actual, vm_flag_t flags,
			 vmem_addr_t *addrp)
{
	*actual = 3 * size;
	return vmem_alloc(source, *actual, flags, addrp);
}

static void only_plain_requests_import(struct kunit *test)
{
	vmem_t *source = make_arena(test, 0, 4096, 1);
	vmem_t *large = vmem_create("large", 0, 0, 8, vmem_alloc, vmem_free, source, 0,
				    VM_SLEEP | VM_LARGEIMPORT, 0);
	vmem_t *triple = vmem_xcreate("triple", 0, 0, 8, import_triple, vmem_free, source, 0,
				      VM_SLEEP, 0);

	KUNIT_EXPECT_EQ(test, vmem_xalloc(large, 8, 64, 0, 0, VMEM_ADDR_MIN, VMEM_ADDR_MAX, WAIT,
					  NULL), ENOMEM);
	KUNIT_EXPECT_EQ(test, vmem_xalloc_addr(large, 2048, 8, VM_NOSLEEP), ENOMEM);
	KUNIT_EXPECT_EQ(test, vmem_size(source, VMEM_ALLOC), 0);
	KUNIT_EXPECT_EQ(test, vmem_alloc(large, 5, WAIT, NULL), 0);
	KUNIT_EXPECT_EQ(test, vmem_size(source, VMEM_ALLOC), 16 * 8);
	KUNIT_EXPECT_EQ(test, vmem_alloc(triple, 5, WAIT, NULL), 0);
	KUNIT_EXPECT_EQ(test, vmem_size(triple, VMEM_ALLOC | VMEM_FREE), 3 * 8);
	vmem_xfreeall(large);
	vmem_xfreeall(triple);
	vmem_destroy(large);
	vmem_destroy(triple);
	vmem_destroy(source);
}

static void *take_number_5(void *arena)
{
	return ERR_PTR(vmem_xalloc_addr(arena, 5, 1, VM_SLEEP));
}

static void sleep_waits_for_a_free(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 0, 10, 1);
	struct sleeper sleeper;

	KUNIT_EXPECT_NULL(test, take_number_5(arena));
	sleeper_start(test, &sleeper, take_number_5, arena);
	vmem_free(arena, 5, 1);
	KUNIT_EXPECT_NULL(test, sleeper_result(&sleeper));
	vmem_free(arena, 5, 1);
	vmem_destroy(arena);
}

static int import_plainly(vmem_t *source, vmem_size_t size, vm_flag_t flags, vmem_addr_t *addrp)
{
	return vmem_alloc(source, size, flags, addrp);
}

static void an_import_function_supplies_spans(struct kunit *test)
{
	vmem_t *source = make_arena(test, 64, 8, 8);
	vmem_t *arena = vmem_create("child", 0, 0, 8, import_plainly, vmem_free, source, 0,
				    VM_SLEEP, 0);
	vmem_addr_t addr = 0;

	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 8, TRY, &addr), 0);
	KUNIT_EXPECT_EQ(test, addr, 64);
	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 8, TRY, NULL), ENOMEM);
	vmem_free(arena, addr, 8);
	vmem_destroy(arena);
	KUNIT_EXPECT_EQ(test, vmem_size(source, VMEM_ALLOC), 0);
	vmem_destroy(source);
}

static void bad_requests_are_named(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 64, 64, 8);
	vmem_addr_t addr = 0;

	KUNIT_EXPECT_EQ(test, vmem_xalloc(arena, 8, 0, 0, 0, 100, 99, TRY, NULL), EINVAL);
	kit_expect_report(test, "bad constraint: minaddr is above maxaddr");
	KUNIT_EXPECT_EQ(test, vmem_xalloc_addr(arena, 65, 8, VM_NOSLEEP), EINVAL);
	kit_expect_report(test, "bad constraint: the address is not aligned *");
	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 8, TRY | 0x40000000, &addr), 0);
	kit_expect_report(test, "unknown flags: * given to vmem_alloc");
	vmem_free(arena, addr, 8);
	local_irq_disable();
	vmem_destroy(arena);
	local_irq_enable();
	kit_expect_report(test, "wrong context: arena \"test\" destroyed from *");
	vmem_destroy(arena);
}

static void whatis_knows_ranges(struct kunit *test)
{
	vmem_addr_t addr = 0;
	vmem_t *arena;

	kit_need_debugfs(test);
	arena = make_arena(test, 0x7700, 16, 16);
	KUNIT_EXPECT_EQ(test, vmem_alloc(arena, 16, TRY, &addr), 0);
	kit_write(KIT_DEBUGFS "whatis", "7704");
	KUNIT_EXPECT_STREQ(test, kit_read(KIT_DEBUGFS "whatis"),
			   "7704 is 7700+4, a 16-byte range of arena test: allocated\n");
	vmem_free(arena, addr, 16);
	KUNIT_EXPECT_NOT_NULL(test, strstr(kit_read(KIT_DEBUGFS "whatis"), "test: free\n"));
	vmem_destroy(arena);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(both_ends_are_valid_results),
	KUNIT_CASE(bounds_are_inclusive_and_sizes_rounded),
	KUNIT_CASE(flags_come_one_of_each),
	KUNIT_CASE(a_busy_arena_stays),
	KUNIT_CASE(only_plain_requests_import),
	KUNIT_CASE(sleep_waits_for_a_free),
	KUNIT_CASE(an_import_function_supplies_spans),
	KUNIT_CASE(bad_requests_are_named),
	KUNIT_CASE(whatis_knows_ranges),
	{}
};

KIT_SUITE(netbsd_vmem, cases);
