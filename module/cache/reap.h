/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_REAP_H
#define SOLKMEM_CACHE_REAP_H

#include "cache/cache.h"

void solkmem_reap_attach(struct solkmem_cache *cache);
void solkmem_reap_detach(struct solkmem_cache *cache);
void solkmem_reap_cache(struct solkmem_cache *cache);
void solkmem_reap_quiesce(struct solkmem_cache *cache);
size_t solkmem_reap_nowait(size_t bytes);

int solkmem_reap_init(void);
void solkmem_reap_exit(void);

#endif
