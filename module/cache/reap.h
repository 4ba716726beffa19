/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Takes all idle memory from one cache or from all, and puts caches in and out of service. */
#ifndef SOLKMEM_CACHE_REAP_H
#define SOLKMEM_CACHE_REAP_H

#include "cache/callback.h"

int solkmem_reap_all(size_t bytes, enum solkmem_urgency urgency);
bool solkmem_reap_is_served(int ticket);
void solkmem_reap_cache(struct solkmem_cache *cache, enum solkmem_chore chore);
void solkmem_reap_cache_soon(struct solkmem_cache *cache, enum solkmem_chore chore);
void solkmem_reap_set_reserve(struct solkmem_cache *cache, unsigned long objects);
void solkmem_reap_quiesce(struct solkmem_cache *cache);
void solkmem_reap_attach(struct solkmem_cache *cache);
void solkmem_reap_detach(struct solkmem_cache *cache);
void solkmem_reap_exit(void);

/* Woken when memory has gone back to Linux. */
extern struct wait_queue_head solkmem_memory_returned;

#endif
