/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The complete allocation and free, of which the fast paths are shortcuts. */
#ifndef SOLKMEM_SLOW_H
#define SOLKMEM_SLOW_H

#include <linux/mm.h>

#include "context.h"
#include "params.h"
#include "request.h"
#include "trace.h"

/* Is this allocation free of misuse, and of interest to no debug mode or tracer? */
static __always_inline bool solkmem_alloc_is_plain(int flags)
{
	if (static_branch_unlikely(&solkmem_debug_key) || trace_solkmem_alloc_enabled())
		return false;
	if (likely(flags == SOLKMEM_SLEEP))
		return !solkmem_in_atomic();
	return !(flags & ~SOLKMEM_KNOWN_FLAGS) && (flags & SOLKMEM_NOSLEEP || !solkmem_in_atomic());
}

static __always_inline bool solkmem_free_is_plain(void)
{
	return !want_init_on_free() && !trace_solkmem_free_enabled();
}

int solkmem_check_flags(int flags, size_t size, unsigned long caller);
void *solkmem_slow_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			 unsigned long caller);
void solkmem_slow_free(struct solkmem_cache *cache, void *buf, size_t size, unsigned long caller);

#endif
