// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The lists that spare reclaim a walk of all caches.
 *
 * A cache joins solkmem_idle_caches on any slow path, and every cache that has a magazine
 * is on it. Once a trim or a reap finds it with none, it moves to used_caches, since SLUB
 * may still keep empty slabs for it. The next reap takes those, and it is then on no list.
 *
 * A cache is on solkmem_callback_caches if it has ever had a reclaim callback.
 *
 * lists_lock is taken for every change to the first and the last, which any context may
 * add to. Removing also needs solkmem_caches_mutex, so a walk under that is exact. A cache
 * may join the idle list again with no grace period, so a walk of that under RCU may see
 * a cache twice or end early; it is only for estimates and for evicting what is at hand.
 */
#include "compat/compat.h"

#include "reclaim/reclaim.h"

static DEFINE_RAW_SPINLOCK(lists_lock);
LIST_HEAD(solkmem_idle_caches);
LIST_HEAD(solkmem_callback_caches);

/* Protected by solkmem_caches_mutex. */
static LIST_HEAD(used_caches);

void solkmem_lists_init(struct solkmem_cache *cache)
{
	INIT_LIST_HEAD(&cache->reap->used_link);
	INIT_LIST_HEAD(&cache->reap->callback_link);
}

void solkmem_lists_add_idle(struct solkmem_cache *cache)
{
	struct solkmem_reap_state *reap = cache->reap;
	unsigned long irq;

	raw_spin_lock_irqsave(&lists_lock, irq);
	if (!reap->listed && cache->needs_thread)
		list_add_tail_rcu(&reap->idle_link, &solkmem_idle_caches);
	else if (!reap->listed)
		list_add_rcu(&reap->idle_link, &solkmem_idle_caches);
	WRITE_ONCE(reap->listed, true);
	raw_spin_unlock_irqrestore(&lists_lock, irq);
}

void solkmem_lists_add_callback(struct solkmem_cache *cache)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&lists_lock, irq);
	if (list_empty(&cache->reap->callback_link))
		list_add_tail_rcu(&cache->reap->callback_link, &solkmem_callback_caches);
	raw_spin_unlock_irqrestore(&lists_lock, irq);
}

static bool remove_if_empty(struct solkmem_reap_state *reap)
{
	bool empty;

	raw_spin_lock_irq(&lists_lock);
	/* Pairs with solkmem_magazine_get_empty(): we see its magazine, or its caller sees this. */
	smp_store_mb(reap->listed, false);
	empty = !atomic_read(&reap->cache->mags.count);
	if (empty)
		list_del_rcu(&reap->idle_link);
	else
		WRITE_ONCE(reap->listed, true);
	raw_spin_unlock_irq(&lists_lock);
	return empty;
}

/* Moves the caches that have no magazine from the idle list to the used one. */
void solkmem_lists_prune(void)
{
	struct list_head *link = rcu_dereference_raw(list_next_rcu(&solkmem_idle_caches));

	lockdep_assert_held(&solkmem_caches_mutex);
	while (link != &solkmem_idle_caches) {
		struct solkmem_reap_state *reap = container_of(link, typeof(*reap), idle_link);

		link = rcu_dereference_raw(list_next_rcu(link));
		if (!atomic_read(&reap->cache->mags.count) && remove_if_empty(reap)) {
			solkmem_depots_update(reap->cache);
			list_move_tail(&reap->used_link, &used_caches);
		}
		cond_resched();
	}
}

/* Takes a cache off the used list, or returns NULL. */
struct solkmem_cache *solkmem_lists_take_used(void)
{
	struct solkmem_reap_state *reap;

	lockdep_assert_held(&solkmem_caches_mutex);
	reap = list_first_entry_or_null(&used_caches, typeof(*reap), used_link);
	if (!reap)
		return NULL;
	list_del_init(&reap->used_link);
	return reap->cache;
}

/* Has any cache been in use since the last reap? */
bool solkmem_lists_any_used(void)
{
	return !list_empty(&solkmem_idle_caches) || !list_empty(&used_caches);
}

/* Takes @cache off every list for good. The caller must then wait for an RCU grace period. */
void solkmem_lists_remove(struct solkmem_cache *cache)
{
	struct solkmem_reap_state *reap = cache->reap;

	mutex_lock(&solkmem_caches_mutex);
	list_del(&reap->used_link);
	raw_spin_lock_irq(&lists_lock);
	if (reap->listed)
		list_del_rcu(&reap->idle_link);
	WRITE_ONCE(reap->listed, true);
	list_del_rcu(&reap->callback_link);
	raw_spin_unlock_irq(&lists_lock);
	mutex_unlock(&solkmem_caches_mutex);
	solkmem_cache_unregister(cache);
}
