/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Idle buffers on their way into the magazines, and out of them towards Linux. */
#ifndef SOLKMEM_CACHE_IDLE_H
#define SOLKMEM_CACHE_IDLE_H

#include "backing/record.h"
#include "cache/magazine.h"
#include "cache/ward.h"

/**
 * struct solkmem_eviction - what is to be given back
 * @bytes: how much; it counts down, and may go below zero
 * @age: how long it must have been idle
 * @budget: the most frees to make; it counts down too
 */
struct solkmem_eviction {
	long bytes;
	unsigned long age;
	long budget;
};

#define SOLKMEM_EVICTION(bytes, age) ((struct solkmem_eviction){ bytes, age, LONG_MAX })

void *solkmem_idle_get(struct solkmem_cache *cache, bool from_any_node);
void solkmem_idle_put(struct solkmem_cache *cache, void *buf);
void solkmem_idle_put_record(struct solkmem_record *rec);
void solkmem_idle_bypass(struct solkmem_cache *cache, void *buf, enum solkmem_fate fate);
void solkmem_idle_discard(struct solkmem_cache *cache, void **bufs, unsigned int count);
void solkmem_idle_shed(struct solkmem_cache *cache);
bool solkmem_idle_evict(struct solkmem_cache *cache, struct solkmem_eviction *eviction,
			unsigned long keep);
void solkmem_idle_evict_all(struct solkmem_cache *cache, unsigned long age, unsigned long keep);
void solkmem_idle_evict_singly(struct solkmem_cache *cache, unsigned long keep);
void solkmem_idle_flush(struct solkmem_cache *cache);

/* Do the depots hold more than they may, so that solkmem_idle_shed() is due? */
static inline bool solkmem_idle_overfull(const struct solkmem_cache *cache)
{
	return solkmem_depots_excess() > 0 ||
	       (READ_ONCE(cache->max_idle) != ULONG_MAX &&
		solkmem_depot_rounds(cache) > READ_ONCE(cache->max_idle));
}

#endif
