// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What Linux's reclaim asks for, in pages. The first shrinker answers in proportion,
 * from cold magazines and then from callbacks. The second takes the other idle
 * memory too, and is scanned only when Linux wants everything.
 */
#include "compat/compat.h"

#include <linux/swap.h>

#include "base/base.h"
#include "kmem/backend.h"
#include "debug/debug.h"
#include "reclaim/reclaim.h"

static struct shrinker *cold_shrinker, *all_shrinker;

static unsigned long idle_pages(const struct solkmem_cache *cache)
{
	unsigned long rounds = solkmem_depot_rounds(cache);

	if (cache->supplier.alloc)
		return 0;
	return PFN_UP((rounds - min(rounds, READ_ONCE(cache->mags.min_idle))) * cache->slot_size);
}

/*
 * What a callback may be able to free: its cache's objects in use, and as much again as it
 * has lately freed elsewhere. It is never nothing, so that Linux asks before it gives up.
 * Summing the CPUs' tallies would be slow, so their magazines count as in use.
 */
static unsigned long callback_pages(const struct solkmem_cache *cache)
{
	long slots = solkmem_cache_held(cache) - atomic_long_read(&cache->backend.variable_bufs) -
		     solkmem_depot_rounds(cache) - atomic_long_read(&cache->dtor.count);
	long own = slots * cache->slot_size + atomic_long_read(&cache->backend.variable_bytes);
	long elsewhere = READ_ONCE(cache->reap->callback.elsewhere) >> PAGE_SHIFT;

	if (elsewhere > 0)
		elsewhere = min(elsewhere, solkmem_slab_pages());
	return 1 + (max(own, 0L) >> PAGE_SHIFT) + max(elsewhere, 0L);
}

/* A call may have used its last try, and yet be about to free what a second reclaimer wants. */
static bool is_being_called(const struct solkmem_cache *cache)
{
	return solkmem_task_is_running(&cache->reap->callback.task, SOLKMEM_PACE);
}

static unsigned long count_cold(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct solkmem_cache *cache;
	unsigned long pages = 0;

	rcu_read_lock();
	solkmem_for_each_idle_cache(cache)
		pages += idle_pages(cache);
	solkmem_for_each_callback_cache(cache)
		if (solkmem_callback_is_due(cache) || is_being_called(cache))
			pages += callback_pages(cache);
	rcu_read_unlock();
	return pages;
}

/* Queues cold objects for their destructors. Returns whether there were any. */
static bool evict_to_destructors(struct solkmem_eviction *eviction)
{
	long bytes = eviction->bytes;
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_idle_cache(cache)
		while (cache->needs_thread && !cache->supplier.alloc &&
		       solkmem_idle_evict(cache, eviction, READ_ONCE(cache->mags.min_idle)))
			;
	rcu_read_unlock();
	return eviction->bytes < bytes;
}

/* Shares @bytes out among the due callbacks. Returns how many there are; @asked says if any runs. */
static unsigned int ask_callbacks(long bytes, bool *asked)
{
	unsigned long total = count_cold(NULL, NULL) ?: 1;
	struct solkmem_cache *cache;
	unsigned int due = 0;

	rcu_read_lock();
	solkmem_for_each_callback_cache(cache) {
		u64 share;

		if (!solkmem_callback_is_due(cache)) {
			*asked |= is_being_called(cache);
			continue;
		}
		share = div64_ul((u64)bytes * min(callback_pages(cache), total), total);
		*asked |= solkmem_callback_add_share(cache, share + 1);
		due++;
	}
	rcu_read_unlock();
	return due;
}

/*
 * Waits for all tasks together, or until our count of freed pages reaches @goal. A reclaimer
 * may hold the very lock that a task needs, again and again. So after one wait has timed
 * out there is none for a while, and the OOM notifier alone keeps slow tasks from a kill.
 */
static void wait_for_tasks(u64 goal)
{
	static unsigned long timed_out = INITIAL_JIFFIES - SOLKMEM_STALE;
	long slab_pages = solkmem_slab_pages();
	unsigned long began = jiffies;

	while (jiffies - READ_ONCE(timed_out) >= SOLKMEM_STALE &&
	       !wait_event_timeout(solkmem_work_ended,
				   !solkmem_tasks_active(SOLKMEM_STALE) ||
				   solkmem_counted(SOLKMEM_PAGES_FREED) >= goal, SOLKMEM_NAP)) {
		if (jiffies - began < SOLKMEM_PACE)
			continue;
		WRITE_ONCE(timed_out, jiffies);
		/* A call counts its pages only at its end. */
		solkmem_count_slab_freed(slab_pages);
	}
}

/* Tells Linux of the pages that it could not see go, since the count was @before. */
static unsigned long report_freed(u64 before)
{
	unsigned long pages;

	solkmem_backing_flush();
	pages = solkmem_counted(SOLKMEM_PAGES_FREED) - before;
	mm_account_reclaimed_pages(pages);
	return pages;
}

static unsigned long scan_cold(struct shrinker *shrinker, struct shrink_control *sc)
{
	long bytes = sc->nr_to_scan << PAGE_SHIFT;
	struct solkmem_eviction eviction = SOLKMEM_EVICTION(bytes, SOLKMEM_STALE);
	u64 before = solkmem_counted(SOLKMEM_PAGES_FREED);
	unsigned long evicted, reported;
	bool asked, more = false;

	solkmem_evict_now(&eviction);
	evicted = PFN_UP(bytes - eviction.bytes);
	asked = evict_to_destructors(&eviction);
	if (sc->gfp_mask & __GFP_FS) {
		more = eviction.bytes > 0 && ask_callbacks(eviction.bytes, &asked);
		if (asked)
			wait_for_tasks(before + sc->nr_to_scan);
	}
	reported = report_freed(before);
	/* Linux then keeps the rest of its request for a later reclaimer. */
	if (!evicted && !asked && !more)
		return SHRINK_STOP;
	return max(evicted, reported);
}

static unsigned long count_all(struct shrinker *shrinker, struct shrink_control *sc)
{
	/* For the sake of contiguous pages, kswapd gets here with plenty of memory free. */
	if (current_is_kswapd() && !solkmem_memory_is_short(0))
		return 0;
	return solkmem_debug_held_bytes() || solkmem_lists_any_used();
}

static unsigned long scan_all(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct solkmem_eviction eviction = SOLKMEM_EVICTION(SZ_1M, 0);
	u64 before = solkmem_counted(SOLKMEM_PAGES_FREED);

	solkmem_evict_now(&eviction);
	report_freed(before);
	solkmem_reap_idle();
	return (SZ_1M - eviction.bytes) >> PAGE_SHIFT ?: SHRINK_STOP;
}

int __init solkmem_shrinker_init(void)
{
	cold_shrinker = solkmem_shrinker_add("cold", count_cold, scan_cold, 0);
	all_shrinker = solkmem_shrinker_add("all", count_all, scan_all, LONG_MAX);
	if (cold_shrinker && all_shrinker)
		return 0;
	solkmem_shrinker_exit();
	return -ENOMEM;
}

void solkmem_shrinker_exit(void)
{
	solkmem_shrinker_remove(cold_shrinker);
	solkmem_shrinker_remove(all_shrinker);
}
