// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "backing/run.h"
#include "backing/slab.h"
#include "base/context.h"
#include "cache/idle.h"
#include "cache/recorded.h"

/* An idle slot or run, or NULL. Another node's will do if a new one would be made there too. */
void *solkmem_idle_get(struct solkmem_cache *cache, bool from_any_node)
{
	struct solkmem_depot *depot = solkmem_local_depot(cache);
	void *buf;
	int node;

	/* What a reclaim callback frees must not find room on its CPU; see reclaim/callback.c. */
	buf = solkmem_current_task() ? solkmem_depot_get(depot) : solkmem_magazine_get(cache);
	if (!buf && nr_node_ids > 1)
		buf = solkmem_depot_get(&cache->depots[READ_ONCE(depot->lender)]);
	for (node = 0; !buf && from_any_node && node < nr_node_ids; node++)
		buf = solkmem_depot_get(&cache->depots[node]);
	return buf ?: solkmem_ward_reprieve(cache);
}

/* Gives unconstructed slots or runs back to Linux. The slab must be callable. */
void solkmem_idle_discard(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	if (cache->slab)
		solkmem_slab_free(cache, bufs, count);
	else
		while (count--)
			solkmem_run_free(cache, *bufs++);
}

static void send_to_ward(struct solkmem_cache *cache, void **objs, unsigned int count,
			 enum solkmem_fate fate)
{
	solkmem_ward_admit(cache, objs, count, fate);
	solkmem_task_dispatch(&cache->dtor_task);
}

/* Destroys a freed buffer, now or as soon as can be. It cannot fail, and never sleeps. */
void solkmem_idle_bypass(struct solkmem_cache *cache, void *buf, enum solkmem_fate fate)
{
	/* What shows it to be free may be about to go. */
	WRITE_ONCE(cache->last_unpooled, buf);
	if (cache->needs_thread) {
		send_to_ward(cache, &buf, 1, fate);
	} else if (solkmem_may_call_slab()) {
		solkmem_idle_discard(cache, &buf, 1);
	} else {
		llist_add(buf, &cache->deferred_buffers);
		solkmem_task_dispatch(&cache->dtor_task);
	}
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
			solkmem_recorded_end(mag->round[i]);
	else if (cache->needs_thread)
		send_to_ward(cache, mag->round, mag->rounds, SOLKMEM_REPRIEVABLE);
	else
		solkmem_idle_discard(cache, mag->round, mag->rounds);
	solkmem_magazine_delete(cache, mag);
	return true;
}

/* The same, from any depot that has more than @keep rounds. The slab must be callable. */
bool solkmem_idle_evict(struct solkmem_cache *cache, struct solkmem_eviction *eviction, unsigned long keep)
{
	struct solkmem_depot *depot;

	if (eviction->bytes <= 0 || eviction->budget <= 0)
		return false;
	solkmem_for_each_depot(depot, cache)
		if (evict_from(cache, depot, eviction, keep))
			return true;
	return false;
}

/* Evicts all that has been idle for @age. It may sleep. */
void solkmem_idle_evict_all(struct solkmem_cache *cache, unsigned long age, unsigned long keep)
{
	/* Others may be freeing all the while, and must not keep us here. */
	struct solkmem_eviction eviction = SOLKMEM_EVICTION(solkmem_depot_rounds(cache) * cache->slot_size, age);

	while (solkmem_idle_evict(cache, &eviction, keep))
		cond_resched();
}

/* Evicts what whole magazines have left above @keep. It may sleep. */
void solkmem_idle_evict_singly(struct solkmem_cache *cache, unsigned long keep)
{
	long surplus = solkmem_depot_rounds(cache) - keep;
	struct solkmem_depot *depot;
	void *round;

	solkmem_for_each_depot(depot, cache) {
		for (; surplus > 0 && (round = solkmem_depot_get(depot)); surplus--) {
			if (depot == solkmem_record_depot(cache))
				solkmem_recorded_end(round);
			else
				solkmem_idle_bypass(cache, round, SOLKMEM_REPRIEVABLE);
			cond_resched();
		}
	}
}

/* Makes up for one magazine that has come to an overfull depot. It never sleeps. */
void solkmem_idle_shed(struct solkmem_cache *cache)
{
	if (solkmem_may_call_slab())
		solkmem_idle_evict(cache, &SOLKMEM_EVICTION(1, 0), READ_ONCE(cache->min_idle));
}

/* Keeps a freed buffer for reuse, if that can be done. It cannot fail, and never sleeps. */
void solkmem_idle_put(struct solkmem_cache *cache, void *buf)
{
	/* Make room first: were @buf itself to go, its mark of being free would go with it. */
	if (solkmem_idle_overfull(cache))
		solkmem_idle_shed(cache);
	if (!solkmem_magazine_put(cache, buf))
		solkmem_idle_bypass(cache, buf, SOLKMEM_REPRIEVABLE);
}

/* The same for a buffer that has a record. */
void solkmem_idle_put_record(struct solkmem_record *rec)
{
	struct solkmem_cache *cache = rec->cache;

	if (rec->reusable && solkmem_idle_overfull(cache))
		solkmem_idle_shed(cache);
	if (!rec->reusable || !solkmem_depot_put(cache, solkmem_record_depot(cache), rec))
		solkmem_recorded_end(rec);
}

/* Gives back what needs no destructor, but had to wait for a context that may sleep. */
void solkmem_idle_flush(struct solkmem_cache *cache)
{
	struct solkmem_magazine *mag, *next_mag;
	struct llist_node *link, *next;

	llist_for_each_safe(link, next, llist_del_all(&cache->deferred_buffers)) {
		void *buf = link;

		solkmem_idle_discard(cache, &buf, 1);
		cond_resched();
	}
	llist_for_each_entry_safe(mag, next_mag, llist_del_all(&cache->unused_slots), unused) {
		solkmem_slab_free(cache, mag->round, mag->rounds);
		solkmem_magazine_delete(cache, mag);
	}
}
