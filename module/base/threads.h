/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BASE_THREADS_H
#define SOLKMEM_BASE_THREADS_H

#include <linux/kthread.h>

/* Frees memory. It neither allocates nor runs a client's code, so it never blocks for long. */
extern struct kthread_worker *solkmem_janitor;

/* Makes SLUB let go of empty slabs, which can wait for CPU hotplug. */
extern struct kthread_worker *solkmem_shrinker_thread;

/* Allocates with GFP_KERNEL for callers that must not, and so may block on their locks. */
extern struct kthread_worker *solkmem_helper;

static inline bool solkmem_is_helper(void)
{
	return current == solkmem_helper->task;
}

/* Work and jobs that are queued or running. One that queues another leaves no gap. */
extern atomic_t solkmem_unfinished;

/* Work that is queued this way counts as pending until it calls solkmem_work_done(). */
void solkmem_work_queue(struct kthread_worker *worker, struct kthread_work *work);
void solkmem_work_cancel(struct kthread_work *work);
void solkmem_work_done(void);
bool solkmem_work_pending(void);

bool solkmem_cpu_is_isolated(int cpu);
void solkmem_avoid_isolated_cpus(void);

int solkmem_threads_init(void);
void solkmem_threads_exit(void);

#endif
