// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Sleeping until a free: in a full arena, or at a pool's hard limit.
 *
 * A wait queue will not do. Its waker keeps interrupts off while it visits every waiter,
 * and a free may come from under a run-queue lock, or from a hard interrupt on PREEMPT_RT.
 * So a free only queues a work, and a thread wakes the sleepers that are ready.
 */
#include "compat/compat.h"

#include "base/worker.h"

static LIST_HEAD(sleepers);
static DEFINE_MUTEX(sleepers_mutex);

/* Sleeps until @sleeper is ready, or for @timeout. Returns whether it was found ready. */
bool solkmem_sleepq_wait(struct solkmem_sleeper *sleeper, long timeout)
{
	might_sleep();
	sleeper->task = current;
	mutex_lock(&sleepers_mutex);
	sleeper->ready = sleeper->is_ready(sleeper);
	list_add_tail(&sleeper->link, &sleepers);
	mutex_unlock(&sleepers_mutex);

	/* A wait without limit is what the client asked for, so it is no hung task. */
	set_current_state(TASK_IDLE);
	if (!READ_ONCE(sleeper->ready))
		schedule_timeout(timeout);
	__set_current_state(TASK_RUNNING);

	mutex_lock(&sleepers_mutex);
	list_del(&sleeper->link);
	mutex_unlock(&sleepers_mutex);
	return sleeper->ready;
}

static void wake_ready(struct solkmem_work *work)
{
	struct solkmem_sleeper *sleeper;

	mutex_lock(&sleepers_mutex);
	list_for_each_entry(sleeper, &sleepers, link) {
		if (!sleeper->ready && sleeper->is_ready(sleeper)) {
			WRITE_ONCE(sleeper->ready, true);
			wake_up_process(sleeper->task);
		}
	}
	mutex_unlock(&sleepers_mutex);
}

static SOLKMEM_DEFINE_WORK(wake_work, solkmem_free_worker, wake_ready);

/* Has the sleepers that are ready woken, the oldest first. Safe in any context. */
void solkmem_sleepq_wake(void)
{
	solkmem_work_queue(&wake_work);
}
