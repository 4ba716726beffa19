// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/string_helpers.h>

#include "base/threads.h"
#include "cache/cache.h"

LIST_HEAD(solkmem_caches);
DEFINE_MUTEX(solkmem_caches_mutex);

struct solkmem_cache *solkmem_cache_new(const char *name, size_t size, unsigned int align,
					int cflags)
{
	struct solkmem_cache *cache;
	unsigned int node;

	cache = kzalloc(struct_size(cache, depots, nr_node_ids), GFP_KERNEL | __GFP_NOWARN);
	if (!cache)
		return NULL;
	cache->cpu = __alloc_percpu_gfp(sizeof(*cache->cpu), __alignof__(*cache->cpu),
					GFP_KERNEL | __GFP_NOWARN);
	if (!cache->cpu) {
		kfree(cache);
		return NULL;
	}

	cache->magic = SOLKMEM_CACHE_MAGIC;
	cache->size = size;
	cache->align = align;
	cache->slot_size = ALIGN(size, align);
	cache->cflags = cflags;
	/* One word of printable ASCII, so that it cannot forge a line or a column. */
	string_escape_mem(name, strnlen(name, SOLKMEM_NAME_MAX), cache->label,
			  sizeof(cache->label) - 1,
			  ESCAPE_OCTAL | ESCAPE_NAP | ESCAPE_APPEND, " \\\"");
	if (!cache->label[0])
		cache->label[0] = '-';
	refcount_set(&cache->refs, 1);
	for (node = 0; node < nr_node_ids; node++) {
		raw_spin_lock_init(&cache->depots[node].lock);
		INIT_LIST_HEAD(&cache->depots[node].stocked);
		INIT_LIST_HEAD(&cache->depots[node].empty);
	}
	return cache;
}

void solkmem_cache_register(struct solkmem_cache *cache)
{
	mutex_lock(&solkmem_caches_mutex);
	list_add_tail_rcu(&cache->registry, &solkmem_caches);
	mutex_unlock(&solkmem_caches_mutex);
}

void solkmem_cache_unregister(struct solkmem_cache *cache)
{
	mutex_lock(&solkmem_caches_mutex);
	list_del_rcu(&cache->registry);
	mutex_unlock(&solkmem_caches_mutex);
	/* Clients destroy hundreds of caches in a row. */
	synchronize_rcu_expedited();
}

void solkmem_cache_delete(struct solkmem_cache *cache)
{
	/* Someone may still be using a leaked buffer, so its slab stays. */
	if (!solkmem_cache_held(cache))
		kmem_cache_destroy(cache->slab);
	cache->magic = 0;
	free_percpu(cache->cpu);
	solkmem_cache_put(cache);
}

/* Asks the cache's own thread to trim it, and to do @jobs. Safe in any context. */
void solkmem_cache_request(struct solkmem_cache *cache, enum solkmem_job jobs)
{
	atomic_or(jobs, &cache->jobs);
	solkmem_work_queue(cache->worker, &cache->work);
}

struct solkmem_usage solkmem_cache_usage(const struct solkmem_cache *cache)
{
	struct solkmem_usage usage = {};
	int cpu;

	/* Frees first: a buffer that changes CPU must not be missed as live. */
	for_each_possible_cpu(cpu)
		usage.frees += READ_ONCE(per_cpu_ptr(cache->cpu, cpu)->frees);
	/* Pairs with the barrier in solkmem_cache_count_free(). */
	smp_rmb();
	for_each_possible_cpu(cpu) {
		usage.allocs += READ_ONCE(per_cpu_ptr(cache->cpu, cpu)->allocs);
		usage.bytes += READ_ONCE(per_cpu_ptr(cache->cpu, cpu)->bytes);
	}
	usage.in_use = max_t(s64, usage.allocs - usage.frees, 0);
	usage.cached = max_t(long, solkmem_cache_held(cache) - usage.in_use, 0);
	if ((long)usage.bytes < 0)
		usage.bytes = 0;
	return usage;
}
