// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The threads that give memory back without a client's code.
 *
 * They are kthread workers because a workqueue forks new threads on demand,
 * with GFP_KERNEL: out of memory, that would start the OOM killer for the sake
 * of the very work that makes it unnecessary.
 */
#include "base/compat.h"

#include <linux/sched/isolation.h>

#include "base/threads.h"

struct kthread_worker *solkmem_janitor;
struct kthread_worker *solkmem_shrinker_thread;
struct kthread_worker *solkmem_helper;
atomic_t solkmem_unfinished;
static atomic_t pending;

void solkmem_work_queue(struct kthread_worker *worker, struct kthread_work *work)
{
	atomic_inc(&solkmem_unfinished);
	atomic_inc(&pending);
	if (!kthread_queue_work(worker, work))
		solkmem_work_done();
}

void solkmem_work_cancel(struct kthread_work *work)
{
	if (kthread_cancel_work_sync(work))
		solkmem_work_done();
}

void solkmem_work_done(void)
{
	atomic_dec_return_release(&pending);
	atomic_dec_return_release(&solkmem_unfinished);
}

bool solkmem_work_pending(void)
{
	return atomic_read_acquire(&pending);
}

bool solkmem_cpu_is_isolated(int cpu)
{
	bool isolated;

	rcu_read_lock();
	isolated = !housekeeping_cpu(cpu, HK_TYPE_DOMAIN) || !housekeeping_cpu(cpu, HK_TYPE_TICK);
	rcu_read_unlock();
	return isolated;
}

/* Linux 7 lets a thread run on a nohz_full CPU, and sets its affinity as it starts. */
void solkmem_avoid_isolated_cpus(void)
{
	cpumask_var_t allowed;
	int cpu;

	if (!housekeeping_enabled(HK_TYPE_TICK) || !zalloc_cpumask_var(&allowed, GFP_KERNEL))
		return;
	for_each_possible_cpu(cpu)
		if (!solkmem_cpu_is_isolated(cpu))
			cpumask_set_cpu(cpu, allowed);
	set_cpus_allowed_ptr(current, allowed);
	free_cpumask_var(allowed);
}

static void settle_in(struct kthread_work *work)
{
	solkmem_avoid_isolated_cpus();
}

static const struct {
	struct kthread_worker **worker;
	const char *name;
} threads[] = {
	{ &solkmem_janitor, "solkmem_janitor" },
	{ &solkmem_shrinker_thread, "solkmem_slabs" },
	{ &solkmem_helper, "solkmem_helper" },
};

static void stop_threads(unsigned int count)
{
	while (count--)
		kthread_destroy_worker(*threads[count].worker);
}

int __init solkmem_threads_init(void)
{
	struct kthread_work first;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(threads); i++) {
		struct kthread_worker *worker = kthread_run_worker(0, "%s", threads[i].name);

		if (IS_ERR(worker)) {
			stop_threads(i);
			return PTR_ERR(worker);
		}
		*threads[i].worker = worker;
		kthread_init_work(&first, settle_in);
		kthread_queue_work(worker, &first);
		kthread_flush_work(&first);
	}
	return 0;
}

void solkmem_threads_exit(void)
{
	stop_threads(ARRAY_SIZE(threads));
}
