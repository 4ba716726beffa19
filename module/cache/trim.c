// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/cpuhotplug.h>

#include "base/threads.h"
#include "cache/idle.h"
#include "cache/trim.h"
#include "debug/hooks.h"

#define TICK (5 * HZ)

/* The janitor ticks only while something is idle, so that an idle machine is left alone. */
bool solkmem_is_ticking __read_mostly;

static struct kthread_work balance_work;
static struct kthread_delayed_work tick_work;
static enum cpuhp_state hotplug_state;

/* Brings the depots well under their limit, so that it is not soon needed again. */
static void balance(void)
{
	static const unsigned long ages[] = { SOLKMEM_COLD, HZ, HZ / 10, 0 };
	struct solkmem_cache *cache;
	struct solkmem_bill bill;
	unsigned int i;

	solkmem_for_each_cache(cache)
		solkmem_depots_settle(cache);
	bill = SOLKMEM_BILL(solkmem_depots_excess() + solkmem_depots_limit() / 16, 0);
	for (i = 0; i < ARRAY_SIZE(ages); i++) {
		bill.age = ages[i];
		solkmem_for_each_cache(cache)
			while (solkmem_idle_evict(cache, &bill, READ_ONCE(cache->min_idle)))
				cond_resched();
	}
}

static void keep_ticking(void)
{
	WRITE_ONCE(solkmem_is_ticking, true);
	kthread_queue_delayed_work(solkmem_janitor, &tick_work, round_jiffies_relative(TICK));
}

/* The timer is set from here, because the caller's CPU may be an isolated one. */
static void balance_and_tick(struct kthread_work *work)
{
	keep_ticking();
	if (solkmem_depots_excess() > 0) {
		mutex_lock(&solkmem_caches_mutex);
		balance();
		mutex_unlock(&solkmem_caches_mutex);
	}
	solkmem_work_done();
}

void solkmem_trim_start(void)
{
	if (!READ_ONCE(solkmem_is_ticking))
		WRITE_ONCE(solkmem_is_ticking, true);
	if (list_empty(&balance_work.node))
		solkmem_work_queue(solkmem_janitor, &balance_work);
}

/* Returns whether anything is left that a later tick may take. */
static bool trim(struct solkmem_cache *cache)
{
	unsigned long keep = READ_ONCE(cache->min_idle);
	bool on_cpus = solkmem_unload_idle_cpus(cache);

	solkmem_idle_evict_all(cache, SOLKMEM_IDLE_TIME, keep);
	solkmem_idle_flush(cache);
	solkmem_depots_drop_empties(cache);
	solkmem_depots_settle(cache);
	return on_cpus || solkmem_depot_rounds(cache) >= (keep ? keep + cache->capacity : 1);
}

static void tick(struct kthread_work *work)
{
	struct solkmem_cache *cache;
	bool again;

	/* Whoever leaves memory idle behind our back now starts us again. */
	smp_store_mb(solkmem_is_ticking, false);
	solkmem_depots_set_limit();
	solkmem_debug_trim(false);
	again = solkmem_debug_held_bytes();
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache)
		if (atomic_read(&cache->magazines))
			again |= trim(cache);
	mutex_unlock(&solkmem_caches_mutex);
	if (again)
		keep_ticking();
}

static int cpu_died(unsigned int cpu)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache)
		solkmem_unload_absent_cpu(cache, cpu);
	rcu_read_unlock();
	solkmem_trim_soon();
	return 0;
}

int __init solkmem_trim_init(void)
{
	int state;

	kthread_init_work(&balance_work, balance_and_tick);
	kthread_init_delayed_work(&tick_work, tick);
	solkmem_depots_set_limit();
	state = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "solkmem:dead", NULL, cpu_died);
	hotplug_state = state;
	return min(state, 0);
}

void solkmem_trim_exit(void)
{
	cpuhp_remove_state_nocalls(hotplug_state);
	solkmem_work_cancel(&balance_work);
	kthread_cancel_delayed_work_sync(&tick_work);
}
