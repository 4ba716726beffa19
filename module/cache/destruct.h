/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Runs destructors. */
#ifndef SOLKMEM_CACHE_DESTRUCT_H
#define SOLKMEM_CACHE_DESTRUCT_H

#include "base/descriptor.h"

void solkmem_destruct_one(struct solkmem_cache *cache, void *obj);
void solkmem_destruct_awaiting(struct solkmem_cache *cache);
bool solkmem_in_destructor(struct solkmem_cache *cache);
void solkmem_wait_for_destructors(struct solkmem_cache *cache);

#endif
