// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Each fault that is always checked: its report, and that the free has no effect. */
#include <linux/mm.h>
#include <linux/vmalloc.h>
#include <sys/kmem.h>

#include "kit/kit.h"

/* Tagged, exact, multi-page, compound and mapped buffers, each from its own call site. */
#define FOR_EACH_KIND(check) \
	({ check(test, 100); check(test, 128); check(test, 20000); check(test, 300000); \
	   check(test, 9 * SZ_1M); })

static __always_inline char *filled(size_t size)
{
	return memset(kmem_alloc(size, KM_SLEEP), 'x', size);
}

static __always_inline void free_intact(struct kunit *test, char *buf, size_t size)
{
	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 'x', size));
	kmem_free(buf, size);
	kit_expect_reports(test, 0);
}

static __always_inline void check_wrong_size(struct kunit *test, size_t size)
{
	char *buf = filled(size);

	kmem_free(buf, size + 1);
	kit_expect_report(test, "wrong size: %zu-byte buffer freed with size %zu", size, size + 1);
	kmem_free(buf, 8);
	kit_expect_report(test, "wrong size: %zu-byte buffer freed with size 8", size);
	kmem_free(buf, 0);
	kit_expect_report(test, "wrong size: %zu-byte buffer freed with size 0", size);
	free_intact(test, buf, size);
}

static void wrong_size(struct kunit *test)
{
	FOR_EACH_KIND(check_wrong_size);
}

static __always_inline void check_interior(struct kunit *test, size_t size)
{
	char *buf = filled(size);

	kmem_free(buf + 64, size);
	kit_expect_report(test,
			  "interior pointer: 64 bytes into a %zu-byte buffer, freed with size %zu",
			  size, size);
	/* "Memory cannot be returned piecemeal." */
	kmem_free(buf + size / 2, size / 2);
	kit_expect_report(test, "interior pointer: %zu bytes into a %zu-byte buffer, *", size / 2,
			  size);
	free_intact(test, buf, size);
}

static void interior_pointer(struct kunit *test)
{
	FOR_EACH_KIND(check_interior);
}

static __always_inline void check_double_free(struct kunit *test, size_t size)
{
	char *buf = filled(size), *first, *second;

	kmem_free(buf, size);
	kmem_free(kit_hide(buf), size);
	kit_expect_report(test, "double free: *buffer is already free, freed with size %zu", size);
	first = filled(size);
	second = filled(size);
	KUNIT_EXPECT_TRUE(test, kit_hide(first) != second);
	free_intact(test, first, size);
	free_intact(test, second, size);
}

static void double_free(struct kunit *test)
{
	FOR_EACH_KIND(check_double_free);
	check_double_free(test, 1);
	check_double_free(test, 8);
}

static void double_free_on_another_cpu(struct kunit *test)
{
	char *buf;

	kit_need_two_cpus(test);
	buf = filled(64);
	kit_pin(0);
	kmem_free(buf, 64);
	kit_pin(1);
	kmem_free(kit_hide(buf), 64);
	kit_expect_report(test, "double free: *");
}

/* Behind a slab's last slot, the next would start on a boundary but not fit. */
static void one_past_the_end(struct kunit *test)
{
	static char *bufs[1000];
	unsigned int i, tried = 0;

	for (i = 0; i < ARRAY_SIZE(bufs); i++) {
		char *buf = filled(192);

		bufs[i] = buf;
		if (virt_to_folio(buf + 2 * 192 - 1) != virt_to_folio(buf) &&
		    virt_to_folio(buf + 192) == virt_to_folio(buf)) {
			kmem_free(buf + 192, 192);
			tried++;
		}
	}
	kit_expect_reports(test, tried);
	while (i--) {
		KUNIT_EXPECT_TRUE(test, kit_filled(bufs[i], 'x', 192));
		kmem_free(bufs[i], 192);
	}
}

static void foreign_memory(struct kunit *test)
{
	static char in_data[64];
	char on_stack[64] = {};
	/* Of a size that no debugged buffer has had, whose record could outlive it here. */
	void *slab = kmalloc(56, GFP_KERNEL), *mapped = vmalloc(SZ_256K);
	void *pages = (void *)__get_free_pages(GFP_KERNEL, 1);

	kmem_free(slab, 56);
	kit_expect_report(test, "invalid pointer: * is not ours (kmalloc*), freed with size 56");
	kmem_free(mapped, SZ_256K);
	kit_expect_report(test, "invalid pointer: * is not ours (vmalloc*");
	kmem_free(pages, PAGE_SIZE);
	kit_expect_report(test, "invalid pointer: * is not ours (page memory*");
	kmem_free(on_stack, 64);
	kit_expect_report(test, "invalid pointer: * is not ours (stack memory)*");
	kmem_free(in_data, 64);
	kit_expect_report(test, "invalid pointer: * is not ours *");
	kmem_free(ZERO_SIZE_PTR, 64);
	kit_expect_report(test, "invalid pointer: * is not ours *");
	kmem_free(ERR_PTR(-ENOMEM), 64);
	kit_expect_report(test, "invalid pointer: * is not ours *");
	kfree(slab);
	vfree(mapped);
	free_pages((unsigned long)pages, 1);
}

