/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Counts of events, which never go back. */
#ifndef SOLKMEM_BASE_COUNTERS_H
#define SOLKMEM_BASE_COUNTERS_H

#include <linux/percpu.h>

enum solkmem_counter {
	SOLKMEM_FAILURES,
	SOLKMEM_WAITS,
	SOLKMEM_WAIT_ATTEMPTS,
	SOLKMEM_REAPS,
	SOLKMEM_CALLBACKS,
	SOLKMEM_BYTES_YIELDED,
	SOLKMEM_BYTES_RETURNED,
	/* Pages that went back on our threads or through vfree(), unseen by Linux's reclaim. */
	SOLKMEM_PAGES_FREED,
	/* A cache counts these two for itself, and adds them here when it goes. */
	SOLKMEM_PAST_VISITS,
	SOLKMEM_PAST_MISSES,
	SOLKMEM_COUNTERS
};

DECLARE_PER_CPU(u64, solkmem_counters[SOLKMEM_COUNTERS]);

static inline void solkmem_count(enum solkmem_counter counter, u64 amount)
{
	this_cpu_add(solkmem_counters[counter], amount);
}

u64 solkmem_counted(enum solkmem_counter counter);

#endif
