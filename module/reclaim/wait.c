// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What a caller does after a failed attempt.
 *
 * A sleeping caller asks for help and naps, but never waits for that help to
 * finish: the helper or a task may be blocked on a lock that the caller holds.
 */
#include "compat/compat.h"

#include <linux/cpuset.h>
#include <linux/oom.h>
#include <linux/random.h>

#include "base/base.h"
#include "kmem/backend.h"
#include "reclaim/reclaim.h"

/* The failures after which a waiter no longer tries again as soon as it is woken. */
#define EAGER_FAILURES	4

/* What a caller evicts by itself after a failure. */
#define EVICT_BYTES	SZ_512K
/*
 * If it may not sleep, its frees and the caches that it looks in, over all its retries; the
 * free worker does the rest. SLUB keeps its first few empty slabs, so it takes many frees to
 * gain a page. A caller that has interrupts off cannot afford as many.
 */
#define EVICT_BUDGET		4096
#define EVICT_BUDGET_IRQS_OFF	128
#define EVICT_VISITS		160

atomic_long_t solkmem_bytes_awaited;

/* Cold buffers go first. */
static void evict_idle(struct solkmem_request *req)
{
	struct solkmem_eviction eviction =
		SOLKMEM_EVICTION(max_t(size_t, EVICT_BYTES, req->size), SOLKMEM_STALE);

	solkmem_evict_now(&eviction);
	eviction.age = 0;
	solkmem_evict_now(&eviction);
}

/* Makes one pass only, so that its visits reach every size class. Returns whether it freed any. */
static bool evict_idle_bounded(struct solkmem_request *req)
{
	long bytes = max_t(size_t, EVICT_BYTES, req->size);
	long budget = irqs_disabled() ? EVICT_BUDGET_IRQS_OFF : EVICT_BUDGET;
	struct solkmem_eviction eviction = {
		.bytes = bytes,
		.budget = budget - req->evicted,
		.visits = EVICT_VISITS - req->visited,
	};

	solkmem_evict_now(&eviction);
	req->evicted = budget - eviction.budget;
	req->visited = EVICT_VISITS - eviction.visits;
	return eviction.bytes < bytes;
}

static bool retry_without_sleeping(struct solkmem_request *req)
{
	if (req->flags & SOLKMEM_NORMALPRI || !solkmem_may_call_slab() ||
	    req->size > KMALLOC_MAX_SIZE)
		return false;
	/* The first retry is worth making anyway, for it may use the reserves. */
	if (evict_idle_bounded(req) || req->failures == 1)
		return true;
	if (solkmem_memory_is_short(req->size))
		solkmem_reap_all();
	return false;
}

/*
 * Each attempt runs Linux's reclaim, so many waiters would leave no CPU time to end the
 * shortage. Together they poll as often as a few do, and one that is served wakes others.
 */
static void nap(unsigned int failures)
{
	unsigned long spread = min_t(u64, (u64)atomic_read(&solkmem_waiters) / 4 * 2 * SOLKMEM_NAP,
				     SOLKMEM_LONG_WAIT);
	long timeout = min_t(long, failures - 1, SOLKMEM_NAP);
	DEFINE_WAIT(entry);

	/* A busy CPU gives every reap something to return, which may never be what we lack. */
	if (failures > EAGER_FAILURES) {
		schedule_timeout_uninterruptible(timeout / 2);
		timeout -= timeout / 2;
	}
	prepare_to_wait_exclusive(&solkmem_memory_returned, &entry, TASK_UNINTERRUPTIBLE);
	schedule_timeout(timeout + get_random_u32() % (spread + 1));
	finish_wait(&solkmem_memory_returned, &entry);
}

/* Slows a caller whose cache's destructor lags. Returns whether it still does. */
bool solkmem_wait_for_destructor(struct solkmem_request *req)
{
	if (likely(!solkmem_destructor_lags(req->cache)))
		return false;
	/* Only a tick, since the destructor may need a lock that the caller holds. */
	if (solkmem_may_sleep(req) && !solkmem_current_task())
		schedule_timeout_uninterruptible(1);
	return solkmem_destructor_lags(req->cache);
}

/* How much must be free at once. A larger buffer keeps its pages as it gets them. */
static unsigned int order_needed(const struct solkmem_request *req)
{
	if (req->cache && req->cache->cflags & KMC_SLAB)
		return get_order(req->cache->slot_size);
	return req->size <= SOLKMEM_PER_CPU_MAX ? get_order(req->size) : 0;
}

