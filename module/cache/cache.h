/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A cache's descriptor and its figures, and the registry of all caches. */
#ifndef SOLKMEM_CACHE_CACHE_H
#define SOLKMEM_CACHE_CACHE_H

#include <linux/rculist.h>

#include "base/descriptor.h"

struct solkmem_usage {
	u64 allocs;
	u64 frees;
	u64 misses;
	u64 visits;		/* to the depots */
	unsigned long contended;	/* those that had to wait */
	unsigned long in_use;
	unsigned long cached;
	unsigned long bytes;	/* that kmem_alloc's callers asked for */
	unsigned long memory;	/* that all the buffers take */
};

/* Walk it under the mutex or, where sleeping is barred, under RCU. */
extern struct list_head solkmem_caches;
extern struct mutex solkmem_caches_mutex;

#define solkmem_for_each_cache(cache) \
	list_for_each_entry_rcu(cache, &solkmem_caches, registry, \
				lockdep_is_held(&solkmem_caches_mutex))

#define solkmem_for_each_depot(depot, cache) \
	for (depot = (cache)->depots; depot <= solkmem_record_depot(cache); depot++)

#define solkmem_record_depot(cache) (&(cache)->depots[nr_node_ids])

struct solkmem_cache *solkmem_cache_new(const char *name, size_t size, unsigned int align,
					int cflags);
void solkmem_cache_register(struct solkmem_cache *cache);
void solkmem_cache_unregister(struct solkmem_cache *cache);
void solkmem_cache_delete(struct solkmem_cache *cache);
struct solkmem_usage solkmem_cache_usage(const struct solkmem_cache *cache);

int solkmem_cache_init(void);
void solkmem_cache_exit(void);

#endif
