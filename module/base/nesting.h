/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Lockdep holds every kernel to PREEMPT_RT's rule that the slab is not called
 * from a hard interrupt or under a raw spinlock. We keep that rule where it
 * applies; see solkmem_may_call_slab(). Elsewhere, these tell lockdep so.
 */
#ifndef SOLKMEM_BASE_NESTING_H
#define SOLKMEM_BASE_NESTING_H

#include <linux/lockdep.h>
#include <linux/preempt.h>

#if defined(CONFIG_PROVE_RAW_LOCK_NESTING) && !defined(CONFIG_PREEMPT_RT) && \
	defined(DEFINE_WAIT_OVERRIDE_MAP)
static inline struct lockdep_map *solkmem_nesting_begin(void)
{
	static DEFINE_WAIT_OVERRIDE_MAP(solkmem_not_on_rt, LD_WAIT_CONFIG);

	if (preemptible())
		return NULL;
	lock_map_acquire_try(&solkmem_not_on_rt);
	return &solkmem_not_on_rt;
}

static inline void solkmem_nesting_end(struct lockdep_map *map)
{
	if (map)
		lock_map_release(map);
}
#else
static inline struct lockdep_map *solkmem_nesting_begin(void)
{
	return NULL;
}

static inline void solkmem_nesting_end(struct lockdep_map *map)
{
}
#endif

#endif
