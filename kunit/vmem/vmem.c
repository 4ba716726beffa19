// SPDX-License-Identifier: GPL-2.0 OR MIT
/* illumos's arenas, call by call. model.c covers the policies and constraints in depth. */
#include <linux/delay.h>
#include <sys/kmem.h>
#include <sys/vmem.h>

#include "kit/kit.h"

#define AT(number) ((void *)(unsigned long)(number))

static vmem_t *make_arena(struct kunit *test, unsigned long base, size_t size, size_t quantum)
{
	vmem_t *arena = vmem_create("test", AT(base), size, quantum, NULL, NULL, NULL, 0, VM_SLEEP);

	KUNIT_ASSERT_NOT_NULL(test, arena);
	return arena;
}

static void expect_sizes(struct kunit *test, vmem_t *arena, size_t in_use, size_t total)
{
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_ALLOC), in_use);
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_FREE), total - in_use);
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_ALLOC | VMEM_FREE), total);
}

static void spans_never_merge(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 0, 0, 16);

	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 1, VM_NOSLEEP));
	KUNIT_EXPECT_PTR_EQ(test, vmem_add(arena, AT(64), 64, VM_SLEEP), AT(64));
	KUNIT_EXPECT_PTR_EQ(test, vmem_add(arena, AT(128), 64, VM_NOSLEEP), AT(128));
	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 65, VM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 65, VM_ABORT));
	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, SIZE_MAX, VM_NOSLEEP));
	KUNIT_EXPECT_TRUE(test, vmem_contains(arena, AT(64), 64));
	KUNIT_EXPECT_FALSE(test, vmem_contains(arena, AT(127), 2));
	KUNIT_EXPECT_FALSE(test, vmem_contains(arena, AT(63), 1));
	expect_sizes(test, arena, 0, 128);
	vmem_destroy(arena);
}

static void instant_fit_prefers_a_sure_size(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 100, 5, 1);

	vmem_add(arena, AT(200), 8, VM_SLEEP);
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 5, VM_SLEEP), AT(200));
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 5, VM_SLEEP), AT(100));
	vmem_free(arena, AT(100), 5);
	vmem_xfree(arena, AT(200), 5);
	vmem_destroy(arena);
}

static void bad_frees_change_nothing(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 4096, 4096, 16);
	void *range = vmem_alloc(arena, 40, VM_SLEEP);

	vmem_free(arena, range, 41);
	kit_expect_report(test, "wrong size: range of size 40 in arena \"test\" freed with size 41");
	vmem_free(arena, range + 16, 24);
	kit_expect_report(test, "interior address: free of size 24 inside a range of arena \"test\"");
	vmem_free(arena, NULL, 40);
	kit_expect_report(test, "foreign address: free of size 40 is outside arena \"test\"");
	vmem_free(NULL, range, 40);
	kit_expect_report(test, "bad arena: it is NULL");
	expect_sizes(test, arena, 40, 4096);
	vmem_free(arena, range, 40);
	vmem_free(arena, range, 40);
	kit_expect_report(test, "double free: range of size 40 in arena \"test\" is not allocated");
	expect_sizes(test, arena, 0, 4096);
	vmem_destroy(arena);
}

static void bad_requests_are_named(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 4096, 4096, 16);
	void *range;

	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 0, VM_SLEEP));
	kit_expect_report(test, "zero size: nothing asked of arena \"test\"");
	KUNIT_EXPECT_NULL(test, vmem_xalloc(arena, 16, 8, 0, 0, NULL, NULL, VM_SLEEP));
	kit_expect_report(test, "bad constraint: * multiples of the quantum");
	KUNIT_EXPECT_NULL(test, vmem_xalloc(arena, 16, 48, 0, 0, NULL, NULL, VM_SLEEP));
	kit_expect_report(test, "bad constraint: * powers of two");
	KUNIT_EXPECT_NULL(test, vmem_xalloc(arena, 16, 32, 32, 0, NULL, NULL, VM_SLEEP));
	kit_expect_report(test, "bad constraint: * less than align");
	KUNIT_EXPECT_NULL(test, vmem_xalloc(arena, 49, 32, 16, 64, NULL, NULL, VM_SLEEP));
	kit_expect_report(test, "bad constraint: * within nocross");
	KUNIT_EXPECT_NULL(test, vmem_xalloc(arena, 32, 0, 0, 0, AT(4096), AT(4127), VM_SLEEP));
	kit_expect_report(test, "bad constraint: * its bounds cannot hold it");
	expect_sizes(test, arena, 0, 4096);

	range = vmem_alloc(arena, 16, 0x8000);
	kit_expect_report(test, "unknown flags: 0x8000 given to vmem_alloc");
	vmem_free(arena, range, 16);
	local_irq_disable();
	range = vmem_alloc(arena, 8192, VM_SLEEP);
	local_irq_enable();
	kit_expect_report(test, "wrong context: a sleeping call on arena \"test\" from *");
	KUNIT_EXPECT_NULL(test, range);
	vmem_destroy(arena);
}

