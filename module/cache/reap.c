// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/wait.h>

#include "base/counters.h"
#include "base/threads.h"
#include "cache/destruct.h"
#include "cache/idle.h"
#include "cache/reap.h"
#include "cache/ward.h"
#include "debug/hooks.h"

DECLARE_WAIT_QUEUE_HEAD(solkmem_memory_returned);

/* What the next reap is to ask of each callback. */
static atomic_long_t wanted_bytes;
static atomic_t wanted_urgencies;

/* The numbers of the next reap to begin, and of the next to have asked every callback. */
static atomic_t next_ticket, next_served;

/* A waiter that is woken for nothing asks for another reap, and so would spin. */
static void wake_waiters_since(u64 returned)
{
	if (wq_has_sleeper(&solkmem_memory_returned) &&
	    solkmem_counted(SOLKMEM_BYTES_RETURNED) != returned)
		wake_up_all(&solkmem_memory_returned);
}

static unsigned long turnover(const struct solkmem_cache *cache)
{
	return atomic_long_read(&cache->created) + atomic_long_read(&cache->destroyed);
}

static bool slab_may_shrink(const struct solkmem_cache *cache)
{
	return cache->slab && turnover(cache) != READ_ONCE(cache->turnover_at_shrink);
}

/* SLUB keeps sheaves and empty slabs for each CPU and node, which add up over our many caches. */
static void shrink_slab(struct kthread_work *work)
{
	struct solkmem_cache *cache = container_of(work, struct solkmem_cache, shrink_work);

	WRITE_ONCE(cache->turnover_at_shrink, turnover(cache));
	kmem_cache_shrink(cache->slab);
	wake_up_all(&solkmem_memory_returned);
	solkmem_work_done();
}

static void shrink_slab_soon(struct solkmem_cache *cache)
{
	if (slab_may_shrink(cache))
		solkmem_work_queue(solkmem_shrinker_thread, &cache->shrink_work);
}

/* Does all that needs no client's code. */
static void drain(struct solkmem_cache *cache, unsigned long keep)
{
	if (!atomic_read(&cache->magazines))
		return;
	solkmem_unload_all_cpus(cache);
	solkmem_idle_evict_all(cache, 0, keep);
	if (keep)
		solkmem_idle_evict_singly(cache, keep);
	solkmem_idle_flush(cache);
	solkmem_depots_drop_empties(cache);
	solkmem_depots_settle(cache);
}

static void drain_as_told(struct solkmem_cache *cache, int chores)
{
	if (chores & SOLKMEM_CHORE_DRAIN)
		drain(cache, 0);
	else if (chores & SOLKMEM_CHORE_TRIM)
		drain(cache, READ_ONCE(cache->min_idle));
}

static void clean_up(struct solkmem_job *job)
{
	struct solkmem_cache *cache = container_of(job, struct solkmem_cache, cleanup);
	u64 returned = solkmem_counted(SOLKMEM_BYTES_RETURNED);
	int chores = atomic_xchg(&cache->chores, 0);

	drain_as_told(cache, chores);
	solkmem_destruct_awaiting(cache);
	if (chores)
		shrink_slab_soon(cache);
	wake_waiters_since(returned);
}

void solkmem_reap_cache_soon(struct solkmem_cache *cache, enum solkmem_chore chore)
{
	atomic_or(chore, &cache->chores);
	solkmem_job_queue(&cache->cleanup, jiffies);
}

