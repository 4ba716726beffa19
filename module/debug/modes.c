// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/jhash.h>

#include "base/detour.h"
#include "debug/audit.h"
#include "debug/guard.h"
#include "debug/hooks.h"
#include "debug/modes.h"

#define KMEM_FLAGS (SOLKMEM_AUDIT | SOLKMEM_DEADBEEF | SOLKMEM_REDZONE | SOLKMEM_CONTENTS)

struct solkmem_modes solkmem_modes;
static atomic_long_t mtbf_calls;

/* A buffer's record holds the modes that it began with, so they may change at any time. */
unsigned int solkmem_debug_modes(const struct solkmem_cache *cache, size_t size)
{
	bool slab_only = cache->cflags & KMC_SLAB;
	unsigned int modes;

	if (likely(!solkmem_debugging()) || cache->cflags & KMC_NODEBUG || cache->supplier.alloc)
		return 0;
	/* Debug buffers come from kmalloc(), whose larger sizes are not slab memory. */
	if (slab_only && size > KMALLOC_MAX_CACHE_SIZE - SZ_64)
		return 0;
	modes = READ_ONCE(solkmem_modes.flags);
	if (cache->cflags & KMC_NOTOUCH)
		return modes & SOLKMEM_AUDIT;
	if (READ_ONCE(solkmem_modes.guard_depth) && size <= PAGE_SIZE && !slab_only)
		modes |= SOLKMEM_GUARD;
	return modes;
}

/* True for exactly one call in each run of mtbf, at a place that the seed picks. */
bool solkmem_debug_fails(void)
{
	unsigned int period = READ_ONCE(solkmem_modes.mtbf);
	unsigned int seed = READ_ONCE(solkmem_modes.mtbf_seed);
	unsigned long call;

	if (!period)
		return false;
	call = atomic_long_fetch_inc(&mtbf_calls);
	return call % period == jhash_1word(call / period, seed) % period;
}

int solkmem_debugging(void)
{
	return READ_ONCE(solkmem_modes.flags) || READ_ONCE(solkmem_modes.guard_depth);
}
EXPORT_SYMBOL(solkmem_debugging);

static int prepare_flags(unsigned int flags)
{
	if (flags & ~KMEM_FLAGS) {
		pr_err("flags=%#x is refused: there are only 0x1 (audit), 0x2 (deadbeef), 0x4 (redzone) and 0x8 (contents)\n",
		       flags);
		return -EINVAL;
	}
	return flags & SOLKMEM_AUDIT ? solkmem_audit_prepare() : 0;
}

static bool any_mode_on(void)
{
	return solkmem_debugging() || solkmem_modes.mtbf;
}

/* Sets a @field of solkmem_modes, or says why not. Calls must not overlap. */
int solkmem_modes_set(unsigned int *field, unsigned int value)
{
	bool was_on = any_mode_on();
	int err = 0;

	if (field == &solkmem_modes.flags)
		err = prepare_flags(value);
	else if (field == &solkmem_modes.guard_depth)
		err = value ? solkmem_guard_check_depth(value) ?: solkmem_audit_prepare() : 0;
	else
		atomic_long_set(&mtbf_calls, 0);
	if (err)
		return err;

	WRITE_ONCE(*field, value);
	if (any_mode_on() && !was_on)
		static_branch_inc(&solkmem_alloc_detour);
	else if (!any_mode_on() && was_on)
		static_branch_dec(&solkmem_alloc_detour);
	return 0;
}
