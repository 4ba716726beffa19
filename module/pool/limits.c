// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A pool's reserve, watermarks and hard limit, and the get and put that heed them. See pool.h. */
#include "compat/compat.h"

#include <linux/string_helpers.h>

#include "pool/pool.h"

/* The most items that a caller makes for the low watermark while it cannot be preempted. */
#define ATOMIC_TOP_UP 4

static unsigned long idle_items(struct solkmem_pool *pool)
{
	return solkmem_cache_usage(pool->cache).cached;
}

/* Destroys the idle items but for the reserve, and returns whether there were any. */
bool solkmem_pool_trim(struct solkmem_pool *pool)
{
	unsigned long held = solkmem_cache_held(pool->cache);

	solkmem_objcache_reap(pool->cache, SOLKMEM_REAP_SURPLUS);
	return solkmem_cache_held(pool->cache) < held;
}

static void fill_to(struct solkmem_pool *pool, unsigned long count, unsigned long caller)
{
	solkmem_objcache_prefill(pool->cache, count, SOLKMEM_NOSLEEP | SOLKMEM_NORMALPRI, caller);
}

static void run_top_up(struct solkmem_task *task)
{
	struct solkmem_pool *pool = container_of(task, struct solkmem_pool, top_up);

	fill_to(pool, READ_ONCE(pool->lowat), _THIS_IP_);
}

static void top_up(struct solkmem_pool *pool, unsigned long caller)
{
	unsigned long lowat = READ_ONCE(pool->lowat), most;

	if (!lowat)
		return;
	most = solkmem_in_atomic() ? solkmem_depot_rounds(pool->cache) + ATOMIC_TOP_UP : ULONG_MAX;
	fill_to(pool, min(lowat, most), caller);
	if (lowat > most)
		solkmem_task_dispatch(&pool->top_up);
}

void solkmem_pool_limits_init(struct solkmem_pool *pool)
{
	pool->hiwat = SOLKMEM_POOL_UNLIMITED;
	pool->limit = SOLKMEM_POOL_UNLIMITED;
	solkmem_task_init(&pool->top_up, SOLKMEM_DTOR_TASKQ, run_top_up);
}

/* Call after any change. */
static void apply_limits(struct solkmem_pool *pool, struct pool *handle)
{
	unsigned int reserve = max(pool->primed, pool->lowat);
	bool capped = pool->hiwat != SOLKMEM_POOL_UNLIMITED;
	bool plain = !pool->lowat && !capped && pool->limit == SOLKMEM_POOL_UNLIMITED && !pool->offset;

	lockdep_assert_held(&pool->lock);
	solkmem_cache_set_idle_limits(pool->cache, reserve,
				      capped ? max(pool->hiwat, reserve) : ULONG_MAX);
	WRITE_ONCE(handle->solkmem_fast, plain ? pool->cache : NULL);
}

/* A reserve of @n items must be one that memory can hold. */
static bool can_keep(struct solkmem_pool *pool, s64 n, unsigned long caller)
{
	if (n >= 0 && n <= INT_MAX && n <= solkmem_maxavail() / pool->cache->slot_size)
		return true;
	solkmem_misuse(caller, "impossible size: pool \"%s\" cannot keep %lld items",
		       pool->cache->label, n);
	return false;
}

/* Sets @n items aside, or if it @adds, @n more than so far. False for misuse. */
bool solkmem_pool_prime(struct pool *handle, int n, bool adds, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);
	s64 total = n;

	if (pool && adds && n >= 0)
		total += READ_ONCE(pool->primed);
	if (!pool || !can_keep(pool, total, caller) || !solkmem_may_block("pool_prime", caller))
		return false;
	raw_spin_lock_irq(&pool->lock);
	WRITE_ONCE(pool->primed, max_t(unsigned int, pool->primed, total));
	apply_limits(pool, handle);
	raw_spin_unlock_irq(&pool->lock);
	solkmem_flush_all_cpus(pool->cache);
	solkmem_objcache_prefill(pool->cache, total, SOLKMEM_SLEEP, caller);
	return true;
}

