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

#include "base/context.h"
#include "cache/oom.h"
#include "cache/reap.h"
#include "cache/wait.h"

#define LONGEST_NAP		(HZ / 20)
#define STARVING_AFTER		HZ
#define YIELD_AFTER		(5 * HZ)
#define LOG_AFTER		(10 * HZ)

/* These bound the time that KM_NOSLEEP can spend in an interrupt. */
#define GIVE_BACK_BYTES		SZ_512K
#define GIVE_BACK_ROUNDS	8

atomic_t solkmem_waiters;
atomic_long_t solkmem_waits;
static DECLARE_WAIT_QUEUE_HEAD(memory_returned);

void solkmem_wake_waiters(void)
{
	wake_up_all(&memory_returned);
}

static bool give_back(const struct solkmem_request *req)
{
	return solkmem_reap_nowait(max_t(size_t, GIVE_BACK_BYTES, req->size));
}

static bool retry_without_sleeping(struct solkmem_request *req)
{
	if (req->flags & SOLKMEM_NORMALPRI || !solkmem_may_call_slab() ||
	    req->size > KMALLOC_MAX_SIZE)
		return false;
	/* The first retry is worth making anyway, for it may use the reserves. */
	if (req->failures <= GIVE_BACK_ROUNDS && (give_back(req) || req->failures == 1))
		return true;
	solkmem_reap();
	return false;
}

static void nap(struct solkmem_request *req)
{
	DEFINE_WAIT(entry);

	prepare_to_wait(&memory_returned, &entry, TASK_UNINTERRUPTIBLE);
	schedule_timeout(min_t(long, req->failures - 1, LONGEST_NAP));
	finish_wait(&memory_returned, &entry);
}

/* How much must be free at once. A larger buffer keeps its pages as it gets them. */
static unsigned int order_needed(const struct solkmem_request *req)
{
	if (req->cache && req->cache->cflags & KMC_SLAB)
		return get_order(req->cache->slot_size);
	return req->size <= SOLKMEM_CLASS_MAX ? get_order(req->size) : 0;
}

/* Call after each failed attempt. Returns whether to make another. */
bool solkmem_wait(struct solkmem_request *req)
{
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
		atomic_long_inc(&solkmem_waits);
	}
	if (!req->logged && time_after(jiffies, req->started + LOG_AFTER)) {
		req->logged = true;
		pr_warn("long wait: over %d seconds for %zu bytes in %pS\n", LOG_AFTER / HZ,
			req->size, (void *)req->caller);
	}
	solkmem_reap();
	solkmem_oom_relieve(order_needed(req),
				 time_after(jiffies, req->progressed + STARVING_AFTER));
	nap(req);
	return true;
}

/* Two large requests that each hold half of memory would otherwise wait for ever. */
bool solkmem_wait_holding(struct solkmem_request *req)
{
	if (req->failures && atomic_read(&solkmem_waiters) > 1 &&
	    time_after(jiffies, req->progressed + YIELD_AFTER))
		return false;
	return solkmem_wait(req);
}
