/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* New slots for a cache that has no idle ones. */
#ifndef SOLKMEM_CACHE_GROW_H
#define SOLKMEM_CACHE_GROW_H

#include "base/request.h"
#include "cache/magazine.h"

/* With the CPU's lock, an unconstructed slot that it has in store, or NULL. */
static __always_inline void *solkmem_cpu_pop_fresh(struct solkmem_cpu *cpu)
{
	if (!cpu->fresh_count)
		return NULL;
	WRITE_ONCE(cpu->fresh_count, cpu->fresh_count - 1);
	return solkmem_take_round(&cpu->fresh->round[cpu->fresh_count]);
}

void *solkmem_grow(struct solkmem_request *req,
		   void (*stamp_idle)(const struct solkmem_cache *cache, void *buf));

#endif
