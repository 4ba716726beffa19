// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/vmalloc.h>
#include <linux/wait_bit.h>

#include "backing/run.h"
#include "backing/slab.h"
#include "base/context.h"
#include "cache/idle.h"
#include "cache/recorded.h"

int solkmem_node_of(const void *buf)
{
	if (nr_node_ids == 1)
		return 0;
	return page_to_nid(is_vmalloc_addr(buf) ? vmalloc_to_page(buf) : virt_to_page(buf));
}

static struct solkmem_record *record_of(struct solkmem_cache *cache, void *buf)
{
	return atomic_read(&cache->pooled_records) ? solkmem_record_of_pooled(buf) : NULL;
}

/* Gives an unconstructed buffer back to Linux. The slab must be callable. */
static void discard(struct solkmem_cache *cache, void *buf)
{
	struct solkmem_record *rec = record_of(cache, buf);

	if (rec)
		solkmem_recorded_unpool(rec);
	else if (cache->slab)
		solkmem_slab_free(cache, &buf, 1);
	else
		solkmem_run_free(cache, buf);
}

static void destroy(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	void (*destructor)(void *obj, void *private) = READ_ONCE(cache->destructor);
	unsigned int i;

	for (i = 0; destructor && i < count; i++)
		destructor(bufs[i], cache->private);
	if (cache->slab && !atomic_read(&cache->pooled_records))
		solkmem_slab_free(cache, bufs, count);
	else
		for (i = 0; i < count; i++)
			discard(cache, bufs[i]);
}

/*
 * Destroys one magazine's worth from the depots, and returns how many bytes
 * that was. It sleeps only if the cache has a destructor.
 */
size_t solkmem_idle_release_one(struct solkmem_cache *cache, enum solkmem_take which)
{
	unsigned int node;

	for (node = 0; node < nr_node_ids; node++) {
		struct solkmem_magazine *mag = solkmem_depot_take(cache, node, which);
		size_t bytes;

		if (!mag)
			continue;
		bytes = mag->rounds * cache->slot_size;
		destroy(cache, mag->round, mag->rounds);
		solkmem_magazine_delete(cache, mag);
		return bytes;
	}
	return 0;
}

static void release_deferred(struct solkmem_cache *cache)
{
	struct llist_node *link, *next;

	llist_for_each_safe(link, next, llist_del_all(&cache->deferred_objects)) {
		void *buf = (void *)link - cache->link_offset;

		destroy(cache, &buf, 1);
		cond_resched();
	}
	solkmem_recorded_destruct_deferred(cache);
}

/* Destroys what was deferred and what @which covers. It may sleep, and runs destructors. */
void solkmem_idle_release(struct solkmem_cache *cache, enum solkmem_take which)
{
	/* Others may be freeing all the while, and must not keep us here. */
	long magazines = atomic_read(&cache->magazines);

	atomic_inc(&cache->reapers);
	/* Either we see a destructor withdrawn, or whoever withdraws it sees us. */
	smp_mb__after_atomic();
	release_deferred(cache);
	while (magazines-- > 0 && solkmem_idle_release_one(cache, which))
		cond_resched();
	if (which == SOLKMEM_TAKE_ALL)
		solkmem_depot_drop_empties(cache);
	if (atomic_dec_and_test(&cache->reapers))
		wake_up_var(&cache->reapers);
}

static bool may_destroy_here(const struct solkmem_cache *cache)
{
	return !READ_ONCE(cache->destructor) && solkmem_may_call_slab();
}

/* Needs no memory: the object, or its record, has room for the link. */
static void defer(struct solkmem_cache *cache, void *buf)
{
	struct solkmem_record *rec = record_of(cache, buf);

	if (rec)
		llist_add(&rec->deferred, &cache->deferred_records);
	else
		llist_add(buf + cache->link_offset, &cache->deferred_objects);
	solkmem_cache_request(cache, SOLKMEM_JOB_TRIM);
}

/* Destroys a freed buffer, now or as soon as can be. It cannot fail, and never sleeps. */
void solkmem_idle_bypass(struct solkmem_cache *cache, void *buf)
{
	/* A link may now take the place of the mark that shows it to be free. */
	WRITE_ONCE(cache->last_unpooled, buf);
	if (may_destroy_here(cache))
		discard(cache, buf);
	else
		defer(cache, buf);
}

/* Keeps a freed buffer for reuse, if that can be done. It cannot fail, and never sleeps. */
void solkmem_idle_put(struct solkmem_cache *cache, void *buf)
{
	/* Make room first: were @buf itself to go, its mark of being free would go with it. */
	if (solkmem_depots_overfull() && may_destroy_here(cache))
		solkmem_idle_release_one(cache, SOLKMEM_TAKE_SURPLUS);
	if (!solkmem_magazine_put(cache, buf, solkmem_node_of(buf)))
		solkmem_idle_bypass(cache, buf);
	else if (solkmem_depots_overfull() && (!may_destroy_here(cache) || !cache->slab))
		solkmem_cache_request(cache, SOLKMEM_JOB_TRIM);
}
