/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_WAIT_H
#define SOLKMEM_CACHE_WAIT_H

#include "base/request.h"

extern atomic_t solkmem_waiters;
extern atomic_long_t solkmem_waits;

bool solkmem_wait(struct solkmem_request *req);
bool solkmem_wait_holding(struct solkmem_request *req);
void solkmem_wake_waiters(void);

static inline void solkmem_wait_finish(struct solkmem_request *req)
{
	if (req->waiting)
		atomic_dec(&solkmem_waiters);
	req->waiting = false;
}

#endif
