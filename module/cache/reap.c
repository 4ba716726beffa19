// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * When idle memory goes back: after lying idle, under pressure, on request, and
 * when its CPU goes away. The janitor does all that needs no client's code, and
 * hands the rest to each cache's own thread.
 */
#include "base/compat.h"

#include <linux/cpuhotplug.h>
#include <linux/wait_bit.h>

#include "base/threads.h"
#include "cache/idle.h"
#include "cache/reap.h"
#include "cache/wait.h"
#include "debug/hooks.h"

#define TICK (5 * HZ)

static struct kthread_work drain_work;
static struct kthread_delayed_work tick_work;
static atomic_t callbacks_wanted;
static struct shrinker *shrinker;
static enum cpuhp_state hotplug_state;

static void drain(struct solkmem_cache *cache)
{
	solkmem_unload_all_cpus(cache);
	solkmem_idle_release(cache, SOLKMEM_TAKE_ALL);
}

static bool slab_may_shrink(const struct solkmem_cache *cache)
{
	return cache->slab &&
	       atomic_long_read(&cache->destroyed) != READ_ONCE(cache->destroyed_at_shrink);
}

/* SLUB keeps empty slabs for each CPU and node, which add up over our many caches. */
static void shrink_slab(struct solkmem_cache *cache)
{
	if (!slab_may_shrink(cache))
		return;
	WRITE_ONCE(cache->destroyed_at_shrink, atomic_long_read(&cache->destroyed));
	kmem_cache_shrink(cache->slab);
	solkmem_wake_waiters();
}

static void do_cache_jobs(struct kthread_work *work)
{
	struct solkmem_cache *cache = container_of(work, struct solkmem_cache, work);
	void (*reclaim)(void *private) = READ_ONCE(cache->reclaim);
	int jobs = atomic_xchg(&cache->jobs, 0);

	if (jobs & SOLKMEM_JOB_DRAIN)
		drain(cache);
	else
		solkmem_idle_release(cache, SOLKMEM_TAKE_SURPLUS);
	if (jobs)
		shrink_slab(cache);
	/* Last, since it may block. It may free to any cache, so drain them all again. */
	if (jobs & SOLKMEM_JOB_RECLAIM && reclaim) {
		reclaim(cache->private);
		solkmem_work_queue(solkmem_janitor, &drain_work);
	}
	solkmem_work_done();
}

static void drain_all(struct kthread_work *work)
{
	bool callbacks = atomic_xchg(&callbacks_wanted, 0);
	struct solkmem_cache *cache;

	solkmem_debug_trim(true);
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		int jobs = callbacks && READ_ONCE(cache->reclaim) ? SOLKMEM_JOB_RECLAIM : 0;

		if (atomic_read(&cache->magazines)) {
			/* Even if its thread is blocked, other CPUs can then use these. */
			solkmem_unload_all_cpus(cache);
			if (READ_ONCE(cache->destructor))
				jobs |= SOLKMEM_JOB_DRAIN;
			else
				solkmem_idle_release(cache, SOLKMEM_TAKE_ALL);
		}
		if (slab_may_shrink(cache))
			jobs |= SOLKMEM_JOB_SHRINK;
		if (jobs)
			solkmem_cache_request(cache, jobs);
	}
	mutex_unlock(&solkmem_caches_mutex);
	solkmem_work_done();
}

void solkmem_reap(void)
{
	atomic_set(&callbacks_wanted, 1);
	solkmem_work_queue(solkmem_janitor, &drain_work);
}
EXPORT_SYMBOL(solkmem_reap);

bool solkmem_cache_reap_active(void)
{
	return solkmem_work_pending();
}
EXPORT_SYMBOL(solkmem_cache_reap_active);

static void trim_idle(struct solkmem_cache *cache)
{
	solkmem_unload_idle_cpus(cache);
	solkmem_depot_drop_empties(cache);
	if (solkmem_depot_has_stale(cache))
		solkmem_cache_request(cache, SOLKMEM_JOB_SHRINK);
}

static void tick(struct kthread_work *work)
{
	struct solkmem_cache *cache;

	solkmem_debug_trim(false);
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache)
		if (atomic_read(&cache->magazines))
			trim_idle(cache);
	mutex_unlock(&solkmem_caches_mutex);
	kthread_queue_delayed_work(solkmem_janitor, &tick_work, round_jiffies_relative(TICK));
}

