/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* solkmem's threads. See worker.c. */
#ifndef SOLKMEM_BASE_WORKER_H
#define SOLKMEM_BASE_WORKER_H

#include <linux/kthread.h>
#include <linux/llist.h>
#include <linux/wait.h>

/* Frees memory. It neither allocates nor runs a client's code, so it never blocks for long. */
extern struct kthread_worker *solkmem_free_worker;

/* Makes SLUB give up its empty slabs, which can wait for CPU hotplug. */
extern struct kthread_worker *solkmem_slab_worker;

/* Allocates with GFP_KERNEL for callers that must not, and so may block on their locks. */
extern struct kthread_worker *solkmem_helper;

static inline bool solkmem_is_helper(void)
{
	return current == solkmem_helper->task;
}

/* Our own code, for one of those workers. Unlike a kthread_work, any context may queue it. */
struct solkmem_work {
	struct kthread_work work;
	struct kthread_worker **worker;
	void (*run)(struct solkmem_work *work);
	struct llist_node deferred;
	atomic_t pending;
};

void solkmem_work_run(struct kthread_work *work);

#define SOLKMEM_WORK_INIT(name, thread, function) \
	{ KTHREAD_WORK_INIT((name).work, solkmem_work_run), &(thread), (function) }
#define SOLKMEM_DEFINE_WORK(name, thread, function) \
	struct solkmem_work name = SOLKMEM_WORK_INIT(name, thread, function)

bool solkmem_work_queue(struct solkmem_work *work);
bool solkmem_work_cancel(struct solkmem_work *work);
void solkmem_work_flush(struct solkmem_work *work);

enum solkmem_taskq_id { SOLKMEM_DTOR_TASKQ, SOLKMEM_RECLAIM_TASKQ, SOLKMEM_TASKQS };

/**
 * struct solkmem_task - work that runs a client's code; never on two threads at once
 * @run: the function
 * @taskq: whose threads run it, and whose lock guards @link, @pending and @thread
 * @has_thread: the taskq has started a thread on its account
 * @link: in the taskq's queue, while it is pending and not running
 * @pending: it is to run once more
 * @thread: that is running it, or NULL
 * @touched: when it was queued, began or last showed progress
 */
struct solkmem_task {
	void (*run)(struct solkmem_task *task);
	enum solkmem_taskq_id taskq;
	int has_thread;
	struct list_head link;
	bool pending;
	struct task_struct *thread;
	unsigned long touched;
};

void solkmem_task_init(struct solkmem_task *task, enum solkmem_taskq_id taskq,
		       void (*run)(struct solkmem_task *task));
void solkmem_task_add_thread(struct solkmem_task *task);
void solkmem_task_dispatch(struct solkmem_task *task);
void solkmem_task_cancel(struct solkmem_task *task);
void solkmem_task_destroy(struct solkmem_task *task);
bool solkmem_task_should_stop(struct solkmem_task *task);
struct solkmem_task *solkmem_task_of_kthread(void);

/* The task that the calling code is part of, or NULL. */
static inline struct solkmem_task *solkmem_current_task(void)
{
	return current->flags & PF_KTHREAD && in_task() ? solkmem_task_of_kthread() : NULL;
}

static inline void solkmem_task_touch(struct solkmem_task *task)
{
	WRITE_ONCE(task->touched, jiffies);
}

bool solkmem_task_is_running(const struct solkmem_task *task, unsigned long age);
bool solkmem_tasks_active(unsigned long age);
void solkmem_tasks_touch(unsigned long age);

/* Works and tasks that are pending or running. One that queues another leaves no gap. */
extern atomic_t solkmem_unfinished;

/* Woken when a work or a task has ended. */
extern struct wait_queue_head solkmem_work_ended;

/* A thread that waits for a free; see sleepq.c. The caller sets @is_ready, which must not block. */
struct solkmem_sleeper {
	bool (*is_ready)(struct solkmem_sleeper *sleeper);
	struct list_head link;
	struct task_struct *task;
	bool ready;			/* @is_ready has said so, and is not asked again */
};

bool solkmem_sleepq_wait(struct solkmem_sleeper *sleeper, long timeout);
void solkmem_sleepq_wake(void);

bool solkmem_cpu_is_isolated(int cpu);

int solkmem_workers_init(void);
void solkmem_workers_exit(void);

#endif
