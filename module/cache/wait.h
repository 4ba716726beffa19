/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_WAIT_H
#define SOLKMEM_CACHE_WAIT_H

#include "base/request.h"

/* The bytes that sleeping callers are waiting for. */
extern atomic_long_t solkmem_bytes_awaited;

bool solkmem_wait(struct solkmem_request *req);
bool solkmem_wait_holding(struct solkmem_request *req);
void solkmem_wait_end(struct solkmem_request *req);
bool solkmem_wait_for_destructor(struct solkmem_request *req);

static inline void solkmem_wait_finish(struct solkmem_request *req)
{
	if (unlikely(req->waiting))
		solkmem_wait_end(req);
}

#endif
