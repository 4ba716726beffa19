// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Magazines and depots, after Bonwick and Adams, "Magazines and Vmem" (2001).
 * This file only moves pointers: it neither reads, makes nor destroys a buffer.
 */
#include "base/compat.h"

#include <linux/smp.h>

#include "base/context.h"
#include "cache/magazine.h"

#define MAGAZINE_BYTES		SZ_128K
#define DEPOT_SHARE_OF_MEMORY	16

static struct kmem_cache *magazine_slab __ro_after_init;
static unsigned long depot_limit __ro_after_init;
static atomic_long_t depot_bytes __cacheline_aligned_in_smp;

void solkmem_magazine_setup(struct solkmem_cache *cache)
{
	cache->capacity = clamp_t(size_t, MAGAZINE_BYTES / cache->slot_size, 1,
				  SOLKMEM_MAGAZINE_ROUNDS);
	cache->per_cpu = cache->size <= SOLKMEM_CLASS_MAX && !(cache->cflags & KMC_NOMAGAZINE);
}

unsigned long solkmem_depot_bytes(void)
{
	return atomic_long_read(&depot_bytes);
}

bool solkmem_depots_overfull(void)
{
	return solkmem_depot_bytes() > depot_limit;
}

static void count_rounds(const struct solkmem_cache *cache, long rounds)
{
	atomic_long_add(rounds * cache->slot_size, &depot_bytes);
}

static struct solkmem_magazine *first_of(struct list_head *list)
{
	return list_first_entry_or_null(list, struct solkmem_magazine, link);
}

static struct solkmem_magazine *take_first(struct list_head *list)
{
	struct solkmem_magazine *mag = first_of(list);

	if (mag)
		list_del(&mag->link);
	return mag;
}

static bool is_stale(unsigned long stamp)
{
	return time_after_eq(jiffies, stamp + SOLKMEM_IDLE_TIME);
}

static void shelve(struct solkmem_cache *cache, struct solkmem_depot *depot,
		   struct solkmem_magazine *mag, unsigned long stamp)
{
	if (!mag)
		return;
	if (!mag->rounds) {
		list_add(&mag->link, &depot->empty);
		return;
	}
	mag->stamp = stamp;
	if (is_stale(stamp))
		list_add_tail(&mag->link, &depot->stocked);
	else
		list_add(&mag->link, &depot->stocked);
	count_rounds(cache, mag->rounds);
}

/* Loads @mag, which may be NULL. What was loaded becomes the previous magazine. */
static void load(struct solkmem_cache *cache, struct solkmem_cpu *cpu, struct solkmem_magazine *mag)
{
	cpu->previous = NULL;
	if (cpu->base) {
		cpu->previous = container_of(cpu->base, struct solkmem_magazine, round[0]);
		cpu->previous->rounds = cpu->top - cpu->base;
	}
	WRITE_ONCE(cpu->base, mag ? mag->round : NULL);
	cpu->top = mag ? mag->round + mag->rounds : NULL;
	cpu->end = mag ? mag->round + cache->capacity : NULL;
}

/* Trades the previous magazine for the first on @list of the depot, and loads that. */
static bool exchange(struct solkmem_cache *cache, struct solkmem_cpu *cpu,
		     struct solkmem_depot *depot, struct list_head *list)
{
	struct solkmem_magazine *mag;

	if (list_empty(list))
		return false;
	raw_spin_lock(&depot->lock);
	mag = take_first(list);
	if (mag) {
		if (mag->rounds)
			count_rounds(cache, -(long)mag->rounds);
		shelve(cache, depot, cpu->previous, jiffies);
		load(cache, cpu, mag);
	}
	raw_spin_unlock(&depot->lock);
	return mag;
}

static void *get_from_cpu(struct solkmem_cache *cache, struct solkmem_depot *depot)
{
	struct solkmem_cpu *cpu = this_cpu_ptr(cache->cpu);

	if (cpu->top == cpu->base) {
		if (cpu->previous && cpu->previous->rounds)
			load(cache, cpu, cpu->previous);
		else if (!exchange(cache, cpu, depot, &depot->stocked))
			return NULL;
	}
	return solkmem_cpu_pop(cpu);
}

static bool put_on_cpu(struct solkmem_cache *cache, struct solkmem_depot *depot, void *buf)
{
	struct solkmem_cpu *cpu = this_cpu_ptr(cache->cpu);

	if (cpu->top == cpu->end) {
		if (cpu->previous && !cpu->previous->rounds)
			load(cache, cpu, cpu->previous);
		else if (!exchange(cache, cpu, depot, &depot->empty))
			return false;
	}
	*cpu->top++ = buf;
	return true;
}

