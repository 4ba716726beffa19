// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Allocating and freeing in interrupts, under locks and in RCU callbacks. */
#include <linux/mm.h>

#include "kit/probe.h"

#define BATCH 200

struct batch {
	kmem_cache_t *cache;
	size_t size;
	unsigned int count, got;
	bool irqs_changed;
	void *bufs[BATCH];
};

static struct batch batch;

static void alloc_batch(void *flags)
{
	bool irqs = irqs_disabled();

	for (batch.got = 0; batch.got < batch.count; batch.got++) {
		batch.bufs[batch.got] = batch.cache ? kmem_cache_alloc(batch.cache, (long)flags) :
						      kmem_alloc(batch.size, (long)flags);
		if (!batch.bufs[batch.got])
			break;
	}
	batch.irqs_changed |= irqs != irqs_disabled();
}

static void free_batch(void *unused)
{
	bool irqs = irqs_disabled();

	while (batch.got--) {
		if (batch.cache)
			kmem_cache_free(batch.cache, batch.bufs[batch.got]);
		else
			kmem_free(batch.bufs[batch.got], batch.size);
	}
	batch.irqs_changed |= irqs != irqs_disabled();
}

static void nosleep_works_from_empty_caches(struct kunit *test)
{
	static const size_t sizes[] = { 8, 100, 4096, 20000, 200000 };
	unsigned int context, i;

	for (context = 0; context < KIT_CONTEXTS; context++) {
		kit_reap();
		for (i = 0; i < ARRAY_SIZE(sizes); i++) {
			batch = (struct batch){ .size = sizes[i], .count = i < 3 ? BATCH : 4 };
			kit_run_in(context, alloc_batch, (void *)KM_NOSLEEP);
			KUNIT_EXPECT_EQ(test, batch.got,
					kit_reaches_slab(context) ? batch.count : 0);
			kit_run_in(context, free_batch, NULL);
			KUNIT_EXPECT_FALSE(test, batch.irqs_changed);
		}
	}
}

static void hard_interrupt_gets_a_cached_buffer(struct kunit *test)
{
	kit_pin(0);
	batch = (struct batch){ .size = 100, .count = 10 };
	alloc_batch((void *)KM_SLEEP);
	free_batch(NULL);
	kit_run_in(KIT_HARDIRQ, alloc_batch, (void *)KM_NOSLEEP);
	KUNIT_EXPECT_EQ(test, batch.got, 10);
	free_batch(NULL);
}

static void free_works_anywhere_at_any_size(struct kunit *test)
{
	static const size_t sizes[] = { 8, 100, 20000, 200000, 5 * SZ_1M };
	unsigned int context, i;
	long before;

	kit_reap();
	before = kit_free_bytes();
	for (context = 0; context < KIT_CONTEXTS; context++) {
		for (i = 0; i < ARRAY_SIZE(sizes); i++) {
			batch = (struct batch){ .size = sizes[i], .count = i < 3 ? BATCH : 4 };
			alloc_batch((void *)KM_SLEEP);
			kit_run_in(context, free_batch, NULL);
		}
	}
	kit_reap();
	KUNIT_EXPECT_EQ(test, kit_stat("bytes_cached"), 0);
	/* 100 MiB went through. KASAN's quarantine and the CPUs' page lists keep some. */
	KUNIT_EXPECT_GT(test, kit_free_bytes(), before - 48 * SZ_1M);
}

static void destructors_never_run_in_the_free(struct kunit *test)
{
	static const size_t sizes[] = { 64, SZ_256K };
	unsigned int context, i;
	struct probe probe;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		probe_create(&probe, sizes[i], 0);
		batch = (struct batch){ .cache = probe.cache, .count = BATCH };
		for (context = 0; context < KIT_CONTEXTS; context++) {
			alloc_batch((void *)KM_SLEEP);
			kit_run_in(context, free_batch, NULL);
			kmem_cache_reap_now(probe.cache);
			KUNIT_EXPECT_EQ(test, probe_alive(&probe), 0);
		}
		/* Nor may it wait for one, for this is the destructor's own lock. */
		alloc_batch((void *)KM_SLEEP);
		mutex_lock(&probe.lock);
		free_batch(NULL);
		mutex_unlock(&probe.lock);
		probe_finish(test, &probe);
	}
}

static void free_twice(void *buf)
{
	kmem_free(buf, batch.size);
	kmem_free(kit_hide(buf), batch.size);
}

static void second_free_is_caught_anywhere(struct kunit *test)
{
	static const size_t sizes[] = { 3, 8, 16, 100, 200000 };
	unsigned int context, i;

	for (context = 0; context < KIT_CONTEXTS; context++) {
		for (i = 0; i < ARRAY_SIZE(sizes); i++) {
			void *buf = kmem_alloc(sizes[i], KM_SLEEP);

			/* With no magazine at hand, the first free takes the long way. */
			kit_reap();
			batch.size = sizes[i];
			kit_run_in(context, free_twice, buf);
			kit_expect_reports(test, 1);
		}
	}
}

static void sleep_is_caught_in_interrupts(struct kunit *test)
{
	unsigned int context;

	for (context = 0; context < KIT_CONTEXTS; context++) {
		if (!kit_looks_atomic(context))
			continue;
		batch = (struct batch){ .size = 100, .count = 1 };
		kit_run_in(context, alloc_batch, (void *)KM_SLEEP);
		if (context == KIT_HARDIRQ)
			KUNIT_EXPECT_TRUE(test,
					  kit_logged("solkmem: wrong context: * hard interrupt*"));
		kit_expect_reports(test, 1);
		KUNIT_EXPECT_TRUE(test, batch.got || !kit_reaches_slab(context));
		free_batch(NULL);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(nosleep_works_from_empty_caches),
	KUNIT_CASE(hard_interrupt_gets_a_cached_buffer),
	KUNIT_CASE(free_works_anywhere_at_any_size),
	KUNIT_CASE(destructors_never_run_in_the_free),
	KUNIT_CASE(second_free_is_caught_anywhere),
	KUNIT_CASE(sleep_is_caught_in_interrupts),
	{}
};

KIT_SUITE(atomic, cases);
