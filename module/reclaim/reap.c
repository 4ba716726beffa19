// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Takes all idle memory from one cache or from all, and puts caches in and out of service. */
#include "compat/compat.h"

#include "base/base.h"
#include "kmem/backend.h"
#include "kmem/magazine.h"
#include "debug/debug.h"
#include "reclaim/reclaim.h"

DECLARE_WAIT_QUEUE_HEAD(solkmem_memory_returned);

static atomic_t reaps_begun, reaps_ended, shrinks_unfinished;

/* Evicts buffers that need no client's code, this CPU's included. It never sleeps. */
void solkmem_evict_now(struct solkmem_eviction *eviction)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_idle_cache(cache) {
		if (cache->needs_thread || eviction->bytes <= 0 || eviction->budget <= 0 ||
		    eviction->visits-- <= 0)
			break;
		if (!atomic_read(&cache->mags.count))
			continue;
		if (!eviction->age)
			solkmem_flush_this_cpu(cache);
		while (solkmem_idle_evict(cache, eviction, READ_ONCE(cache->mags.min_idle)))
			;
	}
	rcu_read_unlock();
}

/* A waiter that is woken for nothing asks for another reap, and so would spin. */
static void wake_waiter_if_returned_since(u64 returned)
{
	if (wq_has_sleeper(&solkmem_memory_returned) &&
	    solkmem_counted(SOLKMEM_BYTES_RETURNED) != returned)
		wake_up(&solkmem_memory_returned);
}

static unsigned long turnover(const struct solkmem_cache *cache)
{
	return atomic_long_read(&cache->backend.created) + atomic_long_read(&cache->backend.destroyed);
}

/* SLUB keeps sheaves and empty slabs for each CPU and node, which add up over our many caches. */
static void shrink_slab(struct solkmem_work *work)
{
	struct solkmem_cache *cache = solkmem_cache_of(work, shrink_work);

	WRITE_ONCE(cache->reap->turnover_at_shrink, turnover(cache));
	kmem_cache_shrink(cache->slab);
	atomic_dec(&shrinks_unfinished);
	wake_up(&solkmem_memory_returned);
}

static void shrink_slab_soon(struct solkmem_cache *cache)
{
	if (!cache->slab || turnover(cache) == READ_ONCE(cache->reap->turnover_at_shrink))
		return;
	atomic_inc(&shrinks_unfinished);
	if (!solkmem_work_queue(&cache->reap->shrink_work))
		atomic_dec(&shrinks_unfinished);
}

/* Empties the magazines as the @modes say. Objects that have a destructor are queued for it. */
static void drain(struct solkmem_cache *cache, int modes)
{
	unsigned long keep = modes & SOLKMEM_REAP_ALL ? 0 : READ_ONCE(cache->mags.min_idle);

	might_sleep();
	if (!(modes & (SOLKMEM_REAP_ALL | SOLKMEM_REAP_SURPLUS)) || !atomic_read(&cache->mags.count))
		return;
	solkmem_flush_all_cpus(cache);
	/* To leave nothing, it must also catch what others have in their hands. */
	if (modes & SOLKMEM_REAP_ALL)
		solkmem_wait_for_transit(cache);
	solkmem_idle_evict_all(cache, 0, keep);
	if (modes & SOLKMEM_REAP_ALL)
		solkmem_wait_for_transit(cache);
	if (keep)
		solkmem_idle_evict_singly(cache, keep);
	solkmem_discard_deferred(cache);
	solkmem_depots_free_empty(cache, keep);
	solkmem_depots_update(cache);
}

static void run_destructors(struct solkmem_task *task)
{
	struct solkmem_cache *cache = container_of(task, struct solkmem_cache, dtor.task);
	u64 returned = solkmem_counted(SOLKMEM_BYTES_RETURNED);
	int modes = atomic_xchg(&cache->reap->modes, 0);
	long pages = solkmem_slab_pages();

	drain(cache, modes);
	solkmem_destruct_awaiting(cache);
	solkmem_count_slab_freed(pages);
	if (modes)
		shrink_slab_soon(cache);
	wake_waiter_if_returned_since(returned);
}

/* Has the cache's own task reap it. Safe in any context. */
void solkmem_reap_dispatch(struct solkmem_cache *cache, enum solkmem_reap_mode mode)
{
	atomic_or(mode, &cache->reap->modes);
	solkmem_task_dispatch(&cache->dtor.task);
}

/* Destroys the idle objects that @mode names before it returns. */
void solkmem_reap_cache(struct solkmem_cache *cache, enum solkmem_reap_mode mode)
{
	drain(cache, mode);
	if (!solkmem_cache_held(cache) || (!cache->needs_thread && !atomic_long_read(&cache->dtor.count)))
		return;
	solkmem_destruct_awaiting(cache);
	solkmem_wait_for_destructors(cache);
}

