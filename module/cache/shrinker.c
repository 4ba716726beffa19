// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What Linux's reclaim asks for, in pages. There are two shrinkers. The first
 * pays in proportion, from cold magazines and then from callbacks. The second
 * takes what is in use too, and is called only when Linux would have everything.
 *
 * Both run inside somebody's allocation, and report only what they freed there.
 */
#include "base/compat.h"

#include <linux/suspend.h>
#include <linux/swap.h>

#include "backing/avail.h"
#include "cache/reap.h"
#include "cache/shortage.h"
#include "cache/shrinker.h"
#include "debug/hooks.h"

static struct shrinker *proportional, *last_resort;
static struct task_struct *hibernator;

static unsigned long idle_bytes(const struct solkmem_cache *cache)
{
	unsigned long rounds = solkmem_depot_rounds(cache);

	return (rounds - min(rounds, READ_ONCE(cache->min_idle))) * cache->slot_size;
}

/* Summing the CPUs' tallies would be slow, so their magazines count as in use. */
static unsigned long busy_bytes(const struct solkmem_cache *cache)
{
	long slots = solkmem_cache_held(cache) - atomic_long_read(&cache->unslotted) -
		     solkmem_depot_rounds(cache) - atomic_long_read(&cache->awaiting);

	return max_t(long, slots * cache->slot_size + atomic_long_read(&cache->unslotted_bytes), 0);
}

struct census {
	unsigned long idle;		/* in depots */
	unsigned long own;		/* in use, in caches that have a callback */
	unsigned long others;		/* in use, elsewhere */
	unsigned int foragers;		/* callbacks that have been seen to free that */
	bool any;
};

/* What the callback of @cache may be able to free. It is never nothing, so that it is asked. */
static unsigned long claim_on(const struct solkmem_cache *cache, const struct census *census)
{
	unsigned long pages = 1 + (busy_bytes(cache) >> PAGE_SHIFT);

	if (census->foragers && READ_ONCE(cache->callback.frees_others))
		pages += census->others / census->foragers;
	return pages;
}

static struct census take_census(void)
{
	struct census census = {};
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		census.any |= READ_ONCE(cache->reclaim) || solkmem_cache_held(cache);
		if (!cache->supplier.alloc)
			census.idle += PFN_UP(idle_bytes(cache));
		if (READ_ONCE(cache->reclaim)) {
			census.own += 1 + (busy_bytes(cache) >> PAGE_SHIFT);
			census.foragers += READ_ONCE(cache->callback.frees_others);
		} else if (!cache->supplier.alloc) {
			census.others += busy_bytes(cache) >> PAGE_SHIFT;
		}
	}
	rcu_read_unlock();
	return census;
}

static unsigned long total_of(const struct census *census)
{
	return census->idle + census->own + (census->foragers ? census->others : 0);
}

static unsigned long count_proportional(struct shrinker *self, struct shrink_control *control)
{
	struct census census = take_census();

	return total_of(&census);
}

/*
 * Reclaim does not wait for a callback, sees no progress, and within moments asks
 * for everything, even if all it lacks is contiguous pages. So a callback is never
 * made to owe more than is missing. Only drop_caches means what it says.
 */
static long credit_limit(void)
{
	return current->flags & PF_MEMALLOC ? solkmem_deficit() << PAGE_SHIFT : LONG_MAX;
}

static unsigned long scan_proportional(struct shrinker *self, struct shrink_control *control)
{
	long asked = control->nr_to_scan << PAGE_SHIFT, limit = credit_limit(), freed;
	struct solkmem_bill bill = SOLKMEM_BILL(asked, SOLKMEM_COLD);
	struct census census = take_census();
	struct solkmem_cache *cache;

	solkmem_give_back_now(&bill);
	freed = asked - bill.bytes;

	rcu_read_lock();
	solkmem_for_each_cache(cache)
		while (cache->needs_thread && !cache->supplier.alloc &&
		       solkmem_idle_evict(cache, &bill, READ_ONCE(cache->min_idle)))
			;
	solkmem_for_each_cache(cache) {
		u64 share;

		if (bill.bytes <= 0 || !limit || !READ_ONCE(cache->reclaim))
			continue;
		share = div64_ul((u64)bill.bytes * claim_on(cache, &census), total_of(&census) ?: 1);
		solkmem_callback_bill(cache, share + 1, limit);
	}
	rcu_read_unlock();
	return freed >> PAGE_SHIFT;
}

static unsigned long count_last_resort(struct shrinker *self, struct shrink_control *control)
{
	struct census census;

	/* For the sake of contiguous pages, kswapd gets here with plenty of memory free. */
	if (current_is_kswapd() && !solkmem_memory_is_short(0))
		return 0;
	census = take_census();
	return census.any || solkmem_debug_held_bytes();
}

/* Waits until memory is no longer short, or no more comes. Returns whether any did. */
static bool await_relief(void)
{
	if (!solkmem_await_progress())
		return false;
	while (solkmem_memory_is_short(0) && solkmem_await_progress())
		;
	return true;
}

static unsigned long scan_last_resort(struct shrinker *self, struct shrink_control *control)
{
	struct solkmem_bill bill = SOLKMEM_BILL(SZ_1M, 0);
	unsigned long freed;

	solkmem_give_back_now(&bill);
	freed = (SZ_1M - bill.bytes) >> PAGE_SHIFT;
	/* The OOM killer is off, so nobody else will wait for the clients' code. */
	if (current == READ_ONCE(hibernator) && control->gfp_mask & __GFP_FS)
		freed += await_relief();
	else
		solkmem_reap_all(0, SOLKMEM_PACED);
	return freed ?: SHRINK_STOP;
}

static int note_hibernation(struct notifier_block *block, unsigned long event, void *unused)
{
	WRITE_ONCE(hibernator, event == PM_HIBERNATION_PREPARE ? current : NULL);
	return NOTIFY_DONE;
}

static struct notifier_block pm_notifier = { .notifier_call = note_hibernation };

int __init solkmem_shrinker_init(void)
{
	proportional = solkmem_shrinker_add("cold", count_proportional, scan_proportional, 0);
	/* With a batch that is never reached, it is scanned only if all of its count is wanted. */
	last_resort = solkmem_shrinker_add("all", count_last_resort, scan_last_resort, LONG_MAX);
	if (proportional && last_resort && !register_pm_notifier(&pm_notifier))
		return 0;
	solkmem_shrinker_remove(proportional);
	solkmem_shrinker_remove(last_resort);
	return -ENOMEM;
}

void solkmem_shrinker_exit(void)
{
	unregister_pm_notifier(&pm_notifier);
	solkmem_shrinker_remove(proportional);
	solkmem_shrinker_remove(last_resort);
}
