/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Sleeping until an arena has room. Both calls need the arena's lock. */
#ifndef SOLKMEM_ARENA_WAITERS_H
#define SOLKMEM_ARENA_WAITERS_H

#include <linux/types.h>

struct vmem;

void solkmem_waiters_sleep(struct vmem *arena, size_t size, long timeout, unsigned long *irq);
void solkmem_waiters_wake(struct vmem *arena, size_t size);

#endif