/* Gives back about @bytes without sleeping or running a client's code; returns how many. */
size_t solkmem_reap_nowait(size_t bytes)
{
	struct solkmem_cache *cache;
	size_t released = 0, more;

	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		if (READ_ONCE(cache->destructor) || !atomic_read(&cache->magazines))
			continue;
		solkmem_unload_this_cpu(cache);
		do {
			more = solkmem_idle_release_one(cache, SOLKMEM_TAKE_ALL);
			released += more;
		} while (more && released < bytes);
		if (released >= bytes)
			break;
	}
	rcu_read_unlock();
	return released;
}

/*
 * Counts pages. What a reclaim callback could free, or the CPUs hold, is not
 * known; a cache that has either counts for at least one, so that it is asked.
 */
static unsigned long shrinker_count(struct shrinker *self, struct shrink_control *control)
{
	unsigned long pages = PFN_UP(solkmem_depot_bytes() + solkmem_debug_held_bytes());
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		if (READ_ONCE(cache->reclaim))
			pages += 1 + (solkmem_cache_held(cache) * cache->slot_size >> PAGE_SHIFT);
		else if (atomic_read(&cache->magazines))
			pages++;
	}
	rcu_read_unlock();
	return pages;
}

/* This runs inside somebody's allocation, and reports only what it freed itself. */
static unsigned long shrinker_scan(struct shrinker *self, struct shrink_control *control)
{
	unsigned long pages = solkmem_reap_nowait(control->nr_to_scan << PAGE_SHIFT) >> PAGE_SHIFT;

	if (pages < control->nr_to_scan)
		solkmem_reap();
	return pages ?: SHRINK_STOP;
}

static int cpu_died(unsigned int cpu)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache)
		solkmem_unload_cpu(cache, cpu);
	rcu_read_unlock();
	return 0;
}

static void wait_for_destructors(struct solkmem_cache *cache)
{
	wait_var_event(&cache->reapers, !atomic_read_acquire(&cache->reapers));
}

/* Destroys every idle object of @cache before it returns. */
void solkmem_reap_cache(struct solkmem_cache *cache)
{
	drain(cache);
	wait_for_destructors(cache);
}

/* Waits until no thread is in a callback that the caller has withdrawn. */
void solkmem_reap_quiesce(struct solkmem_cache *cache)
{
	/* Pairs with the barrier in solkmem_idle_release(). */
	smp_mb();
	solkmem_work_cancel(&cache->work);
	wait_for_destructors(cache);
}

/* Puts a new cache into service. */
void solkmem_reap_attach(struct solkmem_cache *cache)
{
	bool has_callbacks = cache->destructor || cache->reclaim;

	solkmem_magazine_setup(cache);
	kthread_init_work(&cache->work, do_cache_jobs);
	cache->worker = solkmem_worker_get(has_callbacks ? cache->label : NULL);
	solkmem_cache_register(cache);
}

/* Takes a cache that nobody uses out of service, and destroys its idle objects. */
void solkmem_reap_detach(struct solkmem_cache *cache)
{
	int cpu;

	solkmem_cache_unregister(cache);
	solkmem_reap_quiesce(cache);
	/* The IPIs also wait for a free that is just leaving the fast path. */
	solkmem_unload_all_cpus(cache);
	for_each_possible_cpu(cpu)
		solkmem_unload_cpu(cache, cpu);
	solkmem_idle_release(cache, SOLKMEM_TAKE_ALL);
	solkmem_worker_put(cache->worker);
}

int __init solkmem_reap_init(void)
{
	int err;

	kthread_init_work(&drain_work, drain_all);
	kthread_init_delayed_work(&tick_work, tick);
	shrinker = shrinker_alloc(0, KBUILD_MODNAME);
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = shrinker_count;
	shrinker->scan_objects = shrinker_scan;

	err = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "solkmem:dead", NULL, cpu_died);
	if (err < 0)
		goto free_shrinker;
	hotplug_state = err;
	err = solkmem_shrinker_register(shrinker);
	if (err)
		goto remove_state;
	kthread_queue_delayed_work(solkmem_janitor, &tick_work, TICK);
	return 0;

remove_state:
	cpuhp_remove_state_nocalls(hotplug_state);
free_shrinker:
	shrinker_free(shrinker);
	return err;
}

void solkmem_reap_exit(void)
{
	shrinker_free(shrinker);
	cpuhp_remove_state_nocalls(hotplug_state);
	kthread_cancel_delayed_work_sync(&tick_work);
	solkmem_work_cancel(&drain_work);
}
