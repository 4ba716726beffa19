/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_OOM_H
#define SOLKMEM_CACHE_OOM_H

#include <linux/atomic.h>

/* Sleeping callers that have found memory short. */
extern atomic_t solkmem_waiters;

void solkmem_oom_relieve(unsigned int order, bool starving);
int solkmem_oom_init(void);
void solkmem_oom_exit(void);

#endif
