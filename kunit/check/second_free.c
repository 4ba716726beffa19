// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Second frees of objects, long after the first, and objects that own others. */
#include <linux/prandom.h>

#include "kit/probe.h"

#define OTHERS 500

/* Frees the first object again, with many frees between. */
static __always_inline void check_late_free(struct kunit *test, kmem_cache_t *cache)
{
	static void *objs[OTHERS + 1];
	unsigned int i, copies = 0;
	void *first;

	for (i = 0; i < OTHERS; i++)
		objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
	first = objs[0];
	for (i = 0; i < OTHERS; i++)
		kmem_cache_free(cache, objs[i]);
	kmem_cache_free(cache, first);
	kit_expect_report(test, "double free: *");
	for (i = 0; i <= OTHERS; i++) {
		objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
		copies += objs[i] == first;
	}
	KUNIT_EXPECT_LE(test, copies, 1);
	while (i--)
		kmem_cache_free(cache, objs[i]);
}

static __always_inline void check_plain(struct kunit *test, size_t size, int cflags)
{
	kmem_cache_t *cache = plain_cache("plain", size, cflags);

	check_late_free(test, cache);
	kmem_cache_destroy(cache);
}

static __always_inline void check_constructed(struct kunit *test, size_t size)
{
	struct probe probe;

	check_late_free(test, probe_create(&probe, size, 0));
	probe_finish(test, &probe);
}

static void need_cached_objects(struct kunit *test)
{
	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "under KASAN nothing is cached");
}

static void always_without_a_constructor(struct kunit *test)
{
	need_cached_objects(test);
	check_plain(test, 4, 0);
	check_plain(test, 8, 0);
	check_plain(test, 64, 0);
	check_plain(test, 64, KMC_NOTOUCH);
	check_plain(test, 64, KMC_NOMAGAZINE);
	check_plain(test, 1000, 0);
	check_plain(test, 12 * SZ_1K, 0);
}

static void constructed_where_it_costs_nothing(struct kunit *test)
{
	need_cached_objects(test);
	/* The padding has space for a buftag. */
	check_constructed(test, 100);
	/* So has what is left over in a slab, or else the first struct page has the buftag. */
	if (PAGE_SIZE == SZ_4K) {
		check_constructed(test, 1152);
		check_constructed(test, SZ_16K);
	}
}

static void constructed_under_a_debug_mode(struct kunit *test)
{
	KUNIT_ASSERT_EQ(test, kit_set("flags", "1"), 0);
	check_constructed(test, 64);
}

/* The addresses are shuffled, since what is remembered must not depend on how they hash. */
static void uncached_pages_after_two_other_frees(struct kunit *test)
{
	static void *bufs[900];
	struct rnd_state random;
	unsigned int i, other;

	if (KIT_HAS_MAGAZINES)
		kunit_skip(test, "such buffers are cached");
	prandom_seed_state(&random, kit_seed);
	for (i = 0; i < ARRAY_SIZE(bufs); i++) {
		other = prandom_u32_state(&random) % (i + 1);
		bufs[i] = bufs[other];
		bufs[other] = kmem_alloc(4 * PAGE_SIZE, KM_SLEEP);
	}
	for (i = 0; i < ARRAY_SIZE(bufs); i++) {
		kmem_free(bufs[i], 4 * PAGE_SIZE);
		if (i % 3 == 2)
			kmem_free(bufs[i - 2], 4 * PAGE_SIZE);
	}
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: double free: *"));
	KUNIT_EXPECT_FALSE(test, kit_logged("solkmem: invalid pointer: *"));
	kit_expect_reports(test, ARRAY_SIZE(bufs) / 3);
}

static void aligned_objects_take_no_more(struct kunit *test)
{
	struct probe probe = {};
	size_t size;

	for (size = 64; size <= PAGE_SIZE; size *= 2) {
		kmem_cache_t *cache = kmem_cache_create("aligned", size, size, probe_construct,
							probe_destroy, NULL, &probe, NULL, 0);

		KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "chunk_size"), size);
		kmem_cache_destroy(cache);
	}
}

static void overwritten_object_tag_is_named(struct kunit *test)
{
	struct probe probe;
	u32 *obj, saved;

	need_cached_objects(test);
	if (kit_read("/sys/module/solkmem/parameters/slab_probe")[0] == 'N')
		kunit_skip(test, "objects have records, not tags");
	obj = kmem_cache_alloc(probe_create(&probe, 100, 0), KM_SLEEP);
	saved = obj[25];
	obj[25] ^= 0x01010101;
	kmem_cache_free(probe.cache, obj);
	kit_expect_report(test, "damaged buffer: written past the end*");
	obj[25] = saved;
	kmem_cache_free(probe.cache, obj);
	probe_finish(test, &probe);
}

static int own_nothing(void *obj, void *private, int flags)
{
	*(void **)obj = NULL;
	return 0;
}

static void free_spare(void *obj, void *cache)
{
	if (*(void **)obj)
		kmem_cache_free(*(kmem_cache_t **)cache, *(void **)obj);
}

static void idle_objects_may_own_others(struct kunit *test)
{
	static kmem_cache_t *cache;
	void *chain = NULL;
	unsigned int i;

	cache = kmem_cache_create("spare", 64, 0, own_nothing, free_spare, NULL, &cache, NULL, 0);
	for (i = 0; i < 100; i++) {
		void **obj = kmem_cache_alloc(cache, KM_SLEEP);

		*obj = chain;
		chain = obj;
	}
	kmem_cache_free(cache, chain);
	kmem_cache_destroy(cache);
	kit_expect_reports(test, 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(always_without_a_constructor),
	KUNIT_CASE(constructed_where_it_costs_nothing),
	KUNIT_CASE(constructed_under_a_debug_mode),
	KUNIT_CASE(uncached_pages_after_two_other_frees),
	KUNIT_CASE(aligned_objects_take_no_more),
	KUNIT_CASE(overwritten_object_tag_is_named),
	KUNIT_CASE(idle_objects_may_own_others),
	{}
};

KIT_SUITE(second_free, cases);
