// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A pool's hard limit and watermarks. */
#include "compat/compat.h"

#include "base/base.h"
#include "kmem/kmem.h"
#include "pool/pool.h"
#include "reclaim/reclaim.h"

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

static void top_up(struct solkmem_pool *pool, unsigned long caller)
{
	unsigned int lowat = READ_ONCE(pool->lowat);

	if (lowat)
		solkmem_objcache_prefill(pool->cache, lowat, SOLKMEM_NOSLEEP | SOLKMEM_NORMALPRI, caller);
}

/* Called under the lock after any change. The reserve outranks the high watermark. */
static void apply_limits(struct solkmem_pool *pool, struct pool *handle)
{
	unsigned int reserve = max(pool->primed, pool->lowat);
	bool capped = pool->hiwat != SOLKMEM_POOL_UNLIMITED;
	bool plain = !pool->lowat && !capped && pool->limit == SOLKMEM_POOL_UNLIMITED;

	solkmem_cache_set_idle_limits(pool->cache, reserve,
				      capped ? max(pool->hiwat, reserve) : ULONG_MAX);
	WRITE_ONCE(handle->solkmem_fast, plain ? pool->cache : NULL);
}

/* A reserve of @n items must be one that memory can hold. */
static struct solkmem_pool *pool_for_reserve(struct pool *handle, int n, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);

	if (!pool || (n >= 0 && n <= solkmem_maxavail() / pool->cache->slot_size))
		return pool;
	solkmem_misuse(caller, "impossible size: pool \"%s\" cannot keep %d items",
		       pool->cache->label, n);
	return NULL;
}

void solkmem_pool_prime(struct pool *handle, int n, unsigned long caller)
{
	struct solkmem_pool *pool = pool_for_reserve(handle, n, caller);

	if (!pool || !solkmem_may_block("pool_prime", caller))
		return;
	raw_spin_lock_irq(&pool->lock);
	pool->primed = max_t(unsigned int, pool->primed, n);
	apply_limits(pool, handle);
	raw_spin_unlock_irq(&pool->lock);
	solkmem_flush_all_cpus(pool->cache);
	solkmem_objcache_prefill(pool->cache, n, SOLKMEM_SLEEP, caller);
}

void solkmem_pool_setlowat(struct pool *handle, int n, unsigned long caller)
{
	struct solkmem_pool *pool = pool_for_reserve(handle, n, caller);
	unsigned long irq;

	if (!pool)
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
	swake_up_all(&pool->waiters);
}

/* Counts an item against the limit, if there is room for it. settle() must follow. */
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

static void settle(struct solkmem_pool *pool, bool one_fewer)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&pool->lock, irq);
	pool->pending--;
	if (one_fewer && pool->out) {
		pool->out--;
		swake_up_one(&pool->waiters);
	}
	raw_spin_unlock_irqrestore(&pool->lock, irq);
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

static bool has_room(struct solkmem_pool *pool)
{
	/* try_admit() looks again under the lock. */
	return data_race(pool->out < pool->limit);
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
		/* A put that was under way when the limit was set wakes nobody. */
		swait_event_idle_timeout_exclusive(pool->waiters, has_room(pool), HZ);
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
		settle(pool, !item);
	return item;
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
		settle(pool, accepted);
}
