/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Idle buffers on their way into the magazines, and from there back to Linux. */
#ifndef SOLKMEM_POOL_H
#define SOLKMEM_POOL_H

#include "magazine.h"

void solkmem_pool_put(struct solkmem_cache *cache, void *buf);
void solkmem_pool_bypass(struct solkmem_cache *cache, void *buf);
int solkmem_node_of(const void *buf);
size_t solkmem_pool_release_one(struct solkmem_cache *cache, enum solkmem_take which);
void solkmem_pool_release(struct solkmem_cache *cache, enum solkmem_take which);

#endif
