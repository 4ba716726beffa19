/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_WAIT_H
#define SOLKMEM_WAIT_H

#include "request.h"

extern atomic_t solkmem_waiters;
extern atomic_long_t solkmem_waits;

bool solkmem_wait(struct solkmem_request *req);
void solkmem_wait_progressed(struct solkmem_request *req);
bool solkmem_wait_should_yield(const struct solkmem_request *req);
void solkmem_wake_waiters(void);

static inline void solkmem_wait_finish(struct solkmem_request *req)
{
	if (req->waiting)
		atomic_dec(&solkmem_waiters);
	req->waiting = false;
}

/* Around calls in which Linux allocates for itself and retries without end. */
void solkmem_unbounded_begin(void);
void solkmem_unbounded_end(void);

/* In pressure.c. */
void solkmem_pressure_relieve(unsigned int order, bool starving);
bool solkmem_is_helper(void);
int solkmem_pressure_init(void);
void solkmem_pressure_exit(void);

#endif
