/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Per-CPU magazines and per-node depots of idle buffers. */
#ifndef SOLKMEM_CACHE_MAGAZINE_H
#define SOLKMEM_CACHE_MAGAZINE_H

#include <linux/irqflags.h>

#include "cache/cache.h"

#define SOLKMEM_MAGAZINE_ROUNDS	60

struct solkmem_magazine {
	struct list_head link;
	unsigned long stamp;		/* when it was last used */
	unsigned int rounds;		/* stale while it is loaded */
	void *round[SOLKMEM_MAGAZINE_ROUNDS];
};

/*
 * Masking interrupts, rather than a local_lock, keeps these usable from hard
 * interrupts on PREEMPT_RT. The sections are a few instructions long.
 */

static __always_inline void *solkmem_cpu_pop(struct solkmem_cpu *cpu)
{
	void **round = --cpu->top;
	void *buf = *round;

	/* A stale pointer would hide a leak. */
	if (IS_ENABLED(CONFIG_DEBUG_KMEMLEAK))
		*round = NULL;
	return buf;
}

/* With interrupts off, takes a buffer if one is loaded, and counts an allocation of @bytes. */
static __always_inline bool solkmem_cpu_get(struct solkmem_cache *cache, size_t bytes, void **buf)
{
	struct solkmem_cpu *cpu = this_cpu_ptr(cache->cpu);

	if (unlikely(cpu->top == cpu->base))
		return false;
	*buf = solkmem_cpu_pop(cpu);
	cpu->allocs++;
	cpu->bytes += bytes;
	return true;
}

static __always_inline bool solkmem_cpu_has_on_top(const struct solkmem_cpu *cpu, const void *buf)
{
	return cpu->top != cpu->base && cpu->top[-1] == buf;
}

/*
 * Puts a buffer in the loaded magazine and counts a free of @bytes, if there is
 * room and @accept agrees. With no @accept, the last buffer put is refused.
 */
static __always_inline bool
solkmem_fast_put(struct solkmem_cache *cache, size_t bytes, void *buf,
		 bool (*accept)(const struct solkmem_cache *cache, void *buf, size_t bytes))
{
	struct solkmem_cpu *cpu;
	unsigned long irq;
	void **top;

	local_irq_save(irq);
	cpu = this_cpu_ptr(cache->cpu);
	top = cpu->top;
	if (unlikely(top == cpu->end ||
		     (accept ? !accept(cache, buf, bytes) : solkmem_cpu_has_on_top(cpu, buf)))) {
		local_irq_restore(irq);
		return false;
	}
	*top = buf;
	cpu->top = top + 1;
	cpu->frees++;
	cpu->bytes -= bytes;
	local_irq_restore(irq);
	return true;
}

enum solkmem_take {
	SOLKMEM_TAKE_SURPLUS,	/* stale magazines, and any while the depots are too full */
	SOLKMEM_TAKE_ALL,
};

void solkmem_magazine_setup(struct solkmem_cache *cache);
void *solkmem_magazine_get(struct solkmem_cache *cache);
bool solkmem_magazine_put(struct solkmem_cache *cache, void *buf, int node);
bool solkmem_magazine_has_on_top(struct solkmem_cache *cache, const void *buf, int node);
struct solkmem_magazine *solkmem_magazine_get_empty(struct solkmem_cache *cache, int node);
void solkmem_magazine_delete(struct solkmem_cache *cache, struct solkmem_magazine *mag);

void solkmem_depot_add(struct solkmem_cache *cache, struct solkmem_magazine *mag, int node);
struct solkmem_magazine *solkmem_depot_take(struct solkmem_cache *cache, int node,
					    enum solkmem_take which);
bool solkmem_depot_has_stale(struct solkmem_cache *cache);
void solkmem_depot_drop_empties(struct solkmem_cache *cache);
unsigned long solkmem_depot_bytes(void);
bool solkmem_depots_overfull(void);

void solkmem_unload_cpu(struct solkmem_cache *cache, int cpu);
void solkmem_unload_this_cpu(struct solkmem_cache *cache);
void solkmem_unload_all_cpus(struct solkmem_cache *cache);
void solkmem_unload_idle_cpus(struct solkmem_cache *cache);

int solkmem_magazine_init(void);
void solkmem_magazine_exit(void);

#endif
