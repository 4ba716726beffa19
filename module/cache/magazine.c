// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/smp.h>

#include "base/worker.h"
#include "cache/magazine.h"

/* Loads @mag, which may be NULL. What was loaded becomes the previous magazine. */
static __always_inline void load(struct solkmem_cpu *cpu, struct solkmem_magazine *mag)
{
	cpu->previous = NULL;
	if (cpu->base) {
		cpu->previous = container_of(cpu->base, struct solkmem_magazine, round[0]);
		cpu->previous->rounds = cpu->top - cpu->base;
	}
	WRITE_ONCE(cpu->base, mag ? mag->round : NULL);
	cpu->top = mag ? mag->round + mag->rounds : NULL;
	cpu->end = mag ? mag->round + mag->capacity : NULL;
}

bool solkmem_cpu_switch(struct solkmem_cache *cache, struct solkmem_cpu *cpu, bool stocked)
{
	struct solkmem_magazine *mag = cpu->previous;

	if (!mag || !!mag->rounds != stocked)
		mag = solkmem_depot_exchange(cache, solkmem_local_depot(cache), mag, stocked);
	if (!mag)
		return false;
	load(cpu, mag);
	return true;
}

/* An idle buffer from this CPU or its node, or NULL. */
void *solkmem_magazine_get(struct solkmem_cache *cache)
{
	struct solkmem_cpu *cpu;
	void *buf = NULL;

	if (!cache->per_cpu || !solkmem_cpu_trylock(cache, &cpu))
		return solkmem_depot_get(solkmem_local_depot(cache));
	if (solkmem_cpu_reload(cache, cpu))
		buf = solkmem_cpu_pop(cpu);
	solkmem_cpu_unlock(cpu);
	return buf;
}

static struct solkmem_depot *home_of(struct solkmem_cache *cache, const void *buf)
{
	return &cache->depots[nr_node_ids > 1 ? page_to_nid(virt_to_page(buf)) : 0];
}

/* Another node's memory goes to that node's depot, so that it is not handed out here. */
static bool lock_if_local(struct solkmem_cache *cache, struct solkmem_depot *home,
			  struct solkmem_cpu **cpu)
{
	if (!cache->per_cpu || !solkmem_cpu_trylock(cache, cpu))
		return false;
	if (home == solkmem_local_depot(cache))
		return true;
	solkmem_cpu_unlock(*cpu);
	return false;
}

/* Keeps @buf. False if there is no magazine for it. */
bool solkmem_magazine_put(struct solkmem_cache *cache, void *buf)
{
	struct solkmem_depot *home = home_of(cache, buf);
	struct solkmem_magazine *spare = NULL;
	struct solkmem_cpu *cpu;

	while (lock_if_local(cache, home, &cpu)) {
		if (spare && cpu->top == cpu->end) {
			if (cpu->previous)
				solkmem_depot_add(cache, home, cpu->previous, 0);
			load(cpu, spare);
			spare = NULL;
		}
		if (solkmem_cpu_make_room(cache, cpu)) {
			*cpu->top++ = buf;
			buf = NULL;
		}
		solkmem_cpu_unlock(cpu);
		if (!buf)
			break;
		/* The slab may not be called under the lock. */
		spare = solkmem_magazine_get_empty(cache, home);
		if (!spare)
			break;
	}
	if (spare)
		solkmem_depot_add(cache, home, spare, 0);
	return !buf || solkmem_depot_put(cache, home, buf);
}

/* Is @buf the last buffer that was put where it would go now? */
bool solkmem_magazine_has_on_top(struct solkmem_cache *cache, const void *buf)
{
	struct solkmem_depot *home = home_of(cache, buf);
	struct solkmem_cpu *cpu;
	bool found;

	if (!lock_if_local(cache, home, &cpu))
		return solkmem_depot_has_on_top(home, buf);
	found = solkmem_cpu_has_on_top(cpu, buf);
	solkmem_cpu_unlock(cpu);
	return found;
}

