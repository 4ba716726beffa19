/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_WARD_H
#define SOLKMEM_CACHE_WARD_H

#include "cache/depot.h"

#define SOLKMEM_ROOM_SIZE 60

/* May an object that awaits its destructor be handed out again instead? */
enum solkmem_fate { SOLKMEM_REPRIEVABLE, SOLKMEM_CONDEMNED };

bool solkmem_ward_reserve(struct solkmem_cache *cache, gfp_t gfp);
void solkmem_ward_admit(struct solkmem_cache *cache, void **objs, unsigned int count,
			enum solkmem_fate fate);
void *solkmem_ward_reprieve(struct solkmem_cache *cache);
unsigned int solkmem_ward_discharge(struct solkmem_cache *cache, void **objs, unsigned int most);
unsigned int solkmem_ward_discharge_safely(struct solkmem_cache *cache,
					   void *objs[SOLKMEM_ROOM_SIZE]);
void solkmem_ward_trim(struct solkmem_cache *cache);
void solkmem_ward_close(struct solkmem_cache *cache);

void solkmem_count_awaiting(struct solkmem_cache *cache, long count, size_t each);
bool solkmem_destructor_lags(const struct solkmem_cache *cache);

#endif
