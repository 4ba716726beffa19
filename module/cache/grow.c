// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "backing/gfp.h"
#include "backing/run.h"
#include "backing/slab.h"
#include "cache/grow.h"
#include "cache/idle.h"
#include "cache/ward.h"

#define REFILL_BYTES SZ_32K

/* Accounts for new buffers. False, with them given back, if they cannot be kept. */
static bool adopt(struct solkmem_cache *cache, void **bufs, unsigned int count, gfp_t gfp)
{
	if (cache->slab) {
		solkmem_learn_slots(cache, bufs, count);
		solkmem_cache_count_created(cache, count);
	}
	/* This node has no memory, or none left, so the next would come from there too. */
	if (nr_node_ids > 1)
		WRITE_ONCE(solkmem_local_depot(cache)->lender, page_to_nid(virt_to_page(*bufs)));
	if (solkmem_ward_reserve(cache, gfp))
		return true;
	solkmem_idle_discard(cache, bufs, count);
	return false;
}

/* A constructor runs only for a caller, so such slots wait apart, on the CPU. */
static void store_fresh(struct solkmem_cache *cache, struct solkmem_magazine *mag)
{
	struct solkmem_cpu *cpu;

	if (solkmem_cpu_trylock(cache, &cpu)) {
		swap(cpu->fresh, mag);
		if (mag)
			mag->rounds = cpu->fresh_count;
		WRITE_ONCE(cpu->fresh_count, cpu->fresh->rounds);
		solkmem_cpu_unlock(cpu);
	}
	if (!mag)
		return;
	if (mag->rounds)
		solkmem_slab_free(cache, mag->round, mag->rounds);
	mag->rounds = 0;
	solkmem_depot_add(cache, solkmem_local_depot(cache), mag, 0);
}

/* Stocks a magazine in one call to the slab, and returns one more buffer. */
static void *refill(struct solkmem_cache *cache, gfp_t gfp,
		    void (*stamp_idle)(const struct solkmem_cache *cache, void *buf))
{
	struct solkmem_depot *depot = solkmem_local_depot(cache);
	struct solkmem_magazine *mag = solkmem_magazine_get_empty(cache, depot);
	unsigned int count, i;
	void *buf = NULL;

	if (!mag)
		return NULL;
	count = clamp_t(size_t, REFILL_BYTES / cache->slot_size, 1, mag->capacity);
	if (kmem_cache_alloc_bulk(cache->slab, gfp, count, mag->round) &&
	    adopt(cache, mag->round, count, gfp)) {
		mag->rounds = count - 1;
		swap(buf, mag->round[mag->rounds]);
	}
	if (cache->constructed && mag->rounds) {
		store_fresh(cache, mag);
		return buf;
	}
	/* Nobody has these yet, so a free of one is wrong. */
	for (i = 0; i < mag->rounds; i++)
		stamp_idle(cache, mag->round[i]);
	solkmem_depot_add(cache, depot, mag, 0);
	return buf;
}

static void *take_fresh(struct solkmem_cache *cache)
{
	struct solkmem_cpu *cpu;
	void *buf;

	if (!solkmem_cpu_trylock(cache, &cpu))
		return NULL;
	buf = solkmem_cpu_pop_fresh(cpu);
	solkmem_cpu_unlock(cpu);
	return buf;
}

/* One attempt at an unconstructed slot or run, which needs no record. */
void *solkmem_grow(struct solkmem_request *req,
		   void (*stamp_idle)(const struct solkmem_cache *cache, void *buf))
{
	struct solkmem_cache *cache = req->cache;
	void *buf = take_fresh(cache);

	/* Older kernels' bulk calls turn interrupts on. */
	if (!buf && cache->slab && cache->per_cpu && cache->slot_size <= REFILL_BYTES / 2 &&
	    !req->failures && !irqs_disabled())
		buf = refill(cache, solkmem_refill_gfp(req->flags), stamp_idle);
	if (buf)
		return buf;
	buf = cache->slab ? solkmem_slab_take(req) : solkmem_run_alloc(req);
	return buf && adopt(cache, &buf, 1, solkmem_request_gfp(req)) ? buf : NULL;
}
