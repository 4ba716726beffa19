// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A cache's structure and its figures, and the list of all caches. */
#include "compat/compat.h"

#include <linux/random.h>

#include "kmem/magazine.h"

LIST_HEAD(solkmem_caches);
DEFINE_MUTEX(solkmem_caches_mutex);
static struct kmem_cache *cache_slab __ro_after_init;

/* The last caches to be destroyed. Their CPUs' state is always locked, so no fast path succeeds. */
static struct solkmem_cache *destroyed[32];
static atomic_t nr_destroyed;
static DEFINE_PER_CPU(struct solkmem_cpu, locked_cpu) = { .busy = true };

/* Returns a cache that has no slab yet and is not listed, or NULL. Only a class gives @cpus. */
struct solkmem_cache *solkmem_cache_new(const char *name, size_t size, unsigned int align,
					int cflags, struct solkmem_cpu __percpu *cpus)
{
	struct solkmem_cache *cache;

	might_sleep();
	SOLKMEM_ASSERT(is_power_of_2(align));
	cache = kmem_cache_zalloc(cache_slab, GFP_KERNEL | __GFP_NOWARN);
	if (!cache)
		return NULL;
	cache->is_class = cpus;
	cache->cpu = cpus ?: alloc_percpu_gfp(struct solkmem_cpu, GFP_KERNEL | __GFP_NOWARN);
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
	cache->verify = SOLKMEM_BY_RECORD;
	solkmem_set_label(cache->label, name);
	refcount_set(&cache->refs, 1);
	solkmem_shard_init(&cache->backend.supplied);
	solkmem_depots_init(cache);
	solkmem_dtor_queue_init(cache);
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

/* Keeps the structure for a while, so that a call with its handle comes here and is reported. */
static void keep_destroyed(struct solkmem_cache *cache)
{
	unsigned int index = atomic_inc_return(&nr_destroyed);
	struct solkmem_cache *oldest;

	cache->is_destroyed = true;
	cache->cpu = &locked_cpu;
	cache->verify = SOLKMEM_BY_RECORD;
	cache->slab = NULL;
	oldest = xchg(&destroyed[index % ARRAY_SIZE(destroyed)], cache);
	if (oldest) {
		oldest->magic = 0;
		solkmem_cache_put(oldest);
	}
}

void solkmem_report_no_cache(const struct solkmem_cache *cache, unsigned long caller)
{
	if (cache)
		solkmem_misuse(caller, "bad cache: \"%s\" was destroyed", cache->label);
	else
		solkmem_misuse(caller, "bad cache: it is NULL");
}

void solkmem_cache_delete(struct solkmem_cache *cache)
{
	might_sleep();
	SOLKMEM_ASSERT(!solkmem_depot_rounds(cache));
	/* Someone may still be using a leaked buffer, so its slab or supplier stays. */
	if (!solkmem_cache_held(cache)) {
		kmem_cache_destroy(cache->slab);
		if (cache->supplier.close)
			cache->supplier.close(cache->supplier.data);
	}
	solkmem_shard_destroy(&cache->backend.supplied);
	if (!cache->is_class)
		free_percpu(cache->cpu);
	keep_destroyed(cache);
}

struct solkmem_usage solkmem_cache_usage(const struct solkmem_cache *cache)
{
	long held = solkmem_cache_held(cache), raw = 0;
	const struct solkmem_depot *depot;
	struct solkmem_usage usage = {};
	const struct solkmem_cpu *cpu;
	int id;

	/* Sum the frees first, so that a race can only overstate what is in use. */
	for_each_possible_cpu(id) {
		cpu = per_cpu_ptr(cache->cpu, id);
		usage.frees += READ_ONCE(cpu->counts.frees) + READ_ONCE(cpu->nested.frees);
	}
	/* Pairs with the barrier in solkmem_count_free(). */
	smp_rmb();
	for_each_possible_cpu(id) {
		cpu = per_cpu_ptr(cache->cpu, id);
		usage.allocs += READ_ONCE(cpu->counts.allocs) + READ_ONCE(cpu->nested.allocs);
		usage.bytes += READ_ONCE(cpu->counts.bytes) + READ_ONCE(cpu->nested.bytes);
		usage.misses += READ_ONCE(cpu->misses);
		raw += READ_ONCE(cpu->raw_count);
	}
	solkmem_for_each_depot(depot, cache) {
		usage.visits += READ_ONCE(depot->visits);
		usage.contended += READ_ONCE(depot->contended);
	}

	usage.in_use = max_t(s64, usage.allocs - usage.frees, 0);
	usage.cached = max_t(long, held - raw - usage.in_use, 0);
	if (!cache->mixed_sizes)
		usage.bytes = cache->is_class ? usage.in_use * cache->size : 0;
	else if ((long)usage.bytes < 0)
		usage.bytes = 0;
	if (!cache->supplier.alloc) {
		long slots = max(held - atomic_long_read(&cache->backend.variable_bufs), 0L);

		usage.memory = solkmem_slab_memory(cache, slots) +
			       atomic_long_read(&cache->backend.variable_bytes);
	}
	return usage;
}

int __init solkmem_cache_init(void)
{
	size_t size = sizeof(struct solkmem_cache) + (nr_node_ids + 1) * sizeof(struct solkmem_depot);

	cache_slab = kmem_cache_create("solkmem_cache", size, 0, SLAB_HWCACHE_ALIGN, NULL);
	return cache_slab ? 0 : -ENOMEM;
}

void solkmem_cache_exit(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(destroyed); i++)
		if (destroyed[i])
			solkmem_cache_put(destroyed[i]);
	kmem_cache_destroy(cache_slab);
}
