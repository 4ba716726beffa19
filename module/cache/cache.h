/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A cache's life, its counters, and the registry of all caches. */
#ifndef SOLKMEM_CACHE_CACHE_H
#define SOLKMEM_CACHE_CACHE_H

#include "base/descriptor.h"

struct solkmem_usage {
	u64 allocs;
	u64 frees;
	unsigned long in_use;
	unsigned long cached;
	unsigned long bytes;
};

/* Walk it under the mutex or, where sleeping is barred, under RCU. */
extern struct list_head solkmem_caches;
extern struct mutex solkmem_caches_mutex;

#define solkmem_for_each_cache(cache) \
	list_for_each_entry_rcu(cache, &solkmem_caches, registry, \
				lockdep_is_held(&solkmem_caches_mutex))

struct solkmem_cache *solkmem_cache_new(const char *name, size_t size, unsigned int align,
					int cflags);
void solkmem_cache_register(struct solkmem_cache *cache);
void solkmem_cache_unregister(struct solkmem_cache *cache);
void solkmem_cache_delete(struct solkmem_cache *cache);

void solkmem_cache_request(struct solkmem_cache *cache, enum solkmem_job jobs);
struct solkmem_usage solkmem_cache_usage(const struct solkmem_cache *cache);

static inline void solkmem_cache_count_alloc(struct solkmem_cache *cache, size_t size)
{
	this_cpu_inc(cache->cpu->allocs);
	this_cpu_add(cache->cpu->bytes, size);
}

/* This lets kmem_cache_destroy() proceed, so it is a free's last use of the cache. */
static inline void solkmem_cache_count_free(struct solkmem_cache *cache, size_t size)
{
	this_cpu_sub(cache->cpu->bytes, size);
	/* Pairs with the barrier in solkmem_cache_usage(). */
	smp_wmb();
	this_cpu_inc(cache->cpu->frees);
}

#endif
