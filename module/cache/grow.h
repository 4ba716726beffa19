/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_GROW_H
#define SOLKMEM_CACHE_GROW_H

#include "base/request.h"

typedef void solkmem_stamp_fn(const struct solkmem_cache *cache, void *buf);

void *solkmem_grow(struct solkmem_request *req, solkmem_stamp_fn *stamp_fresh);

#endif
