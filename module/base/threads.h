/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BASE_THREADS_H
#define SOLKMEM_BASE_THREADS_H

#include <linux/kthread.h>

/* Frees memory. It neither allocates nor runs a client's code, so it never blocks for long. */
extern struct kthread_worker *solkmem_janitor;

/* Allocates with GFP_KERNEL for callers that must not, and so may block on their locks. */
extern struct kthread_worker *solkmem_helper;

static inline bool solkmem_is_helper(void)
{
	return current == solkmem_helper->task;
}

struct kthread_worker *solkmem_worker_get(const char *name);
void solkmem_worker_put(struct kthread_worker *worker);

/* Work that is queued this way counts as pending until it calls solkmem_work_done(). */
void solkmem_work_queue(struct kthread_worker *worker, struct kthread_work *work);
void solkmem_work_cancel(struct kthread_work *work);
void solkmem_work_done(void);
bool solkmem_work_pending(void);
void solkmem_work_wait(unsigned long timeout);

int solkmem_threads_init(void);
void solkmem_threads_exit(void);

#endif