void solkmem_pool_setlowat(struct pool *handle, int n, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);
	unsigned long irq;

	if (!pool || !can_keep(pool, n, caller))
		return;
	raw_spin_lock_irqsave(&pool->lock, irq);
	WRITE_ONCE(pool->lowat, n);
	apply_limits(pool, handle);
	raw_spin_unlock_irqrestore(&pool->lock, irq);
	solkmem_flush_this_cpu(pool->cache);
	top_up(pool, caller);
}

void solkmem_pool_sethiwat(struct pool *handle, int n, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);
	unsigned long irq;

	if (!pool)
		return;
	raw_spin_lock_irqsave(&pool->lock, irq);
	pool->hiwat = n < 0 ? SOLKMEM_POOL_UNLIMITED : n;
	apply_limits(pool, handle);
	raw_spin_unlock_irqrestore(&pool->lock, irq);
}

void solkmem_pool_sethardlimit(struct pool *handle, int n, const char *warning, int ratecap,
			       unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);

	if (!pool || !solkmem_may_block("pool_sethardlimit", caller))
		return;
	raw_spin_lock_irq(&pool->lock);
	if (pool->limit == SOLKMEM_POOL_UNLIMITED)
		pool->out = solkmem_cache_usage(pool->cache).in_use;
	WRITE_ONCE(pool->limit, n < 0 ? SOLKMEM_POOL_UNLIMITED : n);
	memset(pool->warning, 0, sizeof(pool->warning));
	if (warning)
		string_escape_str(warning, pool->warning, sizeof(pool->warning) - 1,
				  ESCAPE_OCTAL | ESCAPE_NAP, NULL);
	pool->warning_interval = min_t(u64, (u64)max(ratecap, 0) * HZ, MAX_JIFFY_OFFSET);
	pool->next_warning = jiffies;
	apply_limits(pool, handle);
	raw_spin_unlock_irq(&pool->lock);
	solkmem_sleepq_wake();
}

/* Counts an item against the limit, unless that is reached. end_call() must follow. */
static bool try_admit(struct solkmem_pool *pool)
{
	unsigned long irq;
	bool admitted;

	raw_spin_lock_irqsave(&pool->lock, irq);
	/* Calls that were under way when the limit was set have not been counted. */
	if (pool->out >= pool->limit && !pool->pending)
		pool->out = solkmem_cache_usage(pool->cache).in_use;
	admitted = pool->out < pool->limit;
	pool->out += admitted;
	pool->pending += admitted;
	raw_spin_unlock_irqrestore(&pool->lock, irq);
	return admitted;
}

static void begin_put(struct solkmem_pool *pool)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&pool->lock, irq);
	pool->pending++;
	raw_spin_unlock_irqrestore(&pool->lock, irq);
}

/* This may be a put's last use of the pool. */
static void end_call(struct solkmem_pool *pool, bool one_fewer)
{
	unsigned long irq;
	bool wake;

	raw_spin_lock_irqsave(&pool->lock, irq);
	SOLKMEM_ASSERT(pool->pending);
	pool->pending--;
	if (one_fewer && pool->out)
		pool->out--;
	wake = one_fewer && pool->nr_waiters;
	raw_spin_unlock_irqrestore(&pool->lock, irq);
	if (wake)
		solkmem_sleepq_wake();
}

static void warn_of_limit(struct solkmem_pool *pool)
{
	char warning[sizeof(pool->warning)] = "";
	unsigned long irq;

	raw_spin_lock_irqsave(&pool->lock, irq);
	if (time_after_eq(jiffies, pool->next_warning)) {
		pool->next_warning = jiffies + pool->warning_interval;
		strscpy(warning, pool->warning, sizeof(warning));
	}
	raw_spin_unlock_irqrestore(&pool->lock, irq);
	if (warning[0])
		pr_warn("pool \"%s\": %s\n", pool->cache->label, warning);
}

