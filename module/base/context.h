/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the calling context allows. */
#ifndef SOLKMEM_BASE_CONTEXT_H
#define SOLKMEM_BASE_CONTEXT_H

#include <linux/preempt.h>
#include <linux/rcupdate.h>
#include <linux/sched/signal.h>

/*
 * Without CONFIG_PREEMPT_COUNT a held spinlock is invisible, so a false answer
 * proves nothing: it serves to catch misuse, never to decide that we may sleep.
 */
static __always_inline bool solkmem_in_atomic(void)
{
	return preempt_count() || irqs_disabled() || rcu_preempt_depth();
}

/* On PREEMPT_RT the slab and page allocators take sleeping locks. */
static __always_inline bool solkmem_may_call_slab(void)
{
	return !IS_ENABLED(CONFIG_PREEMPT_RT) || preemptible();
}

/* Is the caller a process that has been killed or is exiting, and still has its memory? */
static inline bool solkmem_is_dying(void)
{
	return current->mm && (fatal_signal_pending(current) || current->flags & PF_EXITING);
}

static inline const char *solkmem_context_name(void)
{
	if (in_hardirq())
		return "a hard interrupt";
	if (in_serving_softirq())
		return "a soft interrupt";
	if (irqs_disabled())
		return "a section with interrupts off";
	return "a spinlock, RCU or other atomic section";
}

#endif
