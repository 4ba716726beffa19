// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The threads that give memory back.
 *
 * They are kthread workers because a workqueue forks new threads on demand,
 * with GFP_KERNEL: out of memory, that would start the OOM killer for the sake
 * of the very work that makes it unnecessary.
 */
#include "base/compat.h"

#include <linux/wait_bit.h>

#include "base/threads.h"

#define MAX_PRIVATE_WORKERS 32

struct kthread_worker *solkmem_janitor;
struct kthread_worker *solkmem_helper;
static struct kthread_worker *shared_worker;
static atomic_t private_workers;
static atomic_t pending;

/*
 * A callback may block on a lock whose holder is waiting for memory. A thread
 * for each cache, called @name, lets the other caches supply that memory.
 * Without a name, or if there are too many, the cache shares one.
 */
struct kthread_worker *solkmem_worker_get(const char *name)
{
	struct kthread_worker *worker;

	if (!name || !atomic_add_unless(&private_workers, 1, MAX_PRIVATE_WORKERS))
		return shared_worker;
	worker = kthread_run_worker(0, "solkmem/%s", name);
	if (!IS_ERR(worker))
		return worker;
	atomic_dec(&private_workers);
	return shared_worker;
}

void solkmem_worker_put(struct kthread_worker *worker)
{
	if (worker == shared_worker)
		return;
	kthread_destroy_worker(worker);
	atomic_dec(&private_workers);
}

void solkmem_work_queue(struct kthread_worker *worker, struct kthread_work *work)
{
	atomic_inc(&pending);
	/* No wake-up here: this may be a hard interrupt on PREEMPT_RT. */
	if (!kthread_queue_work(worker, work))
		atomic_dec(&pending);
}

void solkmem_work_cancel(struct kthread_work *work)
{
	if (kthread_cancel_work_sync(work))
		solkmem_work_done();
}

void solkmem_work_done(void)
{
	if (atomic_dec_and_test(&pending))
		wake_up_var(&pending);
}

bool solkmem_work_pending(void)
{
	return atomic_read_acquire(&pending);
}

void solkmem_work_wait(unsigned long timeout)
{
	wait_var_event_timeout(&pending, !solkmem_work_pending(), timeout);
}

static const struct {
	struct kthread_worker **worker;
	const char *name;
} threads[] = {
	{ &solkmem_janitor, "solkmem_janitor" },
	{ &shared_worker, "solkmem_reaper" },
	{ &solkmem_helper, "solkmem_helper" },
};

static void stop_threads(unsigned int count)
{
	while (count--)
		kthread_destroy_worker(*threads[count].worker);
}

int __init solkmem_threads_init(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(threads); i++) {
		struct kthread_worker *worker = kthread_run_worker(0, "%s", threads[i].name);

		if (IS_ERR(worker)) {
			stop_threads(i);
			return PTR_ERR(worker);
		}
		*threads[i].worker = worker;
	}
	return 0;
}

void solkmem_threads_exit(void)
{
	stop_threads(ARRAY_SIZE(threads));
}
