// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What an administrator is told, against what Linux says that it gave and got back. */
#include <linux/sched/signal.h>

#include "cache/pressure.h"

#define TOTAL (24 * SZ_1M)

static const char * const counters[] = {
	"failures", "reaps", "callbacks", "bytes_returned", "depot_visits", "depot_misses",
};

static void expect_counters_to_grow(struct kunit *test, long *values, long least)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(counters); i++) {
		long now = kit_stat(counters[i]);

		KUNIT_EXPECT_TRUE_MSG(test, now >= values[i] + least, "%s went from %ld to %ld",
				      counters[i], values[i], now);
		values[i] = now;
	}
}

static void counters_outlive_their_cache(struct kunit *test)
{
	long values[ARRAY_SIZE(counters)] = {};
	atomic_t calls = ATOMIC_INIT(0);
	kmem_cache_t *asked = callback_cache("asked", 64, count_callback, &calls);
	struct probe probe;

	expect_counters_to_grow(test, values, 0);
	churn(probe_create(&probe, 500, 0), 2000);
	churn(probe.cache, 2000);
	kmem_cache_reap_now(probe.cache);
	kit_reap();
	probe.refuse = true;
	KUNIT_EXPECT_NULL(test, kmem_cache_alloc(probe.cache, KM_SLEEP));
	KUNIT_EXPECT_EQ(test, kit_stat("callbacks") - values[2], (long)atomic_read(&calls));
	expect_counters_to_grow(test, values, 1);
	probe_finish(test, &probe);
	kmem_cache_destroy(asked);
	expect_counters_to_grow(test, values, 0);
}

struct books {
	long taken;	/* from the page allocator */
	long shown;	/* by "caches" */
	long listed;	/* in /proc/meminfo */
};

static long field_bytes(const char *field)
{
	return kit_number("/proc/meminfo", field) * SZ_1K;
}

static struct books read_books(void)
{
	struct books books = {};
	const char *line;
	long memory;

	/* Folds in each CPU's share of Linux's counters. One CPU has no such file. */
	kit_write("/proc/sys/vm/stat_refresh", "1");
	books.taken = -kit_free_bytes();
	books.listed = field_bytes("SUnreclaim:") + field_bytes("KReclaimable:") +
		       field_bytes("VmallocUsed:");
	for (line = kit_read(KIT_DEBUGFS "caches"); (line = strchr(line, '\n')); line++)
		if (sscanf(line, " %*s %*s %*s %*s %ld", &memory) == 1)
			books.shown += memory;
	return books;
}

static struct books open_books(struct kunit *test)
{
	kit_need_debugfs(test);
	kit_reap();
	return read_books();
}

static void expect_books_to_agree(struct kunit *test, struct books before, size_t size, long asked)
{
	struct books now = read_books();
	long taken = now.taken - before.taken, shown = now.shown - before.shown;
	long listed = now.listed - before.listed, slack = asked / 12;

	if (taken > asked / 100 * 135 || abs(shown - taken) > slack || abs(listed - taken) > slack)
		KUNIT_FAIL(test, "size %zu: asked %ld KiB, took %ld, caches has %ld, meminfo %ld",
			   size, asked >> 10, taken >> 10, shown >> 10, listed >> 10);
}

static void expect_buffers_accounted(struct kunit *test, size_t size)
{
	struct books before = open_books(test);
	void *chain = NULL;

	expect_books_to_agree(test, before, size, chain_alloc(&chain, size, TOTAL, KM_SLEEP));
	chain_free(&chain, size);
}

static void buffers_are_accounted(struct kunit *test)
{
	static const size_t sizes[] = {
		3000, 40000, SZ_128K + 8, SZ_1M, SZ_1M + SZ_4K, SZ_4M + SZ_4K, TOTAL,
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		expect_buffers_accounted(test, sizes[i]);
}

/* vmalloc() would refuse a dying caller, so solkmem maps these pages itself. */
static void mapped_buffers_are_accounted(struct kunit *test)
{
	allow_signal(SIGKILL);
	send_sig(SIGKILL, current, 0);
	expect_buffers_accounted(test, TOTAL);
	flush_signals(current);
}

static void objects_are_accounted(struct kunit *test)
{
	static const size_t sizes[] = { SZ_4K, 9000, 70000, SZ_1M + SZ_4K };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct books before = open_books(test);
		size_t count = TOTAL / sizes[i];
		struct probe probe;
		void *stash = NULL;

		stash_fill(&stash, probe_create(&probe, sizes[i], 0), count);
		expect_books_to_agree(test, before, sizes[i], count * sizes[i]);
		stash_drop(&stash, probe.cache, count);
		probe_finish(test, &probe);
	}
}

/* SLUB falls back on slabs of one page, which hold two of these; a usual slab holds 23. */
static void slab_size_is_learnt_after_fragmentation(struct kunit *test)
{
	const size_t size = PAGE_SIZE / 3 + 32, count = TOTAL / size;
	struct books before;
	kmem_cache_t *cache;
	void *stash = NULL;

	kit_need_small_guest(test);
	kit_reap();
	kit_hog_all();
	kit_unhog_odd_pages();
	cache = plain_cache("fragmented", size, 0);
	stash_fill(&stash, cache, 64);
	kit_unhog(SIZE_MAX);

	before = open_books(test);
	stash_fill(&stash, cache, count);
	expect_books_to_agree(test, before, size, count * size);
	stash_drop(&stash, cache, SIZE_MAX);
	kmem_cache_destroy(cache);
}

/*
 * Linux 7 keeps freed objects in sheaves. A reap could shrink the slabs
 * afterwards; KM_NOSLEEP cannot, so what it gives back must free pages at once.
 */
static void what_is_given_back_frees_pages(struct kunit *test)
{
	long held = usable_bytes() / 32;
	kmem_cache_t *cache;
	void *chain = NULL;

	kit_need_small_guest(test);
	cache = plain_cache("idle", SZ_32K, 0);
	kit_pin(0);
	kit_reap();
	churn(cache, held / SZ_32K);
	/* The reserves too, and without waking kswapd. */
	kit_hog(__GFP_HIGH);
	KUNIT_EXPECT_GE(test, (long)chain_alloc(&chain, PAGE_SIZE, held, KM_NOSLEEP), held * 3 / 4);
	kit_unhog(SIZE_MAX);
	chain_free(&chain, PAGE_SIZE);
	kmem_cache_destroy(cache);
}

static void bytes_returned_really_went_back(struct kunit *test)
{
	long held = usable_bytes() / 32, returned;
	struct books before;
	void *chain = NULL;

	open_books(test);
	chain_alloc(&chain, SZ_128K, held, KM_SLEEP);
	chain_free(&chain, SZ_128K);
	before = read_books();
	returned = kit_stat("bytes_returned");
	kit_reap();
	returned = kit_stat("bytes_returned") - returned;
	KUNIT_EXPECT_GE(test, returned, held);
	KUNIT_EXPECT_GE(test, before.listed - read_books().listed, returned - returned / 8);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(counters_outlive_their_cache),
	KUNIT_CASE(buffers_are_accounted),
	KUNIT_CASE(mapped_buffers_are_accounted),
	KUNIT_CASE(objects_are_accounted),
	KUNIT_CASE(slab_size_is_learnt_after_fragmentation),
	KUNIT_CASE(what_is_given_back_frees_pages),
	KUNIT_CASE(bytes_returned_really_went_back),
	{}
};

KIT_SUITE_APART(accounts, cases);
