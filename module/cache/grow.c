// SPDX-License-Identifier: GPL-2.0 OR MIT
/* New slots for a cache that has no idle ones. */
#include "base/compat.h"

#include "backing/owner.h"
#include "backing/slab.h"
#include "cache/grow.h"
#include "cache/magazine.h"

#define REFILL_BYTES SZ_32K

/* Stocks a magazine in one call to the slab, and returns one more buffer. */
static void *refill(struct solkmem_cache *cache, solkmem_stamp_fn *stamp_fresh)
{
	gfp_t gfp = solkmem_gfp(SOLKMEM_NOSLEEP | SOLKMEM_NORMALPRI);
	unsigned int count = clamp_t(size_t, REFILL_BYTES / cache->slot_size, 1, cache->capacity);
	int node = numa_mem_id();
	struct solkmem_magazine *mag = solkmem_magazine_get_empty(cache, node);
	void *buf = NULL;
	unsigned int i;

	if (!mag)
		return NULL;
	if (kmem_cache_alloc_bulk(cache->slab, gfp, count, mag->round)) {
		solkmem_learn_slots(cache, mag->round, count);
		solkmem_cache_count_created(cache, count);
		/* Nobody has these yet, so a free of one is wrong. */
		for (i = 0; cache->is_class && i < count; i++)
			stamp_fresh(cache, mag->round[i]);
		mag->rounds = count - 1;
		swap(buf, mag->round[mag->rounds]);
	}
	solkmem_depot_add(cache, mag, node);
	return buf;
}

/* An unconstructed buffer from the cache's own slab, which needs no record. */
void *solkmem_grow(struct solkmem_request *req, solkmem_stamp_fn *stamp_fresh)
{
	struct solkmem_cache *cache = req->cache;
	void *buf = NULL;

	/* Older kernels' bulk calls turn interrupts on. */
	if (!cache->constructed && cache->per_cpu && cache->size <= PAGE_SIZE &&
	    !req->failures && !irqs_disabled())
		buf = refill(cache, stamp_fresh);
	if (buf)
		return buf;

	buf = solkmem_slab_take(req);
	if (buf) {
		solkmem_learn_slots(cache, &buf, 1);
		solkmem_cache_count_created(cache, 1);
	}
	return buf;
}
