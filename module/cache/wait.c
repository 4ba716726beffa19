// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What a caller does after a failed attempt.
 *
 * A sleeping caller asks for help and naps, but never waits for that help to
 * finish: the helper may be blocked on a lock that the caller holds. Linux does
 * not announce free memory, so the naps are short and the caller tries again.
 */
#include "base/compat.h"

#include <linux/wait.h>

#include "backing/avail.h"
#include "base/context.h"
#include "base/counters.h"
#include "cache/oom.h"
#include "cache/reap.h"
#include "cache/shortage.h"
#include "cache/wait.h"
#include "cache/ward.h"

#define LONGEST_NAP		(HZ / 20)
#define EAGER_TRIES		4
#define STARVING_AFTER		HZ
#define YIELD_AFTER		(5 * HZ)
#define LOG_AFTER		(10 * HZ)

/* What a caller gives back by itself after a failure. */
#define GIVE_BACK_BYTES		SZ_512K
/* In all, if it may not sleep: this bounds the time that it spends with interrupts off. */
#define GIVE_BACK_EFFORT	256

atomic_long_t solkmem_bytes_awaited;

/* Returns whether there was anything. */
static bool give_back(struct solkmem_request *req)
{
	long bytes = max_t(size_t, GIVE_BACK_BYTES, req->size);
	struct solkmem_bill bill = SOLKMEM_BILL(bytes, SOLKMEM_COLD);

	if (!solkmem_may_sleep(req))
		bill.effort = GIVE_BACK_EFFORT - req->given_back;
	solkmem_give_back_now(&bill);
	bill.age = 0;
	solkmem_give_back_now(&bill);
	req->given_back = GIVE_BACK_EFFORT - bill.effort;
	return bill.bytes < bytes;
}

static bool retry_without_sleeping(struct solkmem_request *req)
{
	if (req->flags & SOLKMEM_NORMALPRI || !solkmem_may_call_slab() ||
	    req->size > KMALLOC_MAX_SIZE)
		return false;
	/* The first retry is worth making anyway, for it may use the reserves. */
	if (give_back(req) || req->failures == 1)
		return true;
	if (solkmem_memory_is_short(req->size))
		solkmem_reap_all(0, SOLKMEM_PACED);
	return false;
}

static void nap(unsigned int failures)
{
	long timeout = min_t(long, failures - 1, LONGEST_NAP);
	DEFINE_WAIT(entry);

	/* A busy CPU gives every reap something to return, which may never be what we lack. */
	if (failures > EAGER_TRIES) {
		schedule_timeout_uninterruptible(timeout / 2);
		timeout -= timeout / 2;
	}
	prepare_to_wait(&solkmem_memory_returned, &entry, TASK_UNINTERRUPTIBLE);
	schedule_timeout(timeout);
	finish_wait(&solkmem_memory_returned, &entry);
}

/* Slows a caller whose cache's destructor lags. Returns whether it still does. */
bool solkmem_wait_for_destructor(struct solkmem_request *req)
{
	if (likely(!solkmem_destructor_lags(req->cache)))
		return false;
	/* Only a nap, since the destructor may need a lock that the caller holds. */
	if (solkmem_may_sleep(req) && !solkmem_current_job())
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

/* An object may come free here, or room in any arena that the supplier draws on. */
static bool wait_for_supplier(struct solkmem_request *req)
{
	req->supplier_failed = false;
	solkmem_wait_finish(req);
	if (!solkmem_may_sleep(req))
		return false;
	req->failures = 0;
	req->supplier_nap = min(req->supplier_nap + 1, LONGEST_NAP);
	schedule_timeout_idle(req->supplier_nap);
	return true;
}

/* Call after each failed attempt. Returns whether to make another. */
bool solkmem_wait(struct solkmem_request *req)
{
	if (req->supplier_failed)
		return wait_for_supplier(req);
	req->failures++;
	if (!solkmem_may_sleep(req))
		return retry_without_sleeping(req);

	if (req->failures == 1) {
		req->progressed = jiffies;
		give_back(req);
		return true;
	}
	if (!req->waiting) {
		req->waiting = true;
		req->started = jiffies;
		atomic_inc(&solkmem_waiters);
		atomic_long_add(req->size, &solkmem_bytes_awaited);
		solkmem_count(SOLKMEM_WAITS, 1);
	}
	solkmem_count(SOLKMEM_WAIT_ATTEMPTS, 1);
	if (!req->logged && time_after(jiffies, req->started + LOG_AFTER)) {
		req->logged = true;
		pr_warn("long wait: over %d seconds for %zu bytes in %pS\n", LOG_AFTER / HZ,
			req->size, (void *)req->caller);
	}
	solkmem_reap_all(min_t(size_t, req->size, SZ_16M), SOLKMEM_UNPACED);
	solkmem_oom_relieve(order_needed(req),
			    time_after(jiffies, req->progressed + STARVING_AFTER));
	nap(req->failures);
	return true;
}

void solkmem_wait_end(struct solkmem_request *req)
{
	atomic_long_sub(req->size, &solkmem_bytes_awaited);
	atomic_dec(&solkmem_waiters);
	req->waiting = false;
}

/* Two large requests that each hold half of memory would otherwise wait for ever. */
bool solkmem_wait_holding(struct solkmem_request *req)
{
	if (req->failures && atomic_read(&solkmem_waiters) > 1 &&
	    time_after(jiffies, req->progressed + YIELD_AFTER))
		return false;
	return solkmem_wait(req);
}
