/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A pool's hard limit and watermarks. A pool that has any gives up its fast paths. */
#ifndef SOLKMEM_API_POOL_LIMITS_H
#define SOLKMEM_API_POOL_LIMITS_H

#include "api/pool_state.h"

void solkmem_pool_prime(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_setlowat(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_sethiwat(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_sethardlimit(struct pool *handle, int n, const char *warning, int ratecap,
			       unsigned long caller);
bool solkmem_pool_trim(struct solkmem_pool *pool);

void *solkmem_pool_get_within_limits(struct solkmem_pool *pool, int flags, unsigned long caller);
void solkmem_pool_put_within_limits(struct solkmem_pool *pool, void *item, bool destroy,
				    unsigned long caller);

#endif
