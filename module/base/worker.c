// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Our own code runs as works on three kthread workers. A client's code runs on
 * our threads in one way only: as a task on one of two freezable taskqs.
 *
 * A client's callback may block on a lock whose holder waits for memory, which
 * the other clients must then supply. So a taskq has a thread ready for each task
 * that may block, and one more. A workqueue would fork those with GFP_KERNEL just
 * when memory has run out, and has a single rescuer for all its blocked work.
 *
 * A free may come from under a run-queue lock, as kfree() may, where waking a
 * thread would deadlock. With interrupts off, an irq_work does the waking.
 */
#include "compat/compat.h"

#include <linux/freezer.h>
#include <linux/irq_work.h>
#include <linux/sched/isolation.h>
#include <linux/swait.h>
#include <linux/wait_bit.h>

#include "base/base.h"
#include "base/worker.h"

#define MAX_THREADS 64

struct taskq_thread {
	struct taskq *taskq;
	struct task_struct *kthread;
	struct solkmem_task *task;	/* that it is running */
};

static struct taskq {
	raw_spinlock_t lock;		/* guards @queue, and each thread's @task */
	struct list_head queue;
	struct swait_queue_head idle;
	atomic_t blocking_tasks;
	atomic_t nr_threads;
	struct taskq_thread threads[MAX_THREADS];
} taskqs[SOLKMEM_TASKQS];

#define for_each_taskq(tq) for (tq = taskqs; tq < taskqs + SOLKMEM_TASKQS; tq++)
#define for_each_taskq_thread(thread, tq) \
	for (thread = (tq)->threads; thread < (tq)->threads + MAX_THREADS; thread++)

struct kthread_worker *solkmem_free_worker, *solkmem_slab_worker, *solkmem_helper;
atomic_t solkmem_unfinished;
DECLARE_WAIT_QUEUE_HEAD(solkmem_work_ended);
static LLIST_HEAD(deferred_works);

static void wake_deferred(struct irq_work *unused)
{
	struct solkmem_work *work, *next;
	struct taskq *tq;

	llist_for_each_entry_safe(work, next, llist_del_all(&deferred_works), deferred)
		kthread_queue_work(*work->worker, &work->work);
	for_each_taskq(tq)
		if (!list_empty_careful(&tq->queue))
			swake_up_one(&tq->idle);
}

static struct irq_work wake_irq_work = IRQ_WORK_INIT_HARD(wake_deferred);

static void count_ended(void)
{
	atomic_dec_return_release(&solkmem_unfinished);
	if (wq_has_sleeper(&solkmem_work_ended))
		wake_up_all(&solkmem_work_ended);
}

void solkmem_work_run(struct kthread_work *kwork)
{
	struct solkmem_work *work = container_of(kwork, struct solkmem_work, work);

	atomic_xchg(&work->pending, false);
	work->run(work);
	count_ended();
}

/* Returns false if @work was pending already. */
bool solkmem_work_queue(struct solkmem_work *work)
{
	atomic_inc(&solkmem_unfinished);
	if (atomic_xchg(&work->pending, true)) {
		atomic_dec(&solkmem_unfinished);
		return false;
	}
	if (irqs_disabled()) {
		llist_add(&work->deferred, &deferred_works);
		irq_work_queue(&wake_irq_work);
	} else {
		kthread_queue_work(*work->worker, &work->work);
	}
	return true;
}

/* Only for a work that is never queued with interrupts off. Returns whether it was pending. */
bool solkmem_work_cancel(struct solkmem_work *work)
{
	if (!kthread_cancel_work_sync(&work->work))
		return false;
	atomic_set(&work->pending, false);
	count_ended();
	return true;
}

void solkmem_work_flush(struct solkmem_work *work)
{
	irq_work_sync(&wake_irq_work);
	kthread_flush_work(&work->work);
}

bool solkmem_cpu_is_isolated(int cpu)
{
	bool isolated;

	rcu_read_lock();
	isolated = !housekeeping_cpu(cpu, HK_TYPE_DOMAIN) || !housekeeping_cpu(cpu, HK_TYPE_TICK);
	rcu_read_unlock();
	return isolated;
}