static void bad_spans_are_named(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 4096, 4096, 16);

	KUNIT_EXPECT_NULL(test, vmem_add(arena, NULL, 16, VM_SLEEP));
	kit_expect_report(test, "bad span: one of size 16 for arena \"test\" starts at NULL");
	KUNIT_EXPECT_NULL(test, vmem_add(arena, AT(16), 0, VM_SLEEP));
	kit_expect_report(test, "bad span: * is empty");
	KUNIT_EXPECT_NULL(test, vmem_add(arena, AT(16), 17, VM_SLEEP));
	kit_expect_report(test, "bad span: * is not aligned to the quantum");
	KUNIT_EXPECT_NULL(test, vmem_add(arena, AT(-16), 32, VM_SLEEP));
	kit_expect_report(test, "bad span: * wraps around");
	KUNIT_EXPECT_NULL(test, vmem_add(arena, AT(16), 16384, VM_SLEEP));
	kit_expect_report(test, "bad span: * overlaps another");
	expect_sizes(test, arena, 0, 4096);

	KUNIT_EXPECT_NULL(test, vmem_create("a\nb", NULL, 0, 3, NULL, NULL, NULL, 0, VM_SLEEP));
	kit_expect_report(test, "bad arena: the quantum of \"a\\012b\", 3, is not a power of two");
	KUNIT_EXPECT_NULL(test, vmem_create("x", NULL, 0, 1, vmem_alloc, vmem_free, arena, 0,
					    VMC_IDENTIFIER));
	kit_expect_report(test, "bad arena: it and its source disagree on VMC_IDENTIFIER");
	vmem_destroy(arena);
}

static void destroying_names_the_leak(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 4096, 4096, 16);

	KUNIT_EXPECT_NOT_NULL(test, vmem_alloc(arena, 100, VM_SLEEP));
	vmem_destroy(arena);
	kit_expect_report(test, "leak: arena \"test\" destroyed with 100 bytes still allocated");
}

