// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "backing/avail.h"
#include "base/counters.h"
#include "base/threads.h"
#include "cache/reap.h"
#include "cache/shortage.h"

/* What each callback is asked for, and what is worth another try while more is on its way. */
#define INSTALMENT	SZ_1M

/* Our own threads never block for long, but waiters keep giving them more to do. */
#define JANITOR_TIME	HZ
/* Until it has asked the callbacks, nobody can know what they have. Its CPU may be held up. */
#define STALLED_TIME	(10 * HZ)

/*
 * A client that is merely busy has a magazine to give up every time, for ever.
 * So idle memory puts off a kill only this often, unless a callback yields too.
 */
#define IDLE_REPRIEVES	16

/* Slabs come free in lumps, and others free a little too, so less than this proves nothing. */
#define NOISE		SZ_256K

/* Pays from memory that needs no client's code, this CPU's included. It never sleeps. */
void solkmem_give_back_now(struct solkmem_bill *bill)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		if (bill->bytes <= 0 || bill->effort <= 0)
			break;
		if (cache->needs_thread || !atomic_read(&cache->magazines))
			continue;
		if (!bill->age)
			solkmem_unload_this_cpu(cache);
		while (solkmem_idle_evict(cache, bill, READ_ONCE(cache->min_idle)))
			;
	}
	rcu_read_unlock();
}

enum prospect { NOTHING_TO_COME, MAY_COME, DESTRUCTORS_AT_WORK };

static enum prospect prospect(void)
{
	enum prospect best = NOTHING_TO_COME;
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		if (solkmem_callback_is_hopeful(cache))
			best = MAY_COME;
		if (!solkmem_job_is_alive(&cache->cleanup))
			continue;
		best = MAY_COME;
		if (atomic_long_read(&cache->awaiting) > 0) {
			best = DESTRUCTORS_AT_WORK;
			break;
		}
	}
	rcu_read_unlock();
	return best;
}

/* Has more come free than we gave back? A callback may use kfree() or __free_pages(). */
static bool freed_unseen(unsigned long free, u64 returned)
{
	return (long)(solkmem_free_pages_exactly() - free) >
	       (long)PFN_UP(solkmem_counted(SOLKMEM_BYTES_RETURNED) - returned + NOISE);
}

/* What the counts were when somebody began to wait. */
struct baseline {
	unsigned long free;
	u64 returned;
	u64 yielded;
};

/* Asks for all there is, and waits until clients' code frees some or nothing more can come. */
static bool ask_and_wait(const struct baseline *base, enum solkmem_urgency urgency)
{
	int ticket = solkmem_reap_all(INSTALMENT, urgency);
	unsigned long began = jiffies;

	for (;;) {
		bool janitor = solkmem_reap_is_served(ticket) ?
			       solkmem_work_pending() && jiffies - began < JANITOR_TIME :
			       jiffies - began < STALLED_TIME;
		enum prospect now = prospect();

		if (solkmem_counted(SOLKMEM_BYTES_YIELDED) != base->yielded ||
		    freed_unseen(base->free, base->returned))
			return true;
		if (now == DESTRUCTORS_AT_WORK &&
		    solkmem_counted(SOLKMEM_BYTES_RETURNED) - base->returned >= INSTALMENT)
			return true;
		if (now == NOTHING_TO_COME && !janitor)
			return false;
		schedule_timeout_uninterruptible(1);
	}
}

/*
 * For one who would otherwise kill or fail: waits for as long as something may
 * come. Returns whether to try again. Calls must not overlap.
 */
bool solkmem_await_progress(void)
{
	static unsigned long ended = INITIAL_JIFFIES - HZ, in_vain = INITIAL_JIFFIES - HZ;
	static unsigned int reprieves;
	static struct baseline base;
	bool progress;

	base.free = solkmem_free_pages_exactly();
	base.returned = solkmem_counted(SOLKMEM_BYTES_RETURNED);
	/* Within one shortage, what was yielded between two calls counts too. */
	if (jiffies - ended >= HZ) {
		reprieves = IDLE_REPRIEVES;
		base.yielded = solkmem_counted(SOLKMEM_BYTES_YIELDED);
	}
	progress = ask_and_wait(&base, SOLKMEM_PACED);
	/* Even a callback that seemed to have nothing is heard, unless that has just failed. */
	if (!progress && jiffies - in_vain >= HZ) {
		progress = ask_and_wait(&base, SOLKMEM_LAST_CHANCE);
		if (!progress)
			in_vain = jiffies;
	}

	base.yielded = solkmem_counted(SOLKMEM_BYTES_YIELDED);
	ended = jiffies;
	if (progress) {
		reprieves = IDLE_REPRIEVES;
	} else if (reprieves && (solkmem_counted(SOLKMEM_BYTES_RETURNED) != base.returned ||
				 solkmem_free_pages_exactly() > base.free)) {
		reprieves--;
		progress = true;
	}
	return progress;
}
