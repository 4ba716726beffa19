/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Each CPU's own magazines.
 *
 * They are guarded by a try-lock that masks no interrupts. An interrupt that
 * finds it taken goes to the depot instead, and nothing else can find it taken.
 * Unlike a local_lock it serves hard interrupts on PREEMPT_RT too.
 */
#ifndef SOLKMEM_CACHE_MAGAZINE_H
#define SOLKMEM_CACHE_MAGAZINE_H

#include <linux/preempt.h>

#include "cache/depot.h"

static __always_inline bool solkmem_cpu_trylock(struct solkmem_cache *cache,
						struct solkmem_cpu **cpu)
{
	preempt_disable();
	*cpu = this_cpu_ptr(cache->cpu);
	/* An interrupt leaves it as it found it, so the test and the store need not be one. */
	if (unlikely((*cpu)->busy)) {
		preempt_enable();
		return false;
	}
	WRITE_ONCE((*cpu)->busy, true);
	barrier();
	return true;
}

static __always_inline void solkmem_cpu_unlock(struct solkmem_cpu *cpu)
{
	barrier();
	WRITE_ONCE(cpu->busy, false);
	preempt_enable();
}

static __always_inline void *solkmem_take_round(void **round)
{
	void *buf = *round;

	/* A stale pointer would hide a leak. */
	if (IS_ENABLED(CONFIG_DEBUG_KMEMLEAK))
		*round = NULL;
	return buf;
}

static __always_inline void *solkmem_cpu_pop(struct solkmem_cpu *cpu)
{
	return solkmem_take_round(--cpu->top);
}

static __always_inline bool solkmem_cpu_has_on_top(const struct solkmem_cpu *cpu, const void *buf)
{
	return cpu->top != cpu->base && cpu->top[-1] == buf;
}

static __always_inline struct solkmem_depot *solkmem_local_depot(struct solkmem_cache *cache)
{
	return &cache->depots[numa_mem_id()];
}

/* These need the lock. They load a magazine that has a round, or room, if one is at hand. */
bool solkmem_cpu_switch(struct solkmem_cache *cache, struct solkmem_cpu *cpu, bool stocked);

static __always_inline bool solkmem_cpu_reload(struct solkmem_cache *cache, struct solkmem_cpu *cpu)
{
	if (cpu->top != cpu->base)
		return true;
	/* A growing cache comes here for every object. */
	if ((!cpu->previous || !cpu->previous->rounds) &&
	    list_empty(&solkmem_local_depot(cache)->stocked))
		return false;
	return solkmem_cpu_switch(cache, cpu, true);
}

static __always_inline bool solkmem_cpu_make_room(struct solkmem_cache *cache,
						  struct solkmem_cpu *cpu)
{
	return cpu->top != cpu->end || solkmem_cpu_switch(cache, cpu, false);
}

void *solkmem_magazine_get(struct solkmem_cache *cache);
bool solkmem_magazine_put(struct solkmem_cache *cache, void *buf);
bool solkmem_magazine_has_on_top(struct solkmem_cache *cache, const void *buf);

static __always_inline void solkmem_count_alloc(struct solkmem_cache *cache, size_t size,
						bool missed)
{
	struct solkmem_cpu *cpu;

	if (unlikely(!solkmem_cpu_trylock(cache, &cpu))) {
		this_cpu_inc(cache->cpu->nested.allocs);
		this_cpu_add(cache->cpu->nested.bytes, size);
		return;
	}
	cpu->tally.allocs++;
	cpu->tally.bytes += size;
	cpu->misses += missed;
	solkmem_cpu_unlock(cpu);
}

void solkmem_count_free(struct solkmem_cache *cache, size_t size);

void solkmem_unload_absent_cpu(struct solkmem_cache *cache, int cpu);
void solkmem_unload_this_cpu(struct solkmem_cache *cache);
void solkmem_unload_all_cpus(struct solkmem_cache *cache);
bool solkmem_unload_idle_cpus(struct solkmem_cache *cache);

#endif