static void imports_go_back_when_empty(struct kunit *test)
{
	vmem_t *source = make_arena(test, SZ_1M + SZ_4K, SZ_1M, SZ_4K);
	vmem_t *child = vmem_create("child", NULL, 0, 8, vmem_alloc, vmem_free, source, 0, 0);
	void *first = vmem_alloc(child, 100, VM_SLEEP), *second = vmem_alloc(child, 100, VM_SLEEP);

	expect_sizes(test, child, 200, SZ_4K);
	vmem_free(child, first, 100);
	expect_sizes(test, source, SZ_4K, SZ_1M);
	vmem_free(child, second, 100);
	expect_sizes(test, source, 0, SZ_1M);

	first = vmem_xalloc(child, 100, SZ_64K, 24, 0, NULL, NULL, VM_SLEEP);
	KUNIT_EXPECT_EQ(test, (unsigned long)first % SZ_64K, 24);
	vmem_xfree(child, first, 100);
	KUNIT_EXPECT_NULL(test, vmem_xalloc(child, 8, 0, 0, SZ_4K, NULL, NULL, VM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, vmem_xalloc(child, 8, 0, 0, 0, AT(8), NULL, VM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, vmem_alloc(child, SZ_2M, VM_NOSLEEP));
	expect_sizes(test, child, 0, 0);
	expect_sizes(test, source, 0, SZ_1M);
	vmem_destroy(child);
	vmem_destroy(source);
}

static void *import_double(vmem_t *source, size_t *size, size_t align, int vmflag)
{
	*size *= 2;
	return vmem_xalloc(source, *size, align, 0, 0, NULL, NULL, vmflag);
}

static void imports_may_be_larger_and_kept(struct kunit *test)
{
	vmem_t *source = make_arena(test, SZ_1M + 8, SZ_1M, 8);
	vmem_t *child = vmem_xcreate("child", NULL, 0, 8, import_double, NULL, source, 512,
				     VMC_XALIGN | VMC_NO_QCACHE);
	void *range = vmem_xalloc(child, 8, SZ_64K, 0, 0, NULL, NULL, VM_SLEEP);

	KUNIT_EXPECT_PTR_EQ(test, range, AT(SZ_1M + SZ_64K));
	vmem_xfree(child, range, 8);
	expect_sizes(test, child, 0, 1024);
	vmem_destroy(child);
	vmem_xfree(source, range, 1024);
	vmem_destroy(source);
}

static void *import_odd(vmem_t *source, size_t size, int vmflag)
{
	return vmem_xalloc(source, size, 8, 1, 0, NULL, NULL, vmflag);
}

static void a_bad_import_goes_back(struct kunit *test)
{
	vmem_t *source = make_arena(test, 8, 1024, 1);
	vmem_t *child = vmem_create("child", NULL, 0, 8, import_odd, vmem_xfree, source, 0, 0);

	KUNIT_EXPECT_NULL(test, vmem_alloc(child, 8, VM_SLEEP));
	kit_expect_report(test, "bad span: * \"child\" is not aligned to the quantum");
	expect_sizes(test, source, 0, 1024);
	vmem_destroy(child);
	vmem_destroy(source);
}

static void free_visited(void *arena, void *addr, size_t size)
{
	vmem_free(arena, addr, size);
}

static void only_a_reentrant_walk_may_free(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 4096, 4096, 16);
	unsigned int i;

	KUNIT_EXPECT_NOT_NULL(test, vmem_alloc(arena, 5, VM_SLEEP));
	vmem_walk(arena, VMEM_ALLOC, free_visited, arena);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: wrong context: * without VMEM_REENTRANT"));
	kit_expect_reports(test, 1);
	for (i = 0; i < 100; i++)
		KUNIT_EXPECT_NOT_NULL(test, vmem_xalloc(arena, 5, 32, 0, 0, NULL, NULL, VM_SLEEP));
	vmem_walk(arena, VMEM_ALLOC | VMEM_REENTRANT, free_visited, arena);
	expect_sizes(test, arena, 0, 4096);
	vmem_destroy(arena);
}

struct sleepy_walk {
	vmem_t *arena;
	void *doomed;
	size_t sum;
};

static void free_doomed(void *data)
{
	struct sleepy_walk *walk = data;

	vmem_free(walk->arena, walk->doomed, 1);
	walk->doomed = NULL;
}

static void sleep_and_add_up(void *data, void *addr, size_t size)
{
	struct sleepy_walk *walk = data;

	kmem_free(kmem_alloc(5000, KM_SLEEP), 5000);
	usleep_range(100, 200);
	if (walk->doomed)
		kit_run_in(KIT_SOFTIRQ, free_doomed, walk);
	walk->sum += size;
}

static void a_walk_may_sleep_while_others_free(struct kunit *test)
{
	struct sleepy_walk walk = { make_arena(test, 16, 4096, 16) };
	void *first = vmem_alloc(walk.arena, 10, VM_SLEEP), *last;

	walk.doomed = vmem_alloc(walk.arena, 1, VM_SLEEP);
	last = vmem_alloc(walk.arena, 100, VM_SLEEP);
	vmem_walk(walk.arena, VMEM_ALLOC, sleep_and_add_up, &walk);
	KUNIT_EXPECT_EQ(test, walk.sum, 110);
	expect_sizes(test, walk.arena, 110, 4096);
	vmem_free(walk.arena, first, 10);
	vmem_free(walk.arena, last, 100);
	vmem_destroy(walk.arena);
}

static void add_up(void *sum, void *addr, size_t size)
{
	*(size_t *)sum += size;
}

/* Such searches and walks drop the lock many times. */
static void long_searches_find_the_one_place(struct kunit *test)
{
	static const int policies[] = { 0, VM_BESTFIT, VM_FIRSTFIT };
	vmem_t *arena = make_arena(test, 1, 4100, 1);
	size_t free = 0;
	unsigned long i;

	for (i = 1; i <= 4100; i++)
		vmem_alloc(arena, 1, VM_SLEEP);
	for (i = 1; i < 4000; i += 2)
		vmem_free(arena, AT(i), 1);
	KUNIT_EXPECT_NULL(test, vmem_xalloc(arena, 1, 2, 0, 0, NULL, NULL, VM_ABORT | VM_BESTFIT));
	vmem_free(arena, AT(4096), 1);
	vmem_free(arena, AT(4097), 1);
	for (i = 0; i < 2 * ARRAY_SIZE(policies); i++) {
		KUNIT_ASSERT_PTR_EQ(test, vmem_xalloc(arena, 1, 2, 0, 0, AT(i % 2), NULL,
						      VM_ABORT | policies[i / 2]), AT(4096));
		vmem_xfree(arena, AT(4096), 1);
	}
	vmem_walk(arena, VMEM_FREE, add_up, &free);
	KUNIT_EXPECT_EQ(test, free, 2002);
	vmem_walk(arena, VMEM_ALLOC | VMEM_REENTRANT, free_visited, arena);
	expect_sizes(test, arena, 0, 4100);
	vmem_destroy(arena);
}

static void no_qcache_sets_the_least_import(struct kunit *test)
{
	vmem_t *source = make_arena(test, SZ_1M, SZ_1M, 8);
	vmem_t *child = vmem_create("child", NULL, 0, 8, vmem_alloc, vmem_free, source, 40,
				    VMC_NO_QCACHE);
	void *range = vmem_alloc(child, 8, VM_SLEEP);

	expect_sizes(test, child, 8, 128);
	vmem_free(child, range, 8);
	vmem_destroy(child);
	vmem_destroy(source);
}

static void importing_from_the_heap_is_refused_at_once(struct kunit *test)
{
	vmem_t *arena = vmem_create("va", NULL, 0, 8, vmem_alloc, vmem_free, heap_arena, 0, 0);

	KUNIT_EXPECT_NULL(test, arena);
	kit_expect_report(test, "bad arena: nothing can be imported from heap_arena*");
	arena = vmem_create("va", AT(8), 8, 8, vmem_alloc, vmem_free, heap_arena, 0, 0);
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 8, VM_SLEEP), AT(8));
	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 8, VM_SLEEP));
	kit_expect_report(test, "bad arena: heap_arena only tells its size");
	vmem_free(arena, AT(8), 8);
	vmem_destroy(arena);
}

