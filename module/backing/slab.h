/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BACKING_SLAB_H
#define SOLKMEM_BACKING_SLAB_H

#include "base/request.h"

int solkmem_slab_create(struct solkmem_cache *cache);
void *solkmem_slab_take(const struct solkmem_request *req);
void solkmem_slab_free(struct solkmem_cache *cache, void **bufs, unsigned int count);

#endif
