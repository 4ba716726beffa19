// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Sleeping until an arena has room. A wait queue will not do: on PREEMPT_RT it
 * cannot be woken from a hard interrupt, where a free is legal.
 */
#include "compat/compat.h"

#include "arena/arena.h"
#include "arena/waiters.h"

struct waiter {
	struct list_head link;
	struct task_struct *task;
	size_t size;
};

/* Drops the lock until a hole of @size may have appeared. */
void solkmem_waiters_sleep(struct vmem *arena, size_t size, long timeout, unsigned long *irq)
	__must_hold(&arena->lock)
{
	struct waiter waiter = { .task = current, .size = size };

	list_add_tail(&waiter.link, &arena->waiters);
	/* A wait without limit is what was asked for, so it is no hung task. */
	set_current_state(TASK_IDLE);
	solkmem_arena_step_out(arena, *irq);
	schedule_timeout(timeout);
	solkmem_arena_step_in(arena, irq);
	list_del(&waiter.link);
}

/* Wakes those for whom a hole of @size may be enough. */
void solkmem_waiters_wake(struct vmem *arena, size_t size)
{
	struct waiter *waiter;

	list_for_each_entry(waiter, &arena->waiters, link)
		if (waiter->size <= size)
			wake_up_process(waiter->task);
}
