/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Shortcuts for the usual allocation and free. If one says no, nothing has happened. */
#ifndef SOLKMEM_CHECK_FAST_H
#define SOLKMEM_CHECK_FAST_H

#include "backing/owner.h"
#include "base/context.h"
#include "base/detour.h"
#include "base/request.h"
#include "cache/magazine.h"

/* Takes a loaded buffer, unless there is misuse to report or a detour to make. */
static __always_inline bool solkmem_fast_get(struct solkmem_cache *cache, size_t bytes, int flags,
					     void **buf)
{
	unsigned long irq;
	bool got;

	if (static_branch_unlikely(&solkmem_alloc_detour))
		return false;
	if (likely(flags == SOLKMEM_SLEEP) || flags == SOLKMEM_PUSHPAGE) {
		if (unlikely(solkmem_in_atomic()))
			return false;
		/* That showed interrupts to be on, so there is nothing to save. */
		local_irq_disable();
		if (likely(solkmem_cpu_get(cache, bytes, buf))) {
			local_irq_enable();
			return true;
		}
		local_irq_enable();
		return false;
	}
	if (unlikely(flags & ~SOLKMEM_KNOWN_FLAGS || !(flags & SOLKMEM_NOSLEEP)))
		return false;
	local_irq_save(irq);
	got = solkmem_cpu_get(cache, bytes, buf);
	local_irq_restore(irq);
	return got;
}

/* Is @buf a slot of @cache that may go straight into this CPU's magazine? */
static __always_inline bool solkmem_fast_check(const struct solkmem_cache *cache, const void *buf,
					       size_t slot_size)
{
	return !static_branch_unlikely(&solkmem_free_detour) &&
	       solkmem_is_local_slot(cache, buf, slot_size);
}

#endif
