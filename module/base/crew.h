/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The threads that run clients' code. */
#ifndef SOLKMEM_BASE_CREW_H
#define SOLKMEM_BASE_CREW_H

#include <linux/list.h>
#include <linux/sched.h>

enum solkmem_crew { SOLKMEM_DESTRUCTORS, SOLKMEM_RECLAIMERS, SOLKMEM_CREWS };

/* No job runs on two threads at once. */
struct solkmem_job {
	void (*run)(struct solkmem_job *job);
	enum solkmem_crew crew;
	int may_block;			/* so it brings a thread with it */
	struct list_head queued;
	struct task_struct *runner;
	unsigned long due;
	unsigned long active_at;	/* its last sign of life */
	unsigned long slowness;		/* how long it is known to take over useful work */
};

void solkmem_job_init(struct solkmem_job *job, enum solkmem_crew crew,
		      void (*run)(struct solkmem_job *job), bool may_block);
void solkmem_job_let_block(struct solkmem_job *job);
void solkmem_job_queue(struct solkmem_job *job, unsigned long due);
void solkmem_job_cancel(struct solkmem_job *job);
void solkmem_job_finish(struct solkmem_job *job);
bool solkmem_job_is_alive(const struct solkmem_job *job);
struct solkmem_job *solkmem_job_of_thread(void);

/* The job that the calling code is part of, or NULL. */
static inline struct solkmem_job *solkmem_current_job(void)
{
	return current->flags & PF_KTHREAD && in_task() ? solkmem_job_of_thread() : NULL;
}

static inline void solkmem_job_touch(struct solkmem_job *job)
{
	WRITE_ONCE(job->active_at, jiffies);
}

int solkmem_crew_init(void);
void solkmem_crew_exit(void);

#endif