static void *get_from_depot(struct solkmem_cache *cache, struct solkmem_depot *depot)
{
	struct solkmem_magazine *mag;
	void *buf = NULL;

	raw_spin_lock(&depot->lock);
	mag = first_of(&depot->stocked);
	if (mag) {
		mag->rounds--;
		swap(buf, mag->round[mag->rounds]);
		count_rounds(cache, -1);
		if (!mag->rounds)
			list_move(&mag->link, &depot->empty);
	}
	raw_spin_unlock(&depot->lock);
	return buf;
}

static bool put_in_depot(struct solkmem_cache *cache, struct solkmem_depot *depot, void *buf)
{
	struct solkmem_magazine *mag;

	raw_spin_lock(&depot->lock);
	mag = first_of(&depot->stocked);
	if (!mag || mag->rounds == cache->capacity)
		mag = first_of(&depot->empty);
	if (mag) {
		list_move(&mag->link, &depot->stocked);
		mag->round[mag->rounds++] = buf;
		mag->stamp = jiffies;
		count_rounds(cache, 1);
	}
	raw_spin_unlock(&depot->lock);
	return mag;
}

/* An idle buffer from this CPU or its node, or NULL. */
void *solkmem_magazine_get(struct solkmem_cache *cache)
{
	struct solkmem_depot *depot;
	unsigned long irq;
	void *buf;

	local_irq_save(irq);
	depot = &cache->depots[numa_mem_id()];
	buf = cache->per_cpu ? get_from_cpu(cache, depot) : get_from_depot(cache, depot);
	local_irq_restore(irq);
	return buf;
}

/* Another node's memory goes to that node's depot, so that it is not handed out here. */
static bool goes_on_cpu(const struct solkmem_cache *cache, int node)
{
	return cache->per_cpu && node == numa_mem_id();
}

static bool try_put(struct solkmem_cache *cache, void *buf, int node)
{
	struct solkmem_depot *depot = &cache->depots[node];
	unsigned long irq;
	bool done;

	local_irq_save(irq);
	done = goes_on_cpu(cache, node) ? put_on_cpu(cache, depot, buf) :
					  put_in_depot(cache, depot, buf);
	local_irq_restore(irq);
	return done;
}

static struct solkmem_magazine *new_magazine(struct solkmem_cache *cache)
{
	struct solkmem_magazine *mag;

	if (!solkmem_may_call_slab())
		return NULL;
	/* Not even kswapd is woken: a free may come from where that would deadlock. */
	mag = kmem_cache_alloc(magazine_slab, __GFP_NOWARN | __GFP_NOMEMALLOC);
	if (mag) {
		mag->rounds = 0;
		atomic_inc(&cache->magazines);
	}
	return mag;
}

/* Keeps @buf, which is memory of @node. False if there is no magazine for it. */
bool solkmem_magazine_put(struct solkmem_cache *cache, void *buf, int node)
{
	struct solkmem_magazine *mag;

	if (try_put(cache, buf, node))
		return true;
	mag = new_magazine(cache);
	if (!mag)
		return false;
	solkmem_depot_add(cache, mag, node);
	return try_put(cache, buf, node);
}

/* Is @buf the last buffer that was put where it would go now? */
bool solkmem_magazine_has_on_top(struct solkmem_cache *cache, const void *buf, int node)
{
	struct solkmem_depot *depot = &cache->depots[node];
	struct solkmem_magazine *mag;
	unsigned long irq;
	bool found;

	local_irq_save(irq);
	if (goes_on_cpu(cache, node)) {
		found = solkmem_cpu_has_on_top(this_cpu_ptr(cache->cpu), buf);
	} else {
		raw_spin_lock(&depot->lock);
		mag = first_of(&depot->stocked);
		found = mag && mag->round[mag->rounds - 1] == buf;
		raw_spin_unlock(&depot->lock);
	}
	local_irq_restore(irq);
	return found;
}

static struct solkmem_magazine *take_empty(struct solkmem_depot *depot)
{
	struct solkmem_magazine *mag;
	unsigned long irq;

	raw_spin_lock_irqsave(&depot->lock, irq);
	mag = take_first(&depot->empty);
	raw_spin_unlock_irqrestore(&depot->lock, irq);
	return mag;
}

struct solkmem_magazine *solkmem_magazine_get_empty(struct solkmem_cache *cache, int node)
{
	return take_empty(&cache->depots[node]) ?: new_magazine(cache);
}

void solkmem_magazine_delete(struct solkmem_cache *cache, struct solkmem_magazine *mag)
{
	kmem_cache_free(magazine_slab, mag);
	atomic_dec(&cache->magazines);
}

void solkmem_depot_add(struct solkmem_cache *cache, struct solkmem_magazine *mag, int node)
{
	struct solkmem_depot *depot = &cache->depots[node];
	unsigned long irq;

	raw_spin_lock_irqsave(&depot->lock, irq);
	shelve(cache, depot, mag, jiffies);
	raw_spin_unlock_irqrestore(&depot->lock, irq);
}

static struct solkmem_magazine *oldest_in(struct solkmem_depot *depot)
{
	if (list_empty(&depot->stocked))
		return NULL;
	return list_last_entry(&depot->stocked, struct solkmem_magazine, link);
}

