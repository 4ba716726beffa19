/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BACKING_SLAB_H
#define SOLKMEM_BACKING_SLAB_H

#include "base/request.h"

/*
 * SLUB puts small objects in slabs of at most eight pages. With fewer than three
 * to a slab, up to half of it is wasted.
 */
#define SOLKMEM_SLAB_SLOT_MAX	((PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER) / 3)

static inline bool solkmem_wants_slab(const struct solkmem_cache *cache)
{
	return !cache->supplier.alloc && !cache->is_oversize &&
	       (cache->slot_size <= SOLKMEM_SLAB_SLOT_MAX || cache->cflags & KMC_SLAB);
}

int solkmem_slab_create(struct solkmem_cache *cache);
void *solkmem_slab_take(const struct solkmem_request *req);
void solkmem_slab_free(struct solkmem_cache *cache, void **bufs, unsigned int count);
unsigned long solkmem_slab_memory(const struct solkmem_cache *cache, unsigned long slots);

#endif