static void importing_from_a_destroyed_source_is_refused(struct kunit *test)
{
	vmem_t *source = make_arena(test, 8, 8, 8);
	vmem_t *child = vmem_create("child", NULL, 0, 8, vmem_alloc, vmem_free, source, 0, 0);

	vmem_destroy(source);
	KUNIT_EXPECT_NULL(test, vmem_alloc(child, 8, VM_SLEEP));
	kit_expect_report(test, "bad arena: it was destroyed, or never made");
	vmem_destroy(child);
}

struct batch {
	vmem_t *arena;
	void *ranges[64];
	void *spare;
};

static void free_batch(void *data)
{
	struct batch *batch = data;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(batch->ranges); i++)
		vmem_free(batch->arena, batch->ranges[i * 5 % ARRAY_SIZE(batch->ranges)], 8);
	batch->spare = vmem_alloc(batch->arena, 8, VM_NOSLEEP);
}

static void every_context_may_free_and_allocate(struct kunit *test)
{
	struct batch batch = { make_arena(test, 4096, 4096, 8) };
	unsigned int context, i;

	for (context = 0; context < KIT_CONTEXTS; context++) {
		for (i = 0; i < ARRAY_SIZE(batch.ranges); i++)
			batch.ranges[i] = vmem_alloc(batch.arena, 8, VM_SLEEP);
		kit_run_in(context, free_batch, &batch);
		expect_sizes(test, batch.arena, 8, 4096);
		vmem_free(batch.arena, batch.spare, 8);
	}
	vmem_destroy(batch.arena);
}

