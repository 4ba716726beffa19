// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A reclaim callback takes no amount and returns none. So its task calls it until it
 * is seen to have freed what is wanted, or has run out of tries. There are three signs:
 *
 * 1. What its own thread frees to solkmem. That thread loads no magazine, so its frees
 *    leave the fast path, where they are counted and sent straight on to Linux.
 * 2. A fall in its cache's objects in use, if need be after an RCU grace period. This
 *    shows frees through RCU, and those into a magazine that another thread has loaded.
 * 3. A fall in Linux's slab pages during the calls, which shows kfree().
 */
#include "compat/compat.h"

#include "base/base.h"
#include "kmem/backend.h"
#include "reclaim/reclaim.h"

#define MAX_BURST 1024

/* Calls up to @burst times, and returns the bytes by which the slab has shrunk meanwhile. */
static long call_burst(struct solkmem_cache *cache)
{
	struct solkmem_callback *cb = &cache->reap->callback;
	long pages = solkmem_slab_pages();
	unsigned int calls = 0;

	cb->freed = 0;
	do {
		void (*reclaim)(void *private) = READ_ONCE(cache->reclaim);
		unsigned long began = jiffies;

		if (!reclaim)
			break;
		WRITE_ONCE(cb->called, began);
		atomic_dec(&cb->tries);
		solkmem_count(SOLKMEM_CALLBACKS, 1);
		solkmem_flush_this_cpu(cache);
		reclaim(cache->private);
		/* A slow call costs more tries, so that even the last ones take about a second. */
		atomic_sub(min_t(unsigned long, jiffies - began, SOLKMEM_PACE) *
			   SOLKMEM_LAST_TRIES / SOLKMEM_PACE, &cb->tries);
	} while (cb->freed <= 0 && ++calls < cb->burst && atomic_read(&cb->tries) > 0 &&
		 atomic_long_read(&cb->wanted) > 0 && !solkmem_task_should_stop(&cb->task));

	return solkmem_count_slab_freed(pages) << PAGE_SHIFT;
}

/*
 * Other users make the count of objects in use go up and down. So a fall counts only below
 * @level, which follows the count down at once, but up only at a distance of two magazines.
 */
static void follow_in_use(struct solkmem_cache *cache)
{
	unsigned long in_use = solkmem_cache_usage(cache).in_use;
	unsigned long distance = min(in_use, 2UL * READ_ONCE(cache->mags.capacity));

	cache->reap->callback.level = max(min(cache->reap->callback.level, in_use), in_use - distance);
}

/* Returns the bytes by which the cache's use has fallen, and gives that much back to Linux. */
static long collect_fall(struct solkmem_cache *cache)
{
	long objects = cache->reap->callback.level - solkmem_cache_usage(cache).in_use;
	struct solkmem_eviction eviction = SOLKMEM_EVICTION(objects * cache->slot_size, 0);
	long pages = solkmem_slab_pages();

	if (objects <= 0)
		return 0;
	solkmem_flush_this_cpu(cache);
	while (solkmem_idle_evict(cache, &eviction, READ_ONCE(cache->mags.min_idle)))
		cond_resched();
	solkmem_count_slab_freed(pages);
	return objects * cache->slot_size;
}

/* Returns the bytes that one burst of calls is seen to free. */
static long call_and_measure(struct solkmem_cache *cache)
{
	struct solkmem_callback *cb = &cache->reap->callback;
	long wanted = atomic_long_read(&cb->wanted), freed, from_slab;

	follow_in_use(cache);
	from_slab = call_burst(cache);
	if (cb->freed > 0) {
		cb->burst = 1;
		return cb->freed;
	}
	freed = collect_fall(cache);
	if (!freed && from_slab) {
		WRITE_ONCE(cb->elsewhere, cb->elsewhere + from_slab);
		freed = from_slab;
	} else if (!freed && wanted > 0) {
		rcu_barrier();
		freed = collect_fall(cache);
	}

	/* These signs come late and in lumps, so look once for as many calls as a request takes. */
	if (freed < wanted)
		cb->burst = min(2 * cb->burst, MAX_BURST);
	else if (freed / 2 > wanted)
		cb->burst = DIV_ROUND_UP(cb->burst, 2);
	return freed;
}

static void run_callback(struct solkmem_task *task)
{
	struct solkmem_cache *cache = solkmem_cache_of(task, callback.task);
	struct solkmem_callback *cb = &cache->reap->callback;

	do {
		long freed = call_and_measure(cache);

		solkmem_backing_flush();
		if (freed) {
			solkmem_count(SOLKMEM_BYTES_YIELDED, freed);
			solkmem_task_touch(task);
			atomic_set(&cb->tries, max_t(int, SOLKMEM_RETRIES, 2 * cb->burst));
			/* What it frees beyond this request counts towards the next shares. */
			if (atomic_long_sub_return(freed, &cb->wanted) < -freed)
				atomic_long_set(&cb->wanted, -freed);
			if (wq_has_sleeper(&solkmem_memory_returned))
				wake_up(&solkmem_memory_returned);
		} else if (atomic_read(&cb->tries) <= 0) {
			/* Drop the request, or it would empty the cache long after the shortage. */
			atomic_long_set(&cb->wanted, 0);
			WRITE_ONCE(cb->elsewhere, 0);
			cb->burst = 1;
		}
	} while (atomic_long_read(&cb->wanted) > 0 && READ_ONCE(cache->reclaim) &&
		 !solkmem_task_should_stop(task));
}

