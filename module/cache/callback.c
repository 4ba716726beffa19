// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A callback takes no amount and returns none, so we keep its books. It is called
 * until it has freed what it owes, and rarely once it frees nothing.
 *
 * Its yield is what its own thread frees, which no other traffic can disturb.
 * That thread never loads a magazine, so its frees leave the fast path, where
 * they are counted and sent straight on towards Linux.
 */
#include "base/compat.h"

#include "base/counters.h"
#include "cache/callback.h"
#include "cache/magazine.h"

#define PACE		HZ

/* One that has been yielding may just have missed a try-lock. */
#define RETRIES		3
#define RETRY_DELAY	(HZ / 20)

/* A call may have been slow only because its lock's holder was waiting for it. */
#define SLOWEST		(12 * HZ)

static void settle_books(struct solkmem_callback *self, unsigned long began)
{
	if (self->yield > 0) {
		solkmem_count(SOLKMEM_BYTES_YIELDED, self->yield);
		/* Only this call's excess is credit, or kmem_reap() would build it up for ever. */
		if (atomic_long_sub_return(self->yield, &self->debt) < -self->yield)
			atomic_long_set(&self->debt, -self->yield);
		atomic_set(&self->hope, RETRIES + 1);
		WRITE_ONCE(self->job.slowness, min_t(unsigned long, jiffies - began, SLOWEST));
		WRITE_ONCE(self->not_before, jiffies);
	} else if (atomic_dec_if_positive(&self->hope) > 0) {
		WRITE_ONCE(self->not_before, jiffies + RETRY_DELAY);
	} else {
		/* What it could not pay now must not empty it later. */
		atomic_long_set(&self->debt, 0);
		WRITE_ONCE(self->not_before, jiffies + PACE);
	}
}

/* A stamp from long ago must not come round to look like the future. */
static unsigned long next_turn(const struct solkmem_callback *self)
{
	unsigned long now = jiffies, not_before = READ_ONCE(self->not_before);

	return not_before - now <= PACE ? not_before : now;
}

static void call(struct solkmem_job *job)
{
	struct solkmem_cache *cache = container_of(job, struct solkmem_cache, callback.job);
	void (*reclaim)(void *private) = READ_ONCE(cache->reclaim);
	struct solkmem_callback *self = &cache->callback;
	unsigned long began = jiffies;

	if (!reclaim)
		return;
	if (!atomic_xchg(&self->unpaced, 0) && time_after(next_turn(self), jiffies)) {
		solkmem_job_queue(job, next_turn(self));
		return;
	}
	solkmem_unload_this_cpu(cache);
	self->yield = 0;
	solkmem_count(SOLKMEM_CALLBACKS, 1);
	reclaim(cache->private);
	settle_books(self, began);
	if (atomic_long_read(&self->debt) > 0)
		solkmem_job_queue(job, next_turn(self));
}

void solkmem_callback_init(struct solkmem_cache *cache)
{
	cache->callback.not_before = jiffies;
	/* It was not there when the others last had their chance. */
	atomic_set(&cache->callback.hope, 1);
	solkmem_job_init(&cache->callback.job, SOLKMEM_RECLAIMERS, call, cache->reclaim);
}

/* Has the callback called once, and again until it has freed @bytes. Safe in any context. */
void solkmem_callback_ask(struct solkmem_cache *cache, size_t bytes, enum solkmem_urgency urgency)
{
	struct solkmem_callback *self = &cache->callback;

	if (!READ_ONCE(cache->reclaim))
		return;
	if (bytes && atomic_long_read(&self->debt) < (long)bytes)
		atomic_long_set(&self->debt, bytes);
	/* A call that has begun already does not count as the last. */
	if (urgency == SOLKMEM_LAST_CHANCE)
		atomic_set(&self->hope, max(atomic_read(&self->hope), 1 + !!READ_ONCE(self->job.runner)));
	if (urgency != SOLKMEM_PACED)
		atomic_set(&self->unpaced, 1);
	solkmem_job_queue(&self->job, urgency == SOLKMEM_PACED ? next_turn(self) : jiffies);
}

/* Adds to a debt that is under @limit. One that frees much at a time is thus called less often. */
void solkmem_callback_bill(struct solkmem_cache *cache, size_t bytes, long limit)
{
	atomic_long_t *debt = &cache->callback.debt;

	if (atomic_long_read(debt) >= limit || atomic_long_add_return(bytes, debt) > 0)
		solkmem_callback_ask(cache, 0, SOLKMEM_PACED);
}

/* The thread of @job has freed @bytes to @cache, or if that is negative, allocated them. */
void solkmem_callback_credit(struct solkmem_job *job, const struct solkmem_cache *cache, long bytes)
{
	struct solkmem_callback *self = container_of(job, struct solkmem_callback, job);

	if (job->crew != SOLKMEM_RECLAIMERS)
		return;
	self->yield += bytes;
	if (self->yield <= 0 || bytes < 0)
		return;
	solkmem_job_touch(job);
	if (self != &cache->callback)
		WRITE_ONCE(self->frees_others, true);
}

/* Is it at work, with a chance that something comes of it? */
bool solkmem_callback_is_hopeful(const struct solkmem_cache *cache)
{
	return atomic_read(&cache->callback.hope) && solkmem_job_is_alive(&cache->callback.job);
}
