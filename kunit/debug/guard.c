// SPDX-License-Identifier: GPL-2.0 OR MIT
/* guard_depth. The faults that end in an oops are in tests/guest/oops.sh. */
#include <linux/mm.h>
#include <linux/uaccess.h>

#include "kit/probe.h"

static void set_depth(struct kunit *test, const char *depth)
{
	int err = kit_set("guard_depth", depth);

	if (!(IS_ENABLED(CONFIG_X86_64) || IS_ENABLED(CONFIG_ARM64)) || IS_ENABLED(CONFIG_UML)) {
		KUNIT_ASSERT_EQ(test, err, -EOPNOTSUPP);
		kunit_skip(test, "the parameter is refused here, as it should be");
	}
	KUNIT_ASSERT_EQ(test, err, 0);
}

static bool faults(const void *address)
{
	char byte;

	return copy_from_kernel_nofault(&byte, kit_hide(address), 1);
}

static void buffers_end_at_a_guard_page(struct kunit *test)
{
	size_t size;

	set_depth(test, "10");
	KUNIT_EXPECT_TRUE(test, kmem_debugging());
	for (size = 1; size <= PAGE_SIZE; size += size < 200 ? 1 : size < SZ_4K ? 8 : SZ_512) {
		char *buf = kmem_zalloc(size, KM_SLEEP);

		KUNIT_ASSERT_TRUE(test, kit_filled(buf, 0, size));
		KUNIT_ASSERT_EQ(test, (unsigned long)buf % (size % 64 ? 8 : 64), 0);
		KUNIT_ASSERT_TRUE(test, faults(buf + ALIGN(size, 8)));
		kmem_free(buf, size);
	}
}

static void large_buffers_are_guarded(struct kunit *test)
{
	static const size_t sizes[] = { PAGE_SIZE + 8, SZ_8K, 100000, SZ_128K };
	size_t i, at;
	char *buf;

	set_depth(test, "10");
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		kit_pin(kit_last_cpu());
		buf = kmem_zalloc(sizes[i], KM_SLEEP);
		KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, sizes[i]));
		KUNIT_EXPECT_TRUE(test, faults(buf + sizes[i]));
		kit_pin(0);
		kmem_free(buf, sizes[i]);
		kit_settle();
		kit_pin(kit_last_cpu());
		for (at = 0; at < sizes[i]; at += PAGE_SIZE)
			KUNIT_EXPECT_TRUE(test, faults(buf + at));
		KUNIT_EXPECT_TRUE(test, faults(buf + sizes[i] - 1));
	}
	buf = kit_hide(kmem_alloc(100000, KM_SLEEP));
	buf[-1] = 0;
	kmem_free(buf, 100000);
	kit_expect_report(test, "write before the start: at offset -1 of a 100000-byte buffer*");
}

static void freed_buffer_faults_on_every_cpu(struct kunit *test)
{
	char *buf;

	set_depth(test, "10");
	kit_pin(kit_last_cpu());
	buf = kmem_alloc(100, KM_SLEEP);
	KUNIT_EXPECT_FALSE(test, faults(buf));
	kit_pin(0);
	kmem_free(buf, 100);
	KUNIT_EXPECT_TRUE(test, faults(buf));
	kit_pin(kit_last_cpu());
	KUNIT_EXPECT_TRUE(test, faults(buf));
	kmem_free(buf, 100);
	kit_expect_report(test, "double free: 100-byte buffer *");
}

static void canaries_cover_the_rest(struct kunit *test)
{
	char *buf;

	set_depth(test, "10");
	buf = kit_hide(kmem_alloc(13, KM_SLEEP));
	buf[15] = 0;
	kmem_free(buf, 13);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem:   allocated by *"));
	kit_expect_report(test, "write past the end: at offset 15 of a 13-byte buffer*");
	buf = kit_hide(kmem_alloc(13, KM_SLEEP));
	buf[-1] = 0;
	kmem_free(buf, 13);
	kit_expect_report(test, "write before the start: at offset -1 of a 13-byte buffer*");
}

static void depth_holds_addresses_but_no_pages(struct kunit *test)
{
	/* Each round is slow under emulation, and slower still with KASAN or a large page. */
	unsigned int depth = IS_ENABLED(CONFIG_KASAN) || PAGE_SIZE > SZ_4K ? 3000 : 30000, i;
	long before = kit_free_bytes();
	char text[16], *first;

	snprintf(text, sizeof(text), "%u", depth);
	set_depth(test, text);
	kit_pin(0);
	first = kmem_alloc(8, KM_SLEEP);
	kmem_free(first, 8);
	for (i = 1; i < depth; i++) {
		char *buf = kmem_alloc(8, KM_SLEEP);

		KUNIT_ASSERT_TRUE(test, kit_hide(buf) != first);
		kmem_free(buf, 8);
	}
	KUNIT_EXPECT_TRUE(test, faults(first));
	churn_buffers(100);
	KUNIT_EXPECT_EQ(test, kit_stat("guard_reserved"), depth);
	if (!IS_ENABLED(CONFIG_KASAN))
		KUNIT_EXPECT_LT(test, before - kit_free_bytes(), (long)(depth * PAGE_SIZE / 4));
	kit_set("guard_depth", "0");
	kit_reap();
	KUNIT_EXPECT_EQ(test, kit_stat("guard_reserved"), 0);
}

static void free_and_allocate(void *buf)
{
	kmem_free(buf, 100);
	buf = kmem_alloc(100, KM_NOSLEEP);
	if (buf)
		kmem_free(memset(buf, 1, 100), 100);
}

static void atomic_free_unmaps_a_little_later(struct kunit *test)
{
	unsigned int context;

	set_depth(test, "10");
	for (context = 0; context < KIT_CONTEXTS; context++) {
		void *buf = kmem_alloc(100, KM_SLEEP);

		kit_run_in(context, free_and_allocate, buf);
		kit_settle();
		KUNIT_EXPECT_TRUE(test, faults(buf));
	}
}

static void objects_are_guarded_unless_slab(struct kunit *test)
{
	struct probe probe;
	kmem_cache_t *slab;
	void *obj;

	set_depth(test, "10");
	slab = plain_cache("inode", 64, KMC_SLAB);
	probe_create(&probe, 64, 0);
	obj = kmem_cache_alloc(probe.cache, KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, faults(obj + 64));
	kmem_cache_free(probe.cache, obj);
	kit_settle();
	KUNIT_EXPECT_TRUE(test, faults(obj));
	probe_finish(test, &probe);

	obj = kmem_cache_alloc(slab, KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, virt_addr_valid(obj) && folio_test_slab(virt_to_folio(obj)));
	kmem_cache_free(slab, obj);
	kmem_cache_destroy(slab);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(buffers_end_at_a_guard_page),
	KUNIT_CASE(large_buffers_are_guarded),
	KUNIT_CASE(freed_buffer_faults_on_every_cpu),
	KUNIT_CASE(canaries_cover_the_rest),
	KUNIT_CASE_SLOW(depth_holds_addresses_but_no_pages),
	KUNIT_CASE(atomic_free_unmaps_a_little_later),
	KUNIT_CASE(objects_are_guarded_unless_slab),
	{}
};

KIT_SUITE(guard, cases);
