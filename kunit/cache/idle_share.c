// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How much memory may lie idle, and what counts towards that. */
#include <linux/vmalloc.h>
#include <solkmem/netbsd_pool.h>

#include "cache/pressure.h"

static void need_magazines(struct kunit *test)
{
	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "KASAN turns the magazines off");
	kit_pin(0);
	kit_reap();
}

/* Frees @bytes in objects of @size, and returns how much of that stays idle. */
static long idle_after_freeing(kmem_cache_t *cache, size_t size, long bytes)
{
	churn(cache, bytes / size);
	kit_settle();
	return kmem_cache_stat(cache, "buf_avail") * size;
}

static void idle_fraction_sets_the_share(struct kunit *test)
{
	long usable = usable_bytes();
	kmem_cache_t *cache;

	need_magazines(test);
	KUNIT_EXPECT_STREQ(test, kit_read("/sys/module/solkmem/parameters/idle_fraction"), "16\n");
	cache = plain_cache("idle", SZ_16K, 0);
	KUNIT_EXPECT_LT(test, idle_after_freeing(cache, SZ_16K, usable / 8), usable / 16 + SZ_1M);
	KUNIT_EXPECT_EQ(test, kit_set("idle_fraction", "4"), 0);
	KUNIT_EXPECT_GT(test, idle_after_freeing(cache, SZ_16K, usable / 8), usable / 9);
	/* A smaller share takes effect with no further free. */
	KUNIT_EXPECT_EQ(test, kit_set("idle_fraction", "64"), 0);
	KUNIT_EXPECT_LT(test, idle_after_freeing(cache, SZ_16K, 0), usable / 64 + SZ_1M);
	kmem_cache_destroy(cache);
}

static void bad_fraction_is_refused(struct kunit *test)
{
	static const char * const texts[] = { "0", "1", "-4", "half", "4294967296" };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(texts); i++)
		KUNIT_EXPECT_LT(test, kit_set("idle_fraction", texts[i]), 0);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: idle_fraction must be a number from 2 to"));
	KUNIT_EXPECT_STREQ(test, kit_read("/sys/module/solkmem/parameters/idle_fraction"), "16\n");
}

static void reserve_lies_outside_the_share(struct kunit *test)
{
	static struct pool pool;
	struct probe other;
	unsigned int round;

	need_magazines(test);
	solkmem_netbsd_pool_init(&pool, SZ_4K, 0, 0, 0, "reserve", NULL, 0);
	solkmem_netbsd_pool_prime(&pool, usable_bytes() / 10 / SZ_4K);
	probe_create(&other, 256, 0);
	for (round = 0; round < 20; round++) {
		churn(other.cache, 1000);
		kit_settle();
	}
	KUNIT_EXPECT_EQ(test, atomic_read(&other.constructed), 1000);
	probe_finish(test, &other);
	solkmem_netbsd_pool_destroy(&pool);
}

/* On 32 bits there is less vmalloc space than memory, and the rest of the kernel needs it. */
static void idle_objects_leave_the_vmalloc_space(struct kunit *test)
{
	long space = min_t(u64, VMALLOC_END - VMALLOC_START, usable_bytes());
	kmem_cache_t *cache;

	need_magazines(test);
	cache = plain_cache("mapped", SZ_8M, 0);
	KUNIT_EXPECT_LE(test, idle_after_freeing(cache, SZ_8M, space / 2), space / 16);
	kmem_cache_destroy(cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(idle_fraction_sets_the_share),
	KUNIT_CASE(bad_fraction_is_refused),
	KUNIT_CASE(reserve_lies_outside_the_share),
	KUNIT_CASE(idle_objects_leave_the_vmalloc_space),
	{}
};

KIT_SUITE(idle_share, cases);