/* Linux keeps a thread off the CPUs of isolated domains, but Linux 7 not off nohz_full ones. */
static void wake_new_thread(struct task_struct *kthread)
{
	cpumask_var_t allowed;
	int cpu;

	if (housekeeping_enabled(HK_TYPE_TICK) && zalloc_cpumask_var(&allowed, GFP_KERNEL)) {
		for_each_possible_cpu(cpu)
			if (housekeeping_cpu(cpu, HK_TYPE_TICK))
				cpumask_set_cpu(cpu, allowed);
		solkmem_kthread_prefer(kthread, allowed);
		free_cpumask_var(allowed);
	}
	wake_up_process(kthread);
}

static void enqueue(struct taskq *tq, struct solkmem_task *task)
{
	lockdep_assert_held(&tq->lock);
	list_add_tail(&task->link, &tq->queue);
	solkmem_task_touch(task);
}

static bool take_task(struct taskq_thread *self)
{
	struct taskq *tq = self->taskq;

	raw_spin_lock_irq(&tq->lock);
	self->task = list_first_entry_or_null(&tq->queue, struct solkmem_task, link);
	if (self->task) {
		list_del_init(&self->task->link);
		self->task->pending = false;
		WRITE_ONCE(self->task->thread, current);
		solkmem_task_touch(self->task);
	}
	raw_spin_unlock_irq(&tq->lock);
	return self->task;
}

static void run_task(struct taskq_thread *self)
{
	struct solkmem_task *task = self->task;
	struct taskq *tq = self->taskq;

	/* This task may block, so another thread must take the next. */
	if (!list_empty_careful(&tq->queue))
		swake_up_one(&tq->idle);
	task->run(task);

	raw_spin_lock_irq(&tq->lock);
	self->task = NULL;
	WRITE_ONCE(task->thread, NULL);
	if (task->pending)
		enqueue(tq, task);
	raw_spin_unlock_irq(&tq->lock);
	/* Pairs with the wait in solkmem_task_cancel(). */
	smp_mb();
	wake_up_var(task);
	count_ended();
}

static int taskq_thread_fn(void *data)
{
	struct taskq_thread *self = data;

	set_freezable();
	while (!kthread_freezable_should_stop(NULL)) {
		DECLARE_SWAITQUEUE(entry);

		prepare_to_swait_exclusive(&self->taskq->idle, &entry, TASK_INTERRUPTIBLE);
		if (!take_task(self) && !kthread_should_stop() && !freezing(current))
			schedule();
		finish_swait(&self->taskq->idle, &entry);
		if (self->task)
			run_task(self);
		cond_resched();
	}
	return 0;
}

struct solkmem_task *solkmem_task_of_kthread(void)
{
	if (kthread_func(current) != taskq_thread_fn)
		return NULL;
	return ((struct taskq_thread *)kthread_data(current))->task;
}

/* Forking can wait for reclaim, so no lock is held: a failure just leaves a gap in @threads. */
static int add_thread(enum solkmem_taskq_id id)
{
	struct taskq *tq = &taskqs[id];
	int index = atomic_fetch_add_unless(&tq->nr_threads, 1, MAX_THREADS);
	struct task_struct *kthread;

	if (index == MAX_THREADS)
		return -EAGAIN;
	tq->threads[index].taskq = tq;
	kthread = kthread_create(taskq_thread_fn, &tq->threads[index], "solkmem_%s/%d",
				 id == SOLKMEM_DTOR_TASKQ ? "dtor" : "reclaim", index);
	if (IS_ERR(kthread)) {
		atomic_cmpxchg(&tq->nr_threads, index + 1, index);
		return PTR_ERR(kthread);
	}
	tq->threads[index].kthread = kthread;
	wake_new_thread(kthread);
	return 0;
}

void solkmem_task_init(struct solkmem_task *task, enum solkmem_taskq_id taskq,
		       void (*run)(struct solkmem_task *task))
{
	*task = (struct solkmem_task){ .run = run, .taskq = taskq };
	INIT_LIST_HEAD(&task->link);
}

/* For a task that may block. If no thread can be had, it may then hold up another task. */
void solkmem_task_add_thread(struct solkmem_task *task)
{
	struct taskq *tq = &taskqs[task->taskq];

	if (!xchg(&task->has_thread, true) &&
	    atomic_inc_return(&tq->blocking_tasks) >= atomic_read(&tq->nr_threads) &&
	    !solkmem_in_atomic())
		add_thread(task->taskq);
}

