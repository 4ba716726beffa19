/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Idle buffers on their way into the magazines, and from there back to Linux. */
#ifndef SOLKMEM_CACHE_IDLE_H
#define SOLKMEM_CACHE_IDLE_H

#include "cache/magazine.h"

void solkmem_idle_put(struct solkmem_cache *cache, void *buf);
void solkmem_idle_bypass(struct solkmem_cache *cache, void *buf);
int solkmem_node_of(const void *buf);
size_t solkmem_idle_release_one(struct solkmem_cache *cache, enum solkmem_take which);
void solkmem_idle_release(struct solkmem_cache *cache, enum solkmem_take which);

#endif
