// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Keeps idle memory within its share, and gives back what has long been unused.
 * The timer runs only while something is idle, so that an idle machine is left alone.
 */
#include "compat/compat.h"

#include <linux/cpuhotplug.h>

#include "debug/debug.h"
#include "reclaim/reclaim.h"

bool solkmem_trim_running __read_mostly;

static struct kthread_delayed_work tick_work;
static enum cpuhp_state hotplug_state;

static void set_timer(void)
{
	WRITE_ONCE(solkmem_trim_running, true);
	kthread_queue_delayed_work(solkmem_free_worker, &tick_work,
				   round_jiffies_relative(SOLKMEM_STALE));
}

/* Evicts the coldest magazines, down to well under the limit so that it is not soon due again. */
static void evict_excess(void)
{
	long target = -(long)(solkmem_depots_limit() / 16);
	unsigned long age = 4 * SOLKMEM_STALE;
	struct solkmem_cache *cache;

	lockdep_assert_held(&solkmem_caches_mutex);
	solkmem_for_each_idle_cache(cache)
		solkmem_depots_update(cache);
	while (age && solkmem_depots_excess() > target) {
		age /= 4;
		solkmem_for_each_idle_cache(cache) {
			/* Others may be freeing all the while, and must not keep us here. */
			struct solkmem_eviction eviction =
				SOLKMEM_EVICTION(solkmem_depots_excess() - target, age);

			while (solkmem_depots_excess() > target &&
			       solkmem_idle_evict(cache, &eviction, READ_ONCE(cache->mags.min_idle)))
				cond_resched();
		}
	}
}

/* The timer is set from here, because the caller's CPU may be an isolated one. */
static void start(struct solkmem_work *work)
{
	set_timer();
	if (solkmem_depots_excess() > 0) {
		mutex_lock(&solkmem_caches_mutex);
		evict_excess();
		mutex_unlock(&solkmem_caches_mutex);
	}
}

static SOLKMEM_DEFINE_WORK(start_work, solkmem_free_worker, start);

void solkmem_trim_start(void)
{
	if (!READ_ONCE(solkmem_trim_running))
		WRITE_ONCE(solkmem_trim_running, true);
	if (!atomic_read(&start_work.pending))
		solkmem_work_queue(&start_work);
}

/* Returns whether anything is left that a later tick may take. */
static bool trim(struct solkmem_cache *cache)
{
	unsigned long keep = READ_ONCE(cache->mags.min_idle);
	bool on_cpus = solkmem_flush_idle_cpus(cache);

	solkmem_idle_evict_all(cache, SOLKMEM_IDLE_TIME, keep);
	solkmem_discard_deferred(cache);
	solkmem_depots_free_empty(cache, keep);
	solkmem_depots_update(cache);
	return on_cpus || solkmem_depot_rounds(cache) >= (keep ? keep + cache->mags.capacity : 1);
}

static void tick(struct kthread_work *work)
{
	struct solkmem_cache *cache;
	bool again;

	/* Whoever leaves memory idle after we have looked now starts the timer again. */
	smp_store_mb(solkmem_trim_running, false);
	/* Memory may have been added or taken away. */
	solkmem_depots_set_limit();
	solkmem_debug_trim(false);
	again = solkmem_debug_held_bytes();
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_idle_cache(cache)
		if (atomic_read(&cache->mags.count))
			again |= trim(cache);
	solkmem_lists_prune();
	mutex_unlock(&solkmem_caches_mutex);
	if (again)
		set_timer();
}

/* For the parameter, which is also set before the module starts. */
int solkmem_set_idle_fraction(unsigned int fraction)
{
	if (fraction < 2)
		return -EINVAL;
	WRITE_ONCE(solkmem_idle_fraction, fraction);
	solkmem_depots_set_limit();
	if (solkmem_depots_excess() > 0)
		solkmem_trim_start();
	return 0;
}

static int cpu_died(unsigned int cpu)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache)
		solkmem_flush_absent_cpu(cache, cpu);
	rcu_read_unlock();
	solkmem_trim_start();
	return 0;
}

int __init solkmem_trim_init(void)
{
	int state;

	kthread_init_delayed_work(&tick_work, tick);
	solkmem_depots_set_limit();
	state = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "solkmem:dead", NULL, cpu_died);
	hotplug_state = state;
	return min(state, 0);
}

void solkmem_trim_exit(void)
{
	cpuhp_remove_state_nocalls(hotplug_state);
	/* The depots are empty, so once a write of the parameter has ended, none starts us. */
	kernel_param_lock(THIS_MODULE);
	solkmem_work_flush(&start_work);
	kernel_param_unlock(THIS_MODULE);
	kthread_cancel_delayed_work_sync(&tick_work);
}