struct waiter {
	struct solkmem_sleeper sleeper;
	struct solkmem_pool *pool;
};

/* It is admitted before it is woken, so a put wakes only one. */
static bool admit_waiter(struct solkmem_sleeper *sleeper)
{
	struct solkmem_pool *pool = container_of(sleeper, struct waiter, sleeper)->pool;

	/* try_admit() looks again under the lock. */
	return data_race(pool->out < pool->limit) && try_admit(pool);
}

static void count_waiter(struct solkmem_pool *pool, int change)
{
	raw_spin_lock_irq(&pool->lock);
	pool->nr_waiters += change;
	raw_spin_unlock_irq(&pool->lock);
}

/* Returns whether the caller has been admitted. */
static bool wait_for_put(struct solkmem_pool *pool)
{
	struct waiter waiter = { .sleeper.is_ready = admit_waiter, .pool = pool };
	bool admitted;

	count_waiter(pool, 1);
	/* A put that was under way when the limit was set wakes nobody. */
	admitted = solkmem_sleepq_wait(&waiter.sleeper, SOLKMEM_PACE);
	count_waiter(pool, -1);
	return admitted;
}

static bool admit(struct solkmem_pool *pool, int flags)
{
	bool waits = flags & SOLKMEM_NETBSD_PR_WAITOK && !(flags & SOLKMEM_NETBSD_PR_LIMITFAIL);

	while (!try_admit(pool)) {
		if (solkmem_pool_drain(pool, flags) && try_admit(pool))
			break;
		if (!waits) {
			warn_of_limit(pool);
			solkmem_cache_count_failure(pool->cache);
			return false;
		}
		if (wait_for_put(pool))
			break;
	}
	return true;
}

/* @flags are NetBSD's, with exactly one of PR_WAITOK and PR_NOWAIT. */
void *solkmem_pool_get_within_limits(struct solkmem_pool *pool, int flags, unsigned long caller)
{
	int km_flags = flags & SOLKMEM_NETBSD_PR_WAITOK ? SOLKMEM_SLEEP : SOLKMEM_NOSLEEP;
	bool limited = READ_ONCE(pool->limit) != SOLKMEM_POOL_UNLIMITED;
	void *item;

	if (limited && !admit(pool, flags))
		return NULL;
	item = solkmem_object_get(pool->cache, km_flags, caller);
	if (!item && km_flags == SOLKMEM_NOSLEEP && solkmem_pool_drain(pool, flags))
		item = solkmem_alloc_slow(pool->cache, pool->cache->size, km_flags, false, caller);
	if (item)
		top_up(pool, caller);
	if (limited)
		end_call(pool, !item);
	return item ? item + pool->offset : NULL;
}

/* The cache itself caps only its depots, which has to do where a destructor may sleep. */
static bool is_above_hiwat(struct solkmem_pool *pool)
{
	unsigned long cap = READ_ONCE(pool->cache->mags.max_idle);

	return cap != ULONG_MAX && !pool->cache->needs_thread && idle_items(pool) >= cap;
}

void solkmem_pool_put_within_limits(struct solkmem_pool *pool, void *item, bool destroy,
				    unsigned long caller)
{
	bool limited = READ_ONCE(pool->limit) != SOLKMEM_POOL_UNLIMITED, accepted;
	struct solkmem_cache *cache = pool->cache;

	if (item)
		item -= pool->offset;
	if (limited)
		begin_put(pool);
	if (destroy || is_above_hiwat(pool)) {
		accepted = solkmem_free_and_destruct(cache, item, caller);
		if (!accepted)
			solkmem_report_bad_free(cache, item, cache->size, caller);
	} else {
		accepted = solkmem_object_put(cache, item, caller);
	}
	if (limited)
		end_call(pool, accepted);
}
