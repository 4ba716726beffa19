// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A client's callback may block on a lock whose holder is waiting for memory,
 * and the other clients must then supply that memory. A workqueue would fork a
 * thread for them when it is least able to, and has just one rescuer. So a crew
 * has a thread ready for each job that may block, and one more.
 */
#include "base/compat.h"

#include <linux/freezer.h>
#include <linux/swait.h>
#include <linux/wait_bit.h>

#include "base/context.h"
#include "base/crew.h"
#include "base/threads.h"

#define MOST_THREADS	64

/* A job that shows no life for this long is taken to be blocked. */
#define PATIENCE	(5 * HZ)

struct crew;

struct member {
	struct crew *crew;
	struct task_struct *task;
	struct solkmem_job *job;
};

static struct crew {
	raw_spinlock_t lock;		/* guards @queue, and the jobs' state */
	struct list_head queue;
	struct swait_queue_head idle;
	atomic_t blocking_jobs;
	atomic_t size;
	struct member members[MOST_THREADS];
} crews[SOLKMEM_CREWS];

static const char * const crew_names[] = { "dtor", "reclaim" };

/* Takes a job that is due, or else says how long until one is. */
static struct solkmem_job *claim(struct crew *crew, long *timeout)
{
	struct solkmem_job *job, *found = NULL;

	*timeout = MAX_SCHEDULE_TIMEOUT;
	raw_spin_lock_irq(&crew->lock);
	list_for_each_entry(job, &crew->queue, queued) {
		long wait = job->due - jiffies;

		if (job->runner)
			continue;
		if (wait <= 0) {
			found = job;
			list_del_init(&job->queued);
			WRITE_ONCE(job->runner, current);
			solkmem_job_touch(job);
			break;
		}
		*timeout = min(*timeout, wait);
	}
	raw_spin_unlock_irq(&crew->lock);
	return found;
}

static void run_job(struct member *self, struct solkmem_job *job)
{
	struct crew *crew = self->crew;

	/* We may be long, so another must watch the queue. */
	if (!list_empty_careful(&crew->queue))
		swake_up_one(&crew->idle);
	self->job = job;
	job->run(job);
	self->job = NULL;

	raw_spin_lock_irq(&crew->lock);
	WRITE_ONCE(job->runner, NULL);
	raw_spin_unlock_irq(&crew->lock);
	/* Pairs with the wait in solkmem_job_cancel(). */
	smp_mb();
	wake_up_var(job);
	atomic_dec(&solkmem_unfinished);
}

static int serve(void *data)
{
	struct member *self = data;

	solkmem_avoid_isolated_cpus();
	set_freezable();
	while (!kthread_freezable_should_stop(NULL)) {
		struct solkmem_job *job;
		DECLARE_SWAITQUEUE(entry);
		long timeout;

		prepare_to_swait_exclusive(&self->crew->idle, &entry, TASK_INTERRUPTIBLE);
		job = claim(self->crew, &timeout);
		if (!job && !kthread_should_stop() && !freezing(current))
			schedule_timeout(timeout);
		finish_swait(&self->crew->idle, &entry);
		if (job)
			run_job(self, job);
		cond_resched();
	}
	return 0;
}

struct solkmem_job *solkmem_job_of_thread(void)
{
	return kthread_func(current) == serve ? ((struct member *)kthread_data(current))->job : NULL;
}

/* Forking can wait for reclaim, so no lock is held: a failure just leaves a gap. */
static int hire(enum solkmem_crew which)
{
	struct crew *crew = &crews[which];
	int place = atomic_fetch_add_unless(&crew->size, 1, MOST_THREADS);
	struct task_struct *task;

	if (place == MOST_THREADS)
		return -EAGAIN;
	crew->members[place].crew = crew;
	task = kthread_run(serve, &crew->members[place], "solkmem_%s/%d", crew_names[which], place);
	if (IS_ERR(task)) {
		atomic_cmpxchg(&crew->size, place + 1, place);
		return PTR_ERR(task);
	}
	crew->members[place].task = task;
	return 0;
}

/* With too few threads all still works, though a blocked job may hold up another. */
void solkmem_job_let_block(struct solkmem_job *job)
{
	struct crew *crew = &crews[job->crew];

	if (!xchg(&job->may_block, true) &&
	    atomic_inc_return(&crew->blocking_jobs) >= atomic_read(&crew->size) &&
	    !solkmem_in_atomic())
		hire(job->crew);
}

void solkmem_job_init(struct solkmem_job *job, enum solkmem_crew which,
		      void (*run)(struct solkmem_job *job), bool may_block)
{
	*job = (struct solkmem_job){ .run = run, .crew = which };
	INIT_LIST_HEAD(&job->queued);
	if (may_block)
		solkmem_job_let_block(job);
}

/* Has @job run at @due, or sooner if it was to. Safe in any context. */
void solkmem_job_queue(struct solkmem_job *job, unsigned long due)
{
	struct crew *crew = &crews[job->crew];
	unsigned long irq;
	bool sooner;

	raw_spin_lock_irqsave(&crew->lock, irq);
	sooner = list_empty(&job->queued) || time_before(due, job->due);
	if (list_empty(&job->queued))
		atomic_inc(&solkmem_unfinished);
	if (sooner) {
		list_move_tail(&job->queued, &crew->queue);
		job->due = due;
		if (!job->runner)
			solkmem_job_touch(job);
	}
	/* Its runner will look at the queue next. */
	sooner = sooner && !job->runner;
	raw_spin_unlock_irqrestore(&crew->lock, irq);
	if (sooner)
		swake_up_one(&crew->idle);
}

static bool withdraw(struct solkmem_job *job)
{
	struct crew *crew = &crews[job->crew];
	bool at_rest;

	raw_spin_lock_irq(&crew->lock);
	if (!list_empty(&job->queued))
		atomic_dec(&solkmem_unfinished);
	list_del_init(&job->queued);
	at_rest = !job->runner;
	raw_spin_unlock_irq(&crew->lock);
	return at_rest;
}

/* Waits until @job is neither queued nor running. It must not queue itself for ever. */
void solkmem_job_cancel(struct solkmem_job *job)
{
	wait_var_event(job, withdraw(job));
}

void solkmem_job_finish(struct solkmem_job *job)
{
	solkmem_job_cancel(job);
	if (job->may_block)
		atomic_dec(&crews[job->crew].blocking_jobs);
}

/* Is @job queued or running, and worth the caller's waiting for? */
bool solkmem_job_is_alive(const struct solkmem_job *job)
{
	struct crew *crew = &crews[job->crew];
	bool alive;

	raw_spin_lock_irq(&crew->lock);
	alive = (job->runner || !list_empty(&job->queued)) && job->runner != current &&
		time_before(jiffies, job->active_at + PATIENCE + 2 * READ_ONCE(job->slowness));
	raw_spin_unlock_irq(&crew->lock);
	return alive;
}

int __init solkmem_crew_init(void)
{
	int i, err = 0;

	for (i = 0; i < SOLKMEM_CREWS && !err; i++) {
		raw_spin_lock_init(&crews[i].lock);
		INIT_LIST_HEAD(&crews[i].queue);
		init_swait_queue_head(&crews[i].idle);
		err = hire(i);
	}
	if (err)
		solkmem_crew_exit();
	return err;
}

void solkmem_crew_exit(void)
{
	struct member *member;
	struct crew *crew;

	for (crew = crews; crew < crews + SOLKMEM_CREWS; crew++)
		for (member = crew->members; member < crew->members + MOST_THREADS; member++)
			if (member->task)
				kthread_stop(member->task);
}
