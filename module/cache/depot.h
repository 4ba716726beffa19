/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Magazines, and the depots that hold those that no CPU has. */
#ifndef SOLKMEM_CACHE_DEPOT_H
#define SOLKMEM_CACHE_DEPOT_H

#include "cache/cache.h"

struct solkmem_magazine {
	union {
		struct list_head link;
		struct llist_node unused;
	};
	unsigned long stamp;		/* when it was last used */
	unsigned int rounds;		/* stale while it is loaded */
	unsigned int capacity;
	void *round[];
};

void solkmem_magazine_reset_capacity(struct solkmem_cache *cache);
struct solkmem_magazine *solkmem_magazine_alloc(unsigned int capacity, gfp_t gfp);
struct solkmem_magazine *solkmem_magazine_get_empty(struct solkmem_cache *cache,
						    struct solkmem_depot *depot);
void solkmem_magazine_delete(struct solkmem_cache *cache, struct solkmem_magazine *mag);

struct solkmem_magazine *solkmem_depot_exchange(struct solkmem_cache *cache,
						struct solkmem_depot *depot,
						struct solkmem_magazine *given, bool want_stocked);
void solkmem_depot_add(struct solkmem_cache *cache, struct solkmem_depot *depot,
		       struct solkmem_magazine *mag, unsigned long age);
void *solkmem_depot_get(struct solkmem_depot *depot);
bool solkmem_depot_put(struct solkmem_cache *cache, struct solkmem_depot *depot, void *buf);
bool solkmem_depot_has_on_top(struct solkmem_depot *depot, const void *buf);
bool solkmem_depots_hold(struct solkmem_cache *cache, const void *buf);
struct solkmem_magazine *solkmem_depot_take(struct solkmem_cache *cache,
					    struct solkmem_depot *depot, unsigned long age,
					    unsigned long keep);
void solkmem_depots_drop_empties(struct solkmem_cache *cache);
void solkmem_depots_settle(struct solkmem_cache *cache);
unsigned long solkmem_depot_rounds(const struct solkmem_cache *cache);

/* The depots together may hold this fraction of memory. */
extern unsigned int solkmem_idle_fraction;

void solkmem_depots_set_limit(void);
long solkmem_depots_excess(void);
unsigned long solkmem_depots_limit(void);

#endif