/* This lets kmem_cache_destroy() proceed, so it is a free's last use of the cache. */
void solkmem_count_free(struct solkmem_cache *cache, size_t size)
{
	struct solkmem_cpu *cpu;

	/* Pairs with the barrier in solkmem_cache_usage(). */
	smp_wmb();
	if (unlikely(!solkmem_cpu_trylock(cache, &cpu))) {
		this_cpu_sub(cache->cpu->nested.bytes, size);
		this_cpu_inc(cache->cpu->nested.frees);
		return;
	}
	cpu->tally.bytes -= size;
	cpu->tally.frees++;
	solkmem_cpu_unlock(cpu);
}

static void unload(struct solkmem_cache *cache, int id, unsigned long age)
{
	struct solkmem_depot *depot = &cache->depots[cpu_to_mem(id)];
	struct solkmem_cpu *cpu = per_cpu_ptr(cache->cpu, id);

	if (cpu->previous)
		solkmem_depot_add(cache, depot, cpu->previous, age);
	load(cpu, NULL);
	if (cpu->previous)
		solkmem_depot_add(cache, depot, cpu->previous, age);
	cpu->previous = NULL;

	if (cpu->fresh) {
		cpu->fresh->rounds = cpu->fresh_count;
		llist_add(&cpu->fresh->unused, &cache->unused_slots);
		WRITE_ONCE(cpu->fresh, NULL);
		WRITE_ONCE(cpu->fresh_count, 0);
	}
}

/* Moves a CPU's magazines to the depot. That CPU must not be using the cache. */
void solkmem_unload_absent_cpu(struct solkmem_cache *cache, int cpu)
{
	unload(cache, cpu, 0);
}

struct visit {
	struct solkmem_cache *cache;
	unsigned long age;
	bool was_busy;
	bool some_stay;
};

static void unload_here(void *info)
{
	struct visit *visit = info;
	struct solkmem_cpu *cpu;

	if (!solkmem_cpu_trylock(visit->cache, &cpu)) {
		WRITE_ONCE(visit->was_busy, true);
		return;
	}
	unload(visit->cache, smp_processor_id(), visit->age);
	solkmem_cpu_unlock(cpu);
}

/* An interrupt that has caught the CPU using them leaves them. */
void solkmem_unload_this_cpu(struct solkmem_cache *cache)
{
	unload_here(&(struct visit){ cache });
}

static bool is_loaded(int id, void *info)
{
	struct solkmem_cpu *cpu = per_cpu_ptr(((struct visit *)info)->cache->cpu, id);

	return READ_ONCE(cpu->base) || READ_ONCE(cpu->fresh);
}

void solkmem_unload_all_cpus(struct solkmem_cache *cache)
{
	struct visit visit = { cache };
	int id;

	if (!atomic_read(&cache->magazines))
		return;
	on_each_cpu_cond(is_loaded, unload_here, &visit, true);
	if (!visit.was_busy)
		return;
	/* One at a time, or with many busy CPUs there would always be one that is caught out. */
	for_each_online_cpu(id) {
		do {
			visit.was_busy = false;
			if (is_loaded(id, &visit))
				smp_call_function_single(id, unload_here, &visit, true);
			cond_resched();
		} while (visit.was_busy);
	}
}

/* The tally shows whether a CPU uses a cache, at no cost to its fast path. */
static bool has_gone_idle(int id, void *info)
{
	struct visit *visit = info;
	struct solkmem_cpu *cpu = per_cpu_ptr(visit->cache->cpu, id);
	u64 calls = READ_ONCE(cpu->tally.allocs) + READ_ONCE(cpu->tally.frees);

	if (!is_loaded(id, visit) || solkmem_cpu_is_isolated(id))
		return false;
	visit->some_stay = true;
	if (calls != cpu->seen_calls) {
		cpu->seen_calls = calls;
		cpu->idle_since = jiffies;
	}
	return jiffies - cpu->idle_since >= SOLKMEM_IDLE_TIME;
}

/* Isolated CPUs are left alone. Returns whether it is worth calling again. */
bool solkmem_unload_idle_cpus(struct solkmem_cache *cache)
{
	struct visit visit = { cache, SOLKMEM_IDLE_TIME };

	on_each_cpu_cond(has_gone_idle, unload_here, &visit, true);
	return visit.some_stay;
}