/* Has @task run once more. Safe in any context. */
void solkmem_task_dispatch(struct solkmem_task *task)
{
	struct taskq *tq = &taskqs[task->taskq];
	unsigned long irq;
	bool queued;

	raw_spin_lock_irqsave(&tq->lock, irq);
	queued = !task->pending && !task->thread;
	if (!task->pending)
		atomic_inc(&solkmem_unfinished);
	task->pending = true;
	if (queued)
		enqueue(tq, task);
	raw_spin_unlock_irqrestore(&tq->lock, irq);
	if (queued && irqs_disabled())
		irq_work_queue(&wake_irq_work);
	else if (queued)
		swake_up_one(&tq->idle);
}

/* A long task calls this between steps, and if so returns. It then runs again after the thaw. */
bool solkmem_task_should_stop(struct solkmem_task *task)
{
	cond_resched();
	if (READ_ONCE(task->thread) != current || !freezing(current))
		return false;
	solkmem_task_dispatch(task);
	return true;
}

static bool try_cancel(struct solkmem_task *task)
{
	struct taskq *tq = &taskqs[task->taskq];
	bool idle;

	raw_spin_lock_irq(&tq->lock);
	if (task->pending)
		atomic_dec(&solkmem_unfinished);
	task->pending = false;
	list_del_init(&task->link);
	idle = !task->thread;
	raw_spin_unlock_irq(&tq->lock);
	return idle;
}

/* Waits until @task is neither pending nor running. */
void solkmem_task_cancel(struct solkmem_task *task)
{
	wait_var_event(task, try_cancel(task));
}

void solkmem_task_destroy(struct solkmem_task *task)
{
	solkmem_task_cancel(task);
	if (task->has_thread)
		atomic_dec(&taskqs[task->taskq].blocking_tasks);
}

static bool is_active(const struct solkmem_task *task, unsigned long age)
{
	return task && READ_ONCE(task->thread) != current &&
	       time_before(jiffies, READ_ONCE(task->touched) + age);
}

/* Is another thread running @task, and was it touched less than @age ago? */
bool solkmem_task_is_running(const struct solkmem_task *task, unsigned long age)
{
	return READ_ONCE(task->thread) && is_active(task, age);
}

/* Is any task but the caller's own queued or running, and touched less than @age ago? */
bool solkmem_tasks_active(unsigned long age)
{
	struct taskq_thread *thread;
	bool active = false;
	struct taskq *tq;

	for_each_taskq(tq) {
		raw_spin_lock_irq(&tq->lock);
		if (!list_empty(&tq->queue))
			active |= is_active(list_last_entry(&tq->queue, struct solkmem_task, link), age);
		for_each_taskq_thread(thread, tq)
			active |= is_active(thread->task, age);
		raw_spin_unlock_irq(&tq->lock);
	}
	return active;
}

/* Memory has come free, which any of the running tasks that are that active may have done. */
void solkmem_tasks_touch(unsigned long age)
{
	struct taskq_thread *thread;
	struct taskq *tq;

	for_each_taskq(tq) {
		raw_spin_lock_irq(&tq->lock);
		for_each_taskq_thread(thread, tq)
			if (is_active(thread->task, age))
				solkmem_task_touch(thread->task);
		raw_spin_unlock_irq(&tq->lock);
	}
}

static const struct {
	struct kthread_worker **worker;
	const char *name;
} workers[] = {
	{ &solkmem_free_worker, "solkmem_janitor" },
	{ &solkmem_slab_worker, "solkmem_slabs" },
	{ &solkmem_helper, "solkmem_helper" },
};

int __init solkmem_workers_init(void)
{
	struct taskq *tq;
	int i, err = 0;

	for_each_taskq(tq) {
		raw_spin_lock_init(&tq->lock);
		INIT_LIST_HEAD(&tq->queue);
		init_swait_queue_head(&tq->idle);
		err = err ?: add_thread(tq - taskqs);
	}
	for (i = 0; i < ARRAY_SIZE(workers) && !err; i++) {
		struct kthread_worker *worker = kthread_create_worker(0, "%s", workers[i].name);

		err = PTR_ERR_OR_ZERO(worker);
		if (err)
			break;
		*workers[i].worker = worker;
		wake_new_thread(worker->task);
	}
	if (err)
		solkmem_workers_exit();
	return err;
}

void solkmem_workers_exit(void)
{
	struct taskq_thread *thread;
	struct taskq *tq;
	int i;

	irq_work_sync(&wake_irq_work);
	for_each_taskq(tq)
		for_each_taskq_thread(thread, tq)
			if (thread->kthread)
				kthread_stop(thread->kthread);
	for (i = 0; i < ARRAY_SIZE(workers); i++)
		if (*workers[i].worker)
			kthread_destroy_worker(*workers[i].worker);
}
