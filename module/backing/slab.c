// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A cache's own slab. */
#include "base/compat.h"

#include <linux/ctype.h>
#include <linux/timekeeping.h>

#include "backing/gfp.h"
#include "backing/slab.h"
#include "base/counters.h"

/*
 * Linux wants slab names to be unique, and a slab with leaked objects outlives
 * the module, so the serial number is taken from the clock.
 */
static u64 next_slab_serial(void)
{
	static DEFINE_MUTEX(lock);
	static u64 last;
	u64 serial;

	mutex_lock(&lock);
	serial = max(last + 1, ktime_get_ns() >> 10);
	last = serial;
	mutex_unlock(&lock);
	return serial;
}

int solkmem_slab_create(struct solkmem_cache *cache)
{
	slab_flags_t flags = SLAB_NO_MERGE;
	char name[64], *c;

	snprintf(name, sizeof(name), "solkmem-%.*s-%llx", SOLKMEM_NAME_MAX, cache->label,
		 next_slab_serial());
	for (c = name; *c; c++)
		if (!isalnum(*c) && *c != '-')
			*c = '_';
	if (cache->cflags & KMC_RECLAIMABLE)
		flags |= SLAB_RECLAIM_ACCOUNT;
	cache->slab = kmem_cache_create_usercopy(name, cache->slot_size, cache->align, flags,
						 0, cache->size, NULL);
	return cache->slab ? 0 : -ENOMEM;
}

/* A single call would have Linux 7 fill a whole sheaf, with the caller's mask. */
void *solkmem_slab_take(const struct solkmem_request *req)
{
	gfp_t gfp = solkmem_contiguous_gfp(req, req->cache->slot_size);
	void *buf;

	if (req->failures || irqs_disabled())
		return kmem_cache_alloc_node(req->cache->slab, gfp, solkmem_request_node(req));
	return kmem_cache_alloc_bulk(req->cache->slab, gfp, 1, &buf) ? buf : NULL;
}

void solkmem_slab_free(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	unsigned int i;

	/*
	 * Only kfree_bulk() bypasses Linux 7's sheaves, where the slots would free no
	 * page. But slab.h allows no bulk call with interrupts off.
	 */
	if (irqs_disabled())
		for (i = 0; i < count; i++)
			kmem_cache_free(cache->slab, bufs[i]);
	else
		kfree_bulk(count, bufs);
	atomic_long_add(count, &cache->destroyed);
	solkmem_count(SOLKMEM_BYTES_RETURNED, count * cache->slot_size);
}

/* What @slots take, with their share of what is left over in each slab. */
unsigned long solkmem_slab_memory(const struct solkmem_cache *cache, unsigned long slots)
{
	unsigned int slab_size = READ_ONCE(cache->grid.slab_size);

	if (slab_size < cache->slot_size)
		return slots * cache->slot_size;
	return div_u64((u64)slots * slab_size, slab_size / cache->slot_size);
}