static void reap_all(struct kthread_work *work)
{
	int ticket = atomic_fetch_inc(&next_ticket);
	enum solkmem_urgency urgency = __fls(atomic_xchg(&wanted_urgencies, 0) | 1);
	size_t bytes = atomic_long_xchg(&wanted_bytes, 0);
	u64 returned = solkmem_counted(SOLKMEM_BYTES_RETURNED);
	struct solkmem_cache *cache;

	solkmem_count(SOLKMEM_REAPS, 1);
	solkmem_debug_trim(true);
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		drain(cache, READ_ONCE(cache->min_idle));
		solkmem_magazine_reset_capacity(cache);
		if (atomic_long_read(&cache->awaiting) || READ_ONCE(cache->cleanup.runner))
			solkmem_reap_cache_soon(cache, SOLKMEM_CHORE_SHRINK);
		else
			shrink_slab_soon(cache);
	}
	/* Last, so that what they free is not taken for idle memory on some CPU. */
	solkmem_for_each_cache(cache)
		solkmem_callback_ask(cache, bytes, urgency);
	mutex_unlock(&solkmem_caches_mutex);
	atomic_set_release(&next_served, ticket + 1);
	wake_waiters_since(returned);
	solkmem_work_done();
}

static DEFINE_KTHREAD_WORK(reap_work, reap_all);

/* Has all idle memory given back, and each callback asked for @bytes. Safe in any context. */
int solkmem_reap_all(size_t bytes, enum solkmem_urgency urgency)
{
	int ticket = atomic_read(&next_ticket);

	if (atomic_long_read(&wanted_bytes) < (long)bytes)
		atomic_long_set(&wanted_bytes, bytes);
	atomic_or(BIT(urgency), &wanted_urgencies);
	solkmem_work_queue(solkmem_janitor, &reap_work);
	return ticket;
}

/* Have the callbacks been asked since solkmem_reap_all() returned @ticket? */
bool solkmem_reap_is_served(int ticket)
{
	return atomic_read_acquire(&next_served) - ticket > 0;
}

/* Destroys the idle objects that @chore names before it returns. */
void solkmem_reap_cache(struct solkmem_cache *cache, enum solkmem_chore chore)
{
	drain_as_told(cache, chore);
	if (!solkmem_cache_held(cache) || (!cache->needs_thread && !atomic_long_read(&cache->awaiting)))
		return;
	solkmem_destruct_awaiting(cache);
	solkmem_wait_for_destructors(cache);
}

/* Waits until no thread is in a callback that the caller has withdrawn. */
void solkmem_reap_quiesce(struct solkmem_cache *cache)
{
	solkmem_job_cancel(&cache->callback.job);
	solkmem_wait_for_destructors(cache);
}

/* A cache with a reserve keeps nothing for each CPU, where the others could not get at it. */
void solkmem_reap_set_reserve(struct solkmem_cache *cache, unsigned long objects)
{
	WRITE_ONCE(cache->min_idle, objects);
	WRITE_ONCE(cache->per_cpu,
		   !objects && cache->size <= SOLKMEM_PER_CPU_MAX && !cache->is_oversize &&
		   cache->proof != SOLKMEM_BY_RECORD && !(cache->cflags & KMC_NOMAGAZINE));
}

/* Puts a new cache into service. */
void solkmem_reap_attach(struct solkmem_cache *cache)
{
	solkmem_magazine_reset_capacity(cache);
	solkmem_reap_set_reserve(cache, 0);
	kthread_init_work(&cache->shrink_work, shrink_slab);
	solkmem_job_init(&cache->cleanup, SOLKMEM_DESTRUCTORS, clean_up, cache->needs_thread);
	solkmem_callback_init(cache);
	solkmem_cache_register(cache);
}

/*
 * Destroys the idle objects of a cache that nobody uses. It must have been out
 * of the registry for a grace period, which also ends the last fast path.
 */
void solkmem_reap_detach(struct solkmem_cache *cache)
{
	int cpu;

	solkmem_job_finish(&cache->callback.job);
	solkmem_job_cancel(&cache->cleanup);
	for_each_possible_cpu(cpu)
		solkmem_unload_absent_cpu(cache, cpu);
	drain(cache, 0);
	solkmem_destruct_awaiting(cache);
	solkmem_job_finish(&cache->cleanup);
	solkmem_wait_for_destructors(cache);
	solkmem_work_cancel(&cache->shrink_work);
	solkmem_depots_settle(cache);
	solkmem_ward_close(cache);
}

void solkmem_reap_exit(void)
{
	solkmem_work_cancel(&reap_work);
}
