/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A thread that makes one call, which is expected to block until the test lets it go on. */
#ifndef KIT_SLEEPER_H
#define KIT_SLEEPER_H

#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/sched/task.h>

#include "kit/kit.h"

struct sleeper {
	void *(*call)(void *arg);
	void *arg;
	void *result;
	struct task_struct *task;
	struct completion done;
};

static inline int sleeper_main(void *data)
{
	struct sleeper *sleeper = data;

	sleeper->result = sleeper->call(sleeper->arg);
	kthread_complete_and_exit(&sleeper->done, 0);
}

/* The allocators wait for a free in TASK_IDLE, and for nothing else. */
static inline bool sleeper_blocks(struct sleeper *sleeper)
{
	while (!completion_done(&sleeper->done)) {
		if (READ_ONCE(sleeper->task->__state) == TASK_IDLE)
			return true;
		usleep_range(200, 400);
	}
	return false;
}

static inline void sleeper_start(struct kunit *test, struct sleeper *sleeper,
				 void *(*call)(void *), void *arg)
{
	sleeper->call = call;
	sleeper->arg = arg;
	init_completion(&sleeper->done);
	sleeper->task = kthread_create(sleeper_main, sleeper, "sleeper");
	KUNIT_ASSERT_TRUE(test, !IS_ERR(sleeper->task));
	get_task_struct(sleeper->task);
	wake_up_process(sleeper->task);
	KUNIT_EXPECT_TRUE(test, sleeper_blocks(sleeper));
}

static inline void *sleeper_result(struct sleeper *sleeper)
{
	wait_for_completion(&sleeper->done);
	put_task_struct(sleeper->task);
	return sleeper->result;
}

#endif