/* An object may come free here, or space in any arena that the supplier draws on. */
static bool wait_for_supplier(struct solkmem_request *req)
{
	req->supplier_failed = false;
	solkmem_wait_finish(req);
	if (!solkmem_may_sleep(req))
		return false;
	req->failures = 0;
	req->supplier_nap = min(req->supplier_nap + 1, SOLKMEM_NAP);
	schedule_timeout_idle(req->supplier_nap);
	return true;
}

/*
 * The helper sees no shortage while only the caller's cpuset is full. As __GFP_NOFAIL
 * does, the request then takes another node's memory. Returns whether it has just begun to.
 */
static bool leave_cpuset(struct solkmem_request *req)
{
	bool had_left = req->leaves_cpuset;
	int node;

	req->leaves_cpuset = false;
	for_each_node_state(node, N_MEMORY) {
		if (node_isset(node, cpuset_current_mems_allowed) || solkmem_node_is_short(node))
			continue;
		req->leaves_cpuset = true;
		req->node = node;
		return !had_left;
	}
	return false;
}

/* The OOM killer takes a dying caller's own memory, if that caller itself comes to it. */
static void reap_own_memory(void)
{
	struct page *page;

	solkmem_unbounded_begin();
	page = alloc_page(GFP_NOFS | __GFP_NOWARN);
	solkmem_unbounded_end();
	if (page)
		__free_page(page);
}

/* wake_up_all() would keep interrupts off for all of them. */
static void wake_all_waiters(void)
{
	int waiters = atomic_read(&solkmem_waiters);

	while (waiters--)
		wake_up(&solkmem_memory_returned);
}

static void become_waiter(struct solkmem_request *req)
{
	req->waiting = true;
	req->started = jiffies;
	atomic_inc(&solkmem_waiters);
	atomic_long_add(req->size, &solkmem_bytes_awaited);
	solkmem_count(SOLKMEM_WAITS, 1);
}

/* Call after each failed attempt. Returns whether to make another. */
bool solkmem_wait(struct solkmem_request *req)
{
	if (req->supplier_failed)
		return wait_for_supplier(req);
	req->failures++;
	if (!solkmem_may_sleep(req))
		return retry_without_sleeping(req);

	might_sleep();
	if (req->failures == 1) {
		req->progressed = jiffies;
		evict_idle(req);
		return true;
	}
	if (leave_cpuset(req))
		return true;
	if (!req->waiting)
		become_waiter(req);
	solkmem_count(SOLKMEM_WAIT_ATTEMPTS, 1);
	if (!req->logged && time_after(jiffies, req->started + SOLKMEM_LONG_WAIT)) {
		req->logged = true;
		pr_warn("long wait: over %d seconds for %zu bytes in %pS\n", SOLKMEM_LONG_WAIT / HZ,
			req->size, (void *)req->caller);
	}
	if (req->gave_up_pages) {
		/* Every other waiter is to have its turn at them first. */
		req->gave_up_pages = false;
		wake_all_waiters();
		schedule_timeout_uninterruptible(SOLKMEM_PACE / 4);
	}
	if (solkmem_is_dying() && !tsk_is_oom_victim(current))
		reap_own_memory();
	solkmem_reap_idle();
	solkmem_callbacks_ask(min_t(size_t, req->size, SZ_16M), SOLKMEM_ONE_TRY);
	solkmem_helper_reclaim(order_needed(req),
			       time_after(jiffies, req->progressed + SOLKMEM_PACE));
	nap(req->failures);
	return true;
}

void solkmem_wait_end(struct solkmem_request *req)
{
	atomic_long_sub(req->size, &solkmem_bytes_awaited);
	atomic_dec(&solkmem_waiters);
	req->waiting = false;
	/* Two, since one whose request cannot be met yet would end the chain. */
	wake_up_nr(&solkmem_memory_returned, 2);
}

/* Two large requests that each hold half of memory would otherwise wait for ever. */
bool solkmem_wait_holding(struct solkmem_request *req)
{
	req->gave_up_pages = req->failures && atomic_read(&solkmem_waiters) > 1 &&
			     time_after(jiffies, req->progressed + SOLKMEM_STALE);
	return !req->gave_up_pages && solkmem_wait(req);
}
