/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Cases that use Linux's caches and ours in one file, compiled once for each include order. */
#include "kit/kit.h"

static void each_call_finds_its_allocator(struct kunit *test)
{
	kmem_cache_t *ours = kmem_cache_create("ours", 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
	struct kmem_cache *also_ours = ours;
	struct kmem_cache *theirs = kmem_cache_create("solkmem_test_theirs", 40, 0, 0, NULL);
	kmem_cache_t *also_theirs = theirs;
	void *a = kmem_cache_alloc(ours, KM_SLEEP), *b = kmem_cache_alloc(also_ours, KM_NOSLEEP);
	void *c = kmem_cache_alloc(theirs, GFP_KERNEL);
	void *d = kmem_cache_zalloc(also_theirs, GFP_KERNEL);

	KUNIT_ASSERT_TRUE(test, a && b && c && kit_filled(d, 0, 40));
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(also_ours, "buf_inuse"), 2);
	KUNIT_EXPECT_EQ(test, kmem_cache_size(theirs), 40);
	kmem_cache_free(also_ours, a);
	kmem_cache_free(ours, b);
	kmem_cache_free(also_theirs, c);
	kmem_cache_free(theirs, d);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(ours, "buf_inuse"), 0);
	kmem_cache_destroy(also_ours);
	kmem_cache_destroy(also_theirs);
	kmem_cache_destroy(NULL);
}

static void linux_macros_still_work(struct kunit *test)
{
	struct kmem_cache *theirs = KMEM_CACHE(kunit_case, 0);
	char *name = __getname();

	KUNIT_ASSERT_TRUE(test, theirs && name);
	__putname(name);
	kmem_cache_destroy(theirs);
#ifdef KIT_HAVE_CACHE_ARGS
	theirs = kmem_cache_create("solkmem_test_four", 40,
				   &(struct kmem_cache_args){ .align = 64 }, 0);
	KUNIT_ASSERT_NOT_NULL(test, theirs);
	kmem_cache_destroy(theirs);
	theirs = kmem_cache_create("solkmem_test_four", 40, NULL, 0);
	KUNIT_ASSERT_NOT_NULL(test, theirs);
	kmem_cache_destroy(theirs);
#endif
}

static void linux_helpers_refuse_our_handles(struct kunit *test)
{
	kmem_cache_t *ours = kmem_cache_create("ours", 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
	struct kmem_cache *theirs = kmem_cache_create("solkmem_test_theirs", 40, 0, 0, NULL);
	static struct super_block unused, *sb = &unused;

	KUNIT_EXPECT_NULL(test, kmem_cache_zalloc(ours, GFP_KERNEL));
	kit_expect_report(test, "wrong cache: Linux's kmem_cache_zalloc cannot use * \"ours\"");
	KUNIT_EXPECT_NULL(test, alloc_inode_sb(sb, ours, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: wrong cache: Linux's alloc_inode_sb *"));
	kit_expect_reports(test, 1);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(theirs, "alloc"), 0);
	kit_expect_report(test, "wrong cache: kmem_cache_stat needs *");
	kmem_cache_destroy(theirs);
	kmem_cache_destroy(ours);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(each_call_finds_its_allocator),
	KUNIT_CASE(linux_macros_still_work),
	KUNIT_CASE(linux_helpers_refuse_our_handles),
	{}
};
