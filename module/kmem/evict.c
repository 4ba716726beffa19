// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Takes freed buffers out of the cache.
 *
 * An evicted buffer is still constructed. If the cache needs a thread for that, it joins
 * the destructor queue; otherwise it is discarded at once, which gives it back to Linux.
 * Where PREEMPT_RT forbids calling the slab, the cache's task discards it later.
 */
#include "compat/compat.h"

#include "debug/debug.h"
#include "kmem/magazine.h"

/* Gives unconstructed slots or runs back to Linux. */
void solkmem_discard(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	if (cache->slab)
		solkmem_slab_free(cache, bufs, count);
	else
		while (count--)
			solkmem_run_free(cache, *bufs++);
}

/* The same for a buffer that has a record, in any context. */
void solkmem_discard_record(struct solkmem_record *rec)
{
	SOLKMEM_ASSERT(rec->state != SOLKMEM_LIVE);
	if (rec->reusable)
		solkmem_record_remove(rec);
	solkmem_cache_count_variable(rec->cache, -1, rec->alloc_size);
	solkmem_cache_count_destroyed(rec->cache, 1);
	if (rec->modes)
		solkmem_debug_retire(rec);
	else
		solkmem_backing_release(rec);
}

/* Destroys a freed buffer, now or as soon as can be. It cannot fail, and never sleeps. */
void solkmem_evict_buffer(struct solkmem_cache *cache, void *buf, enum solkmem_reuse reuse)
{
	solkmem_cache_set_released(cache, buf);
	if (cache->needs_thread) {
		solkmem_dtor_queue_add(cache, &buf, 1, reuse);
	} else if (solkmem_may_call_slab()) {
		solkmem_discard(cache, &buf, 1);
	} else {
		llist_add(buf, &cache->mags.deferred_buffers);
		solkmem_task_dispatch(&cache->dtor.task);
	}
}

/* The same for a buffer that has a record. */
void solkmem_evict_record(struct solkmem_record *rec)
{
	/* A deferred slot goes to the cache's own task, which ends before the slab is destroyed. */
	if (rec->cache->needs_thread ||
	    (rec->backing == SOLKMEM_FROM_SLAB && !solkmem_may_call_slab()))
		solkmem_dtor_queue_add_record(rec);
	else
		solkmem_discard_record(rec);
}

/* Evicts one magazine of @depot. It never sleeps, and runs no client's code. */
static bool evict_from(struct solkmem_cache *cache, struct solkmem_depot *depot,
		       struct solkmem_eviction *eviction, unsigned long keep)
{
	struct solkmem_magazine *mag = solkmem_depot_take(cache, depot, eviction->age, keep);
	unsigned int i;

	if (!mag)
		return false;
	eviction->bytes -= mag->rounds * cache->slot_size;
	eviction->budget -= mag->rounds * (cache->slab ? 1 : PFN_UP(cache->slot_size));
	if (depot == solkmem_record_depot(cache))
		for (i = 0; i < mag->rounds; i++)
			solkmem_evict_record(mag->round[i]);
	else if (cache->needs_thread)
		solkmem_dtor_queue_add(cache, mag->round, mag->rounds, SOLKMEM_MAY_REUSE);
	else
		solkmem_discard(cache, mag->round, mag->rounds);
	solkmem_magazine_delete(cache, mag);
	return true;
}

/* The same, from any depot that has more than @keep rounds. */
bool solkmem_idle_evict(struct solkmem_cache *cache, struct solkmem_eviction *eviction,
			unsigned long keep)
{
	struct solkmem_depot *depot;
	bool evicted = false;

	SOLKMEM_ASSERT(solkmem_may_call_slab());
	if (eviction->bytes <= 0 || eviction->budget <= 0)
		return false;
	solkmem_for_each_depot(depot, cache) {
		if (evicted || !READ_ONCE(depot->rounds))
			continue;
		solkmem_transit_begin(cache);
		evicted = evict_from(cache, depot, eviction, keep);
		solkmem_transit_end(cache);
	}
	return evicted;
}

/* Evicts all that has been idle for @age. */
void solkmem_idle_evict_all(struct solkmem_cache *cache, unsigned long age, unsigned long keep)
{
	might_sleep();
	/* Stop at what is there now, or other threads' frees could keep us here for ever. */
	struct solkmem_eviction eviction =
		SOLKMEM_EVICTION(solkmem_depot_rounds(cache) * cache->slot_size, age);

	while (solkmem_idle_evict(cache, &eviction, keep))
		cond_resched();
}

/* Evicts single rounds down to @keep, which whole magazines may not reach. */
void solkmem_idle_evict_singly(struct solkmem_cache *cache, unsigned long keep)
{
	long surplus = solkmem_depot_rounds(cache) - keep;
	struct solkmem_depot *depot;
	void *round;

	might_sleep();
	solkmem_transit_begin(cache);
	solkmem_for_each_depot(depot, cache) {
		for (; surplus > 0 && (round = solkmem_depot_get(depot)); surplus--) {
			if (depot == solkmem_record_depot(cache))
				solkmem_evict_record(round);
			else
				solkmem_evict_buffer(cache, round, SOLKMEM_MAY_REUSE);
			cond_resched();
		}
	}
	solkmem_transit_end(cache);
}

/* For a free that finds the depots over their limit. It never sleeps. */
void solkmem_evict_one_magazine(struct solkmem_cache *cache)
{
	if (solkmem_may_call_slab())
		solkmem_idle_evict(cache, &SOLKMEM_EVICTION(1, 0), READ_ONCE(cache->mags.min_idle));
}

/* Gives back what needs no destructor, but had to wait for a context that may sleep. */
void solkmem_discard_deferred(struct solkmem_cache *cache)
{
	struct solkmem_magazine *mag, *next_mag;
	struct llist_node *link, *next;

	might_sleep();
	llist_for_each_safe(link, next, llist_del_all(&cache->mags.deferred_buffers)) {
		void *buf = link;

		solkmem_discard(cache, &buf, 1);
		cond_resched();
	}
	llist_for_each_entry_safe(mag, next_mag, llist_del_all(&cache->mags.deferred_raw), deferred) {
		solkmem_slab_free(cache, mag->round, mag->rounds);
		solkmem_magazine_delete(cache, mag);
	}
}