/* The direct map's holes among them, which may have no struct page. */
static void wild_pointers_do_not_fault(struct kunit *test)
{
	unsigned long step = BITS_PER_LONG == 64 ? SZ_32M : SZ_4M, i;

	for (i = 0; i < 256; i++)
		kmem_free((void *)(PAGE_OFFSET + i * step + 1), 64);
	kit_expect_reports(test, i);
}

static void null_with_a_size(struct kunit *test)
{
	kmem_free(NULL, 10);
	kit_expect_report(test, "null pointer: NULL freed with size 10");
}

static void overwritten_tag_is_named(struct kunit *test)
{
	char *buf, saved[12];

	if (!KIT_HAS_MAGAZINES || kit_read("/sys/module/solkmem/parameters/slab_probe")[0] == 'N')
		kunit_skip(test, "buffers have records, not tags");
	buf = kit_hide(filled(100));
	memcpy(saved, buf + 100, sizeof(saved));
	memset(buf + 100, 'y', sizeof(saved));
	kmem_free(buf, 100);
	kit_expect_report(test, "damaged buffer: written past the end*");
	memcpy(buf + 100, saved, sizeof(saved));
	free_intact(test, buf, 100);
}

static void unknown_flags(struct kunit *test)
{
	char *buf = kmem_zalloc(40, KM_SLEEP | 0x1000);

	kit_expect_report(test, "unknown flags: 0x1000 given for 40 bytes");
	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, 40));
	kmem_free(buf, 40);
}

static void sleep_in_atomic_context(struct kunit *test)
{
	static DEFINE_SPINLOCK(lock);
	void *buf;

	if (!kit_looks_atomic(KIT_SPINLOCK))
		kunit_skip(test, "this kernel does not count the locks that are held");
	spin_lock(&lock);
	buf = kmem_alloc(40, KM_SLEEP);
	spin_unlock(&lock);
	kit_expect_report(test, "wrong context: KM_SLEEP for 40 bytes from a spinlock*");
	KUNIT_ASSERT_NOT_NULL(test, buf);
	kmem_free(buf, 40);

	rcu_read_lock();
	buf = kmem_alloc(40, KM_SLEEP);
	rcu_read_unlock();
	kit_expect_reports(test, 1);
	KUNIT_ASSERT_NOT_NULL(test, buf);
	kmem_free(buf, 40);

	/* It goes on as KM_NOSLEEP, which cannot have this. */
	local_irq_disable();
	buf = kmem_alloc(KMALLOC_MAX_SIZE + 1, KM_SLEEP);
	local_irq_enable();
	kit_expect_reports(test, 1);
	KUNIT_EXPECT_NULL(test, buf);
}

static void impossible_size(struct kunit *test)
{
	KUNIT_EXPECT_NULL(test, kmem_alloc(kit_hide(SIZE_MAX), KM_SLEEP));
	kit_expect_report(test, "impossible size: *KM_SLEEP for %zu", SIZE_MAX);
	KUNIT_EXPECT_NULL(test, kmem_zalloc(kmem_maxavail() + 1, KM_SLEEP));
	kit_expect_report(test, "impossible size: *");
}

static noinline void ends_in_a_free(void *buf)
{
	kmem_free(buf, 5);
}

static void tail_call_names_its_function(struct kunit *test)
{
	char *buf = filled(4);

	ends_in_a_free(buf);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: wrong size: * in ends_in_a_free*"));
	kit_expect_reports(test, 1);
	free_intact(test, buf, 4);
}

static void repeats_are_limited_but_firsts_are_not(struct kunit *test)
{
	unsigned int i, printed = 0;

	for (i = 0; i < 100; i++) {
		kmem_free(NULL, 1);
		printed += kit_logged("solkmem: null pointer");
		kit_clear_log();
	}
	KUNIT_EXPECT_GE(test, printed, 1);
	KUNIT_EXPECT_LT(test, printed, 50);
	kit_expect_reports(test, 100);
	kmem_free(NULL, 2);
	kit_expect_report(test, "null pointer: NULL freed with size 2");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(foreign_memory),
	KUNIT_CASE(wrong_size),
	KUNIT_CASE(interior_pointer),
	KUNIT_CASE(double_free),
	KUNIT_CASE(double_free_on_another_cpu),
	KUNIT_CASE(one_past_the_end),
	KUNIT_CASE(wild_pointers_do_not_fault),
	KUNIT_CASE(null_with_a_size),
	KUNIT_CASE(overwritten_tag_is_named),
	KUNIT_CASE(unknown_flags),
	KUNIT_CASE(sleep_in_atomic_context),
	KUNIT_CASE(impossible_size),
	KUNIT_CASE(tail_call_names_its_function),
	KUNIT_CASE(repeats_are_limited_but_firsts_are_not),
	{}
};

KIT_SUITE(misuse, cases);
