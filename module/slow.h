/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The complete allocation and free, of which the fast paths are shortcuts. */
#ifndef SOLKMEM_SLOW_H
#define SOLKMEM_SLOW_H

#include <linux/jump_label.h>

#include "context.h"
#include "magazine.h"
#include "owner.h"
#include "request.h"

/* On while a debug mode, a tracer or init_on_free needs to see each call. */
DECLARE_STATIC_KEY_FALSE(solkmem_alloc_detour);
DECLARE_STATIC_KEY_FALSE(solkmem_free_detour);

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

int solkmem_slow_init(void);
int solkmem_check_flags(int flags, size_t size, unsigned long caller);
void *solkmem_slow_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			 unsigned long caller);
void solkmem_slow_free(struct solkmem_cache *cache, void *buf, size_t size, unsigned long caller);

#endif