bool solkmem_depot_has_stale(struct solkmem_cache *cache)
{
	struct solkmem_depot *depot;
	struct solkmem_magazine *mag;
	bool found = false;
	unsigned long irq;

	for (depot = cache->depots; depot < cache->depots + nr_node_ids && !found; depot++) {
		raw_spin_lock_irqsave(&depot->lock, irq);
		mag = oldest_in(depot);
		found = mag && is_stale(mag->stamp);
		raw_spin_unlock_irqrestore(&depot->lock, irq);
	}
	return found;
}

/* Removes the stocked magazine that has waited longest, if @which covers it. */
struct solkmem_magazine *solkmem_depot_take(struct solkmem_cache *cache, int node,
					    enum solkmem_take which)
{
	struct solkmem_depot *depot = &cache->depots[node];
	struct solkmem_magazine *mag;
	unsigned long irq;

	if (list_empty(&depot->stocked))
		return NULL;
	raw_spin_lock_irqsave(&depot->lock, irq);
	mag = oldest_in(depot);
	if (mag && which == SOLKMEM_TAKE_SURPLUS && !is_stale(mag->stamp) &&
	    !solkmem_depots_overfull())
		mag = NULL;
	if (mag) {
		list_del(&mag->link);
		count_rounds(cache, -(long)mag->rounds);
	}
	raw_spin_unlock_irqrestore(&depot->lock, irq);
	return mag;
}

void solkmem_depot_drop_empties(struct solkmem_cache *cache)
{
	struct solkmem_magazine *mag;
	int node;

	for_each_node(node) {
		while ((mag = take_empty(&cache->depots[node]))) {
			solkmem_magazine_delete(cache, mag);
			cond_resched();
		}
	}
}

static void unload(struct solkmem_cache *cache, int cpu_id, unsigned long stamp)
{
	struct solkmem_depot *depot = &cache->depots[cpu_to_mem(cpu_id)];
	struct solkmem_cpu *cpu = per_cpu_ptr(cache->cpu, cpu_id);
	unsigned long irq;

	raw_spin_lock_irqsave(&depot->lock, irq);
	shelve(cache, depot, cpu->previous, stamp);
	load(cache, cpu, NULL);
	shelve(cache, depot, cpu->previous, stamp);
	cpu->previous = NULL;
	raw_spin_unlock_irqrestore(&depot->lock, irq);
}

/* Moves a CPU's magazines to the depot. That CPU must not be using the cache. */
void solkmem_unload_cpu(struct solkmem_cache *cache, int cpu)
{
	if (READ_ONCE(per_cpu_ptr(cache->cpu, cpu)->base))
		unload(cache, cpu, jiffies);
}

static void unload_here(void *cache)
{
	solkmem_unload_cpu(cache, smp_processor_id());
}

void solkmem_unload_this_cpu(struct solkmem_cache *cache)
{
	unsigned long irq;

	local_irq_save(irq);
	unload_here(cache);
	local_irq_restore(irq);
}

static bool is_loaded(int cpu, void *info)
{
	struct solkmem_cache *cache = info;

	return READ_ONCE(per_cpu_ptr(cache->cpu, cpu)->base);
}

void solkmem_unload_all_cpus(struct solkmem_cache *cache)
{
	if (atomic_read(&cache->magazines))
		on_each_cpu_cond(is_loaded, unload_here, cache, true);
}

/* The counters show whether a CPU uses a cache, at no cost to its fast path. */
static bool has_gone_idle(int cpu_id, void *info)
{
	struct solkmem_cache *cache = info;
	struct solkmem_cpu *cpu = per_cpu_ptr(cache->cpu, cpu_id);
	u64 calls = READ_ONCE(cpu->allocs) + READ_ONCE(cpu->frees);

	if (calls != cpu->seen_calls) {
		cpu->seen_calls = calls;
		cpu->idle_since = jiffies;
	}
	return is_loaded(cpu_id, cache) && is_stale(cpu->idle_since);
}

static void unload_here_as_stale(void *cache)
{
	unload(cache, smp_processor_id(), jiffies - SOLKMEM_IDLE_TIME);
}

void solkmem_unload_idle_cpus(struct solkmem_cache *cache)
{
	on_each_cpu_cond(has_gone_idle, unload_here_as_stale, cache, true);
}

int __init solkmem_magazine_init(void)
{
	/* Memory that slabs can use, which on 32 bits is far from all. */
	depot_limit = nr_free_buffer_pages() / DEPOT_SHARE_OF_MEMORY * PAGE_SIZE;
	magazine_slab = KMEM_CACHE(solkmem_magazine, SLAB_HWCACHE_ALIGN);
	return magazine_slab ? 0 : -ENOMEM;
}

void solkmem_magazine_exit(void)
{
	kmem_cache_destroy(magazine_slab);
}
