// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/random.h>

#include "backing/record.h"
#include "backing/slab.h"
#include "base/counters.h"
#include "cache/cache.h"

LIST_HEAD(solkmem_caches);
DEFINE_MUTEX(solkmem_caches_mutex);
static struct kmem_cache *descriptors __ro_after_init;

struct solkmem_cache *solkmem_cache_new(const char *name, size_t size, unsigned int align,
					int cflags)
{
	struct solkmem_cache *cache;
	struct solkmem_depot *depot;

	cache = kmem_cache_zalloc(descriptors, GFP_KERNEL | __GFP_NOWARN);
	if (!cache)
		return NULL;
	cache->cpu = alloc_percpu_gfp(struct solkmem_cpu, GFP_KERNEL | __GFP_NOWARN);
	if (!cache->cpu) {
		kfree(cache);
		return NULL;
	}

	cache->magic = SOLKMEM_CACHE_MAGIC;
	cache->size = size;
	cache->align = align;
	cache->slot_size = ALIGN(size, align);
	cache->cflags = cflags;
	cache->secret = get_random_u64() | 1;
	cache->proof = SOLKMEM_BY_RECORD;
	cache->max_idle = ULONG_MAX;
	solkmem_set_label(cache->label, name);
	refcount_set(&cache->refs, 1);
	INIT_LIST_HEAD(&cache->reapers);
	raw_spin_lock_init(&cache->supplied.lock);
	raw_spin_lock_init(&cache->ward.lock);
	INIT_LIST_HEAD(&cache->ward.occupied);
	INIT_LIST_HEAD(&cache->ward.vacant);
	solkmem_for_each_depot(depot, cache) {
		raw_spin_lock_init(&depot->lock);
		INIT_LIST_HEAD(&depot->stocked);
		INIT_LIST_HEAD(&depot->empty);
		depot->lender = depot - cache->depots;
	}
	return cache;
}

void solkmem_cache_register(struct solkmem_cache *cache)
{
	mutex_lock(&solkmem_caches_mutex);
	list_add_tail_rcu(&cache->registry, &solkmem_caches);
	mutex_unlock(&solkmem_caches_mutex);
}

/* The caller must then wait for an RCU grace period. */
void solkmem_cache_unregister(struct solkmem_cache *cache)
{
	struct solkmem_usage usage;

	mutex_lock(&solkmem_caches_mutex);
	list_del_rcu(&cache->registry);
	usage = solkmem_cache_usage(cache);
	solkmem_count(SOLKMEM_PAST_VISITS, usage.visits);
	solkmem_count(SOLKMEM_PAST_MISSES, usage.misses);
	mutex_unlock(&solkmem_caches_mutex);
}

void solkmem_cache_delete(struct solkmem_cache *cache)
{
	/* Someone may still be using a leaked buffer, so its slab or supplier stays. */
	if (!solkmem_cache_held(cache)) {
		kmem_cache_destroy(cache->slab);
		if (cache->supplier.close)
			cache->supplier.close(cache->supplier.data);
	}
	solkmem_record_forget(&cache->supplied);
	cache->magic = 0;
	free_percpu(cache->cpu);
	solkmem_cache_put(cache);
}

struct solkmem_usage solkmem_cache_usage(const struct solkmem_cache *cache)
{
	long held = solkmem_cache_held(cache), fresh = 0;
	const struct solkmem_depot *depot;
	struct solkmem_usage usage = {};
	const struct solkmem_cpu *cpu;
	int id;

	/* Frees first: a buffer that changes CPU must not be missed as live. */
	for_each_possible_cpu(id) {
		cpu = per_cpu_ptr(cache->cpu, id);
		usage.frees += READ_ONCE(cpu->tally.frees) + READ_ONCE(cpu->nested.frees);
	}
	/* Pairs with the barrier in solkmem_count_free(). */
	smp_rmb();
	for_each_possible_cpu(id) {
		cpu = per_cpu_ptr(cache->cpu, id);
		usage.allocs += READ_ONCE(cpu->tally.allocs) + READ_ONCE(cpu->nested.allocs);
		usage.bytes += READ_ONCE(cpu->tally.bytes) + READ_ONCE(cpu->nested.bytes);
		usage.misses += READ_ONCE(cpu->misses);
		fresh += READ_ONCE(cpu->fresh_count);
	}
	solkmem_for_each_depot(depot, cache) {
		usage.visits += READ_ONCE(depot->visits);
		usage.contended += READ_ONCE(depot->contended);
	}

	usage.in_use = max_t(s64, usage.allocs - usage.frees, 0);
	usage.cached = max_t(long, held - fresh - usage.in_use, 0);
	if (!cache->varied)
		usage.bytes = cache->is_class ? usage.in_use * cache->size : 0;
	else if ((long)usage.bytes < 0)
		usage.bytes = 0;
	if (!cache->supplier.alloc)
		usage.memory = atomic_long_read(&cache->unslotted_bytes) +
			solkmem_slab_memory(cache, max(held - atomic_long_read(&cache->unslotted), 0L));
	return usage;
}

int __init solkmem_cache_init(void)
{
	size_t size = sizeof(struct solkmem_cache) + (nr_node_ids + 1) * sizeof(struct solkmem_depot);

	descriptors = kmem_cache_create("solkmem_cache", size, 0, SLAB_HWCACHE_ALIGN, NULL);
	return descriptors ? 0 : -ENOMEM;
}

void solkmem_cache_exit(void)
{
	kmem_cache_destroy(descriptors);
}