static void mtbf_fails_only_nosleep(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 4096, 4096, 8);

	kit_set("mtbf", "1");
	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 8, VM_NOSLEEP));
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 8, VM_SLEEP), AT(4096));
	vmem_free(arena, AT(4096), 8);
	vmem_destroy(arena);
}

/* Each range needs a new segment. */
static void mtbf_spares_vm_panic(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 1, 100, 1);
	unsigned int i;

	KUNIT_ASSERT_EQ(test, kit_set("mtbf", "1"), 0);
	for (i = 1; i <= 20; i++)
		KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 1, VM_NOSLEEP | VM_PANIC), AT(i));
	while (--i)
		vmem_free(arena, AT(i), 1);
	vmem_destroy(arena);
}

static void copy_visited(void *other, void *addr, size_t size)
{
	vmem_add(other, addr, size, VM_NOSLEEP);
}

/* For lockdep, to which all arenas' locks are alike. */
static void a_walk_may_use_another_arena(struct kunit *test)
{
	vmem_t *arena = make_arena(test, 16, 32, 1), *other = make_arena(test, 1, 8, 1);

	vmem_walk(arena, VMEM_FREE, copy_visited, other);
	expect_sizes(test, other, 0, 8 + 32);
	vmem_destroy(arena);
	vmem_destroy(other);
}

static void debugfs_lists_arenas(struct kunit *test)
{
	vmem_t *arena;
	void *range;

	kit_need_debugfs(test);
	arena = vmem_create("my arena", AT(64), 4096, 64, NULL, NULL, NULL, 0, VM_NOSLEEP);
	KUNIT_ASSERT_NOT_NULL(test, arena);
	range = vmem_alloc(arena, 100, VM_SLEEP);
	KUNIT_EXPECT_EQ(test, kit_number(KIT_DEBUGFS "arenas", "my\\040arena"), 100);
	vmem_free(arena, range, 100);
	vmem_destroy(arena);
	KUNIT_EXPECT_EQ(test, kit_number(KIT_DEBUGFS "arenas", "my\\040arena"), -1);
}

static void the_heap_only_tells_its_size(struct kunit *test)
{
	size_t total = vmem_size(heap_arena, VMEM_ALLOC | VMEM_FREE);

	KUNIT_EXPECT_GE(test, total, kmem_maxavail());
	KUNIT_EXPECT_GT(test, vmem_size(heap_arena, VMEM_FREE), 0);
	KUNIT_EXPECT_TRUE(test, !zio_arena && !zio_alloc_arena);
	vmem_qcache_reap(heap_arena);
	KUNIT_EXPECT_NULL(test, vmem_alloc(heap_arena, PAGE_SIZE, VM_SLEEP));
	kit_expect_report(test, "bad arena: heap_arena only tells its size");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(spans_never_merge),
	KUNIT_CASE(instant_fit_prefers_a_sure_size),
	KUNIT_CASE(bad_frees_change_nothing),
	KUNIT_CASE(bad_requests_are_named),
	KUNIT_CASE(bad_spans_are_named),
	KUNIT_CASE(destroying_names_the_leak),
	KUNIT_CASE(imports_go_back_when_empty),
	KUNIT_CASE(imports_may_be_larger_and_kept),
	KUNIT_CASE(a_bad_import_goes_back),
	KUNIT_CASE(only_a_reentrant_walk_may_free),
	KUNIT_CASE(a_walk_may_sleep_while_others_free),
	KUNIT_CASE(long_searches_find_the_one_place),
	KUNIT_CASE(no_qcache_sets_the_least_import),
	KUNIT_CASE(importing_from_the_heap_is_refused_at_once),
	KUNIT_CASE(importing_from_a_destroyed_source_is_refused),
	KUNIT_CASE(every_context_may_free_and_allocate),
	KUNIT_CASE(mtbf_fails_only_nosleep),
	KUNIT_CASE(mtbf_spares_vm_panic),
	KUNIT_CASE(a_walk_may_use_another_arena),
	KUNIT_CASE(debugfs_lists_arenas),
	KUNIT_CASE(the_heap_only_tells_its_size),
	{}
};

KIT_SUITE(vmem, cases);