/* For a cache whose magazines have been emptied. */
static void finish_reap(struct solkmem_cache *cache)
{
	solkmem_magazine_reset_capacity(cache);
	if (atomic_long_read(&cache->dtor.count) || READ_ONCE(cache->dtor.task.thread))
		solkmem_reap_dispatch(cache, SOLKMEM_REAP_SLAB);
	else
		shrink_slab_soon(cache);
	cond_resched();
}

static void reap_idle(struct solkmem_work *work)
{
	u64 returned = solkmem_counted(SOLKMEM_BYTES_RETURNED);
	int ticket = atomic_inc_return(&reaps_begun);
	struct solkmem_cache *cache;

	solkmem_count(SOLKMEM_REAPS, 1);
	solkmem_debug_trim(true);
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_idle_cache(cache) {
		drain(cache, SOLKMEM_REAP_SURPLUS);
		finish_reap(cache);
	}
	solkmem_lists_prune();
	while ((cache = solkmem_lists_take_used()))
		finish_reap(cache);
	mutex_unlock(&solkmem_caches_mutex);
	solkmem_backing_flush();
	atomic_set_release(&reaps_ended, ticket);
	wake_waiter_if_returned_since(returned);
}

static SOLKMEM_DEFINE_WORK(reap_work, solkmem_free_worker, reap_idle);

/* Has all idle memory given back, and returns a ticket. Safe in any context. */
int solkmem_reap_idle(void)
{
	int ticket = atomic_read(&reaps_begun) + 1;

	solkmem_work_queue(&reap_work);
	return ticket;
}

/* Has that been done, but for running destructors? */
bool solkmem_reap_is_done(int ticket)
{
	return atomic_read_acquire(&reaps_ended) - ticket >= 0 && !atomic_read(&shrinks_unfinished);
}

static void ask_callbacks(struct solkmem_work *work)
{
	solkmem_callbacks_ask_in_turn();
}

static SOLKMEM_DEFINE_WORK(ask_work, solkmem_free_worker, ask_callbacks);

/* Has all idle memory given back, and each callback called at its pace. Safe in any context. */
void solkmem_reap_all(void)
{
	solkmem_reap_idle();
	solkmem_work_queue(&ask_work);
}

/* Waits until no thread is in a callback or destructor that the caller has withdrawn. */
void solkmem_reap_quiesce(struct solkmem_cache *cache)
{
	solkmem_task_cancel(&cache->reap->callback.task);
	solkmem_wait_for_destructors(cache);
}

/* Puts a new cache into service. */
int solkmem_reap_attach(struct solkmem_cache *cache)
{
	cache->reap = kzalloc(sizeof(*cache->reap), GFP_KERNEL | __GFP_NOWARN);
	if (!cache->reap)
		return -ENOMEM;
	cache->reap->cache = cache;
	solkmem_lists_init(cache);
	solkmem_magazine_reset_capacity(cache);
	solkmem_cache_set_idle_limits(cache, 0, ULONG_MAX);
	cache->reap->held_low = ULONG_MAX;
	cache->reap->shrink_work = (struct solkmem_work)
		SOLKMEM_WORK_INIT(cache->reap->shrink_work, solkmem_slab_worker, shrink_slab);
	solkmem_task_init(&cache->dtor.task, SOLKMEM_DTOR_TASKQ, run_destructors);
	if (cache->needs_thread)
		solkmem_task_add_thread(&cache->dtor.task);
	solkmem_callback_init(cache);
	solkmem_cache_register(cache);
	return 0;
}

/*
 * Destroys the idle objects of a cache that nobody uses. It must have been off
 * the lists for a grace period, which also ends the last fast path.
 */
void solkmem_reap_detach(struct solkmem_cache *cache)
{
	int cpu;

	solkmem_callback_cancel(cache);
	solkmem_task_cancel(&cache->dtor.task);
	for_each_possible_cpu(cpu)
		solkmem_flush_absent_cpu(cache, cpu);
	drain(cache, SOLKMEM_REAP_ALL);
	solkmem_destruct_awaiting(cache);
	solkmem_task_destroy(&cache->dtor.task);
	solkmem_wait_for_destructors(cache);
	if (solkmem_work_cancel(&cache->reap->shrink_work))
		atomic_dec(&shrinks_unfinished);
	solkmem_depots_update(cache);
	solkmem_dtor_queue_destroy(cache);
}

void solkmem_reap_exit(void)
{
	solkmem_work_flush(&reap_work);
	solkmem_work_flush(&ask_work);
}
