// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * An arena as the source of a cache's objects. Its quantum may be a page, so the cache
 * gets an arena of its own that imports slabs from it and carves them up.
 */
#include "compat/compat.h"

#include "arena/range.h"
#include "arena/supply.h"
#include "kmem/magazine.h"
#include "kmem/kmem.h"
#include "reclaim/reclaim.h"

static void release_slab(const struct solkmem_upstream *source, unsigned long start, size_t size)
{
	solkmem_range_free(source->arena, start, size, _THIS_IP_);
}

static void *alloc_object(void *data, int flags)
{
	struct vmem *carver = data;
	struct solkmem_range_request req = {
		.size = carver->object_size,
		.max = ULONG_MAX,
		.fit = SOLKMEM_FIT_BEST,
		.flags = flags,
		.no_wait = true,
		.carver = carver,
		.caller = _THIS_IP_,
	};
	unsigned long start;

	return solkmem_range_alloc(carver, &req, &start) ? NULL : (void *)start;
}

static void free_object(void *data, void *obj)
{
	struct vmem *carver = data;

	solkmem_range_free(carver, (unsigned long)obj, carver->object_size, _THIS_IP_);
}

static void count_caches(struct vmem *arena, int change)
{
	raw_spin_lock_irq(&arena->lock);
	arena->caches += change;
	raw_spin_unlock_irq(&arena->lock);
}

static void close(void *data)
{
	struct vmem *carver = data;

	count_caches(carver->source.arena, -1);
	solkmem_arena_destroy(carver, _THIS_IP_);
}

/* Has the caches that @arena supplies give back their idle objects soon, but for one carver's. */
void solkmem_arena_reap_caches(const struct vmem *arena, const struct vmem *spared)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		const struct vmem *carver = cache->supplier.data;

		if (carver && carver != spared && carver->source.arena == arena)
			solkmem_reap_dispatch(cache, SOLKMEM_REAP_ALL);
	}
	rcu_read_unlock();
}

/* Completes @spec, which has no fault so far; or says what is wrong. It may sleep. */
const char *solkmem_arena_supply(struct vmem *arena, struct solkmem_cache_spec *spec)
{
	struct solkmem_arena_spec carver_spec = {
		.name = spec->name,
		.source = {
			.import = solkmem_range_import,
			.release = release_slab,
			.client_import = solkmem_range_import,
			.client_release = release_slab,
			.arena = arena,
		},
	};
	struct vmem *carver;

	if (arena == &solkmem_arena_heap)
		return NULL;
	if (!solkmem_is_arena(arena) || arena->kind == SOLKMEM_ARENA_NETBSD)
		return "vmp is not an illumos arena";
	if (spec->align > arena->quantum)
		return "the alignment exceeds the quantum of vmp";
	if (spec->cflags & KMC_SLAB)
		return "KMC_SLAB objects cannot come from vmp";

	carver_spec.identifiers = arena->identifiers;
	carver_spec.quantum = spec->align ?: min_t(size_t, SOLKMEM_MIN_ALIGN, arena->quantum);
	carver_spec.source.quantum = arena->quantum;
	carver = solkmem_arena_create(&carver_spec, SOLKMEM_SLEEP, _THIS_IP_);
	carver->object_size = spec->size;
	count_caches(arena, 1);
	spec->supplier = (struct solkmem_supplier){ alloc_object, free_object, close, carver };
	return NULL;
}
