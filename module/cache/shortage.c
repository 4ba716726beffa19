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

/*
 * A client that is merely busy has a magazine to give up every time, for ever.
 * So idle memory puts off a kill only this often, unless a callback yields too.
 */
#define IDLE_REPRIEVES	16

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

/*
 * For one who would otherwise kill or fail: asks for all there is, and waits for
 * as long as something may come of it. Returns whether to try again. Calls must
 * not overlap.
 */
bool solkmem_await_progress(void)
{
	static unsigned long ended = INITIAL_JIFFIES - HZ, last_chance = INITIAL_JIFFIES - HZ;
	static unsigned int reprieves;
	static u64 yielded;
	u64 returned = solkmem_counted(SOLKMEM_BYTES_RETURNED);
	unsigned long began = jiffies, free = solkmem_free_pages();
	bool is_last_chance = began - last_chance >= HZ, progress;

	if (began - ended >= HZ) {
		reprieves = IDLE_REPRIEVES;
		yielded = solkmem_counted(SOLKMEM_BYTES_YIELDED);
	}
	solkmem_reap_all(INSTALMENT, is_last_chance ? SOLKMEM_LAST_CHANCE : SOLKMEM_PACED);
	for (;;) {
		bool janitor = solkmem_work_pending() && jiffies - began < JANITOR_TIME;
		enum prospect now = prospect();

		progress = solkmem_counted(SOLKMEM_BYTES_YIELDED) != yielded ||
			   (now == DESTRUCTORS_AT_WORK &&
			    solkmem_counted(SOLKMEM_BYTES_RETURNED) - returned >= INSTALMENT);
		if (progress || (now == NOTHING_TO_COME && !janitor))
			break;
		schedule_timeout_uninterruptible(1);
	}

	yielded = solkmem_counted(SOLKMEM_BYTES_YIELDED);
	ended = jiffies;
	if (is_last_chance)
		last_chance = ended;
	if (progress) {
		reprieves = IDLE_REPRIEVES;
	} else if (reprieves && (solkmem_counted(SOLKMEM_BYTES_RETURNED) != returned ||
				 solkmem_free_pages() > free)) {
		reprieves--;
		progress = true;
	}
	return progress;
}