/* The thread of @task has freed @bytes to @cache, or if that is negative, allocated them. */
void solkmem_callback_count(struct solkmem_task *task, const struct solkmem_cache *cache,
			    long bytes)
{
	struct solkmem_callback *cb = container_of(task, struct solkmem_callback, task);

	if (task->taskq != SOLKMEM_RECLAIM_TASKQ)
		return;
	cb->freed += bytes;
	if (cb != &cache->reap->callback)
		WRITE_ONCE(cb->elsewhere, cb->elsewhere + bytes);
	if (cb->freed > 0 && bytes > 0)
		solkmem_task_touch(task);
}

bool solkmem_in_callback(const struct solkmem_cache *cache)
{
	return solkmem_current_task() == &cache->reap->callback.task;
}

/* Is there a callback, and may it be called now? */
bool solkmem_callback_is_due(const struct solkmem_cache *cache)
{
	const struct solkmem_callback *cb = &cache->reap->callback;

	return READ_ONCE(cache->reclaim) &&
	       (atomic_read(&cb->tries) > 0 || jiffies - READ_ONCE(cb->called) >= SOLKMEM_PACE);
}

/* Requests do not add up: each asker looks at memory again, and asks again if it must. */
static void ask(struct solkmem_callback *cb, long bytes, int tries)
{
	if (atomic_long_read(&cb->wanted) < bytes)
		atomic_long_set(&cb->wanted, bytes);
	if (atomic_read(&cb->tries) < tries)
		atomic_set(&cb->tries, tries);
	solkmem_task_dispatch(&cb->task);
}

/* Asks a due callback for its share of Linux's request. False if it has freed that already. */
bool solkmem_callback_add_share(struct solkmem_cache *cache, long bytes)
{
	struct solkmem_callback *cb = &cache->reap->callback;

	if (atomic_long_read(&cb->wanted) < 0)
		bytes = atomic_long_add_return(bytes, &cb->wanted);
	if (bytes > 0)
		ask(cb, bytes, SOLKMEM_PACED);
	return bytes > 0;
}

/* Has the callback called, and again until it has freed @bytes. */
void solkmem_callback_ask(struct solkmem_cache *cache, long bytes, enum solkmem_tries tries)
{
	if (tries ? !!READ_ONCE(cache->reclaim) : solkmem_callback_is_due(cache))
		ask(&cache->reap->callback, bytes, tries);
}

void solkmem_callbacks_ask(long bytes, enum solkmem_tries tries)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_callback_cache(cache)
		solkmem_callback_ask(cache, bytes, tries);
	rcu_read_unlock();
}

/* Has the callback called once: now if it is due, and else when it is. */
static void ask_in_turn(struct solkmem_cache *cache)
{
	struct solkmem_callback *cb = &cache->reap->callback;
	long left = READ_ONCE(cb->called) + SOLKMEM_PACE - jiffies;

	if (solkmem_callback_is_due(cache))
		solkmem_task_dispatch(&cb->task);
	else if (READ_ONCE(cache->reclaim) &&
		 kthread_queue_delayed_work(solkmem_free_worker, &cb->postponed, max(left, 0L)))
		atomic_inc(&solkmem_unfinished);
}

static void ask_postponed(struct kthread_work *work)
{
	struct solkmem_cache *cache = solkmem_cache_of(work, callback.postponed.work);

	/* If it is not due, it has been called since it was postponed. */
	if (solkmem_callback_is_due(cache))
		solkmem_task_dispatch(&cache->reap->callback.task);
	atomic_dec(&solkmem_unfinished);
}

/* Only the free worker calls this, so that no timer is set on a caller's isolated CPU. */
void solkmem_callbacks_ask_in_turn(void)
{
	struct solkmem_cache *cache;

	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_callback_cache(cache)
		ask_in_turn(cache);
	mutex_unlock(&solkmem_caches_mutex);
}

void solkmem_callback_init(struct solkmem_cache *cache)
{
	struct solkmem_callback *cb = &cache->reap->callback;

	atomic_set(&cb->tries, SOLKMEM_ONE_TRY);
	cb->last_tries_failed = jiffies - SOLKMEM_PACE;
	cb->burst = 1;
	kthread_init_delayed_work(&cb->postponed, ask_postponed);
	solkmem_task_init(&cb->task, SOLKMEM_RECLAIM_TASKQ, run_callback);
	solkmem_callback_set(cache, cache->reclaim);
}

/* Sets or withdraws the callback, in any context. A call of the old one may still be running. */
void solkmem_callback_set(struct solkmem_cache *cache, void (*reclaim)(void *private))
{
	if (reclaim) {
		solkmem_task_add_thread(&cache->reap->callback.task);
		solkmem_lists_add_callback(cache);
	}
	WRITE_ONCE(cache->reclaim, reclaim);
}

/* Nobody may be able to ask the callback any more. */
void solkmem_callback_cancel(struct solkmem_cache *cache)
{
	WRITE_ONCE(cache->reclaim, NULL);
	if (kthread_cancel_delayed_work_sync(&cache->reap->callback.postponed))
		atomic_dec(&solkmem_unfinished);
	solkmem_task_destroy(&cache->reap->callback.task);
}
