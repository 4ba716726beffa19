// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Clients' object caches. */
#include "base/compat.h"

#include <linux/module.h>

#include "arena/supply.h"
#include "base/report.h"
#include "base/threads.h"
#include "cache/reap.h"
#include "check/objects.h"

#define KNOWN_CFLAGS \
	(KMC_KVMEM | KMC_SLAB | KMC_RECLAIMABLE | KMC_NOTOUCH | KMC_NODEBUG | KMC_NOMAGAZINE | \
	 KMC_NOHASH | KMC_QCACHE | KMC_KMEM_ALLOC | KMC_IDENTIFIER | KMC_PREFILL)

static __always_inline struct solkmem_cache *to_cache(struct kmem_cache *handle)
{
	return (struct solkmem_cache *)handle;
}

notrace void *solkmem_cache_alloc(struct kmem_cache *handle, int flags)
{
	return solkmem_object_get(to_cache(handle), flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_cache_alloc);

notrace void solkmem_cache_free(struct kmem_cache *handle, void *obj)
{
	struct solkmem_cache *cache = to_cache(handle);

	if (unlikely(!solkmem_object_fast_put(cache, obj)))
		solkmem_checked_free(cache, obj, cache->size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_cache_free);

struct kmem_cache *solkmem_cache_create(const char *name, size_t size, size_t align,
					int (*constructor)(void *, void *, int),
					void (*destructor)(void *, void *),
					void (*reclaim)(void *), void *private,
					struct vmem *vmp, int cflags, struct module *owner)
{
	struct solkmem_cache_spec spec = {
		.name = name,
		.size = size,
		.align = align,
		.cflags = cflags & KNOWN_CFLAGS,
		.constructor = constructor,
		.destructor = destructor,
		.reclaim = reclaim,
		.private = private,
		.owner = owner,
	};
	const char *fault = solkmem_spec_fault(&spec);

	if (!fault && !solkmem_may_block("kmem_cache_create", _RET_IP_))
		return NULL;
	if (!fault && vmp)
		fault = solkmem_arena_supply(vmp, &spec);
	if (fault) {
		solkmem_misuse(_RET_IP_, "bad cache: %s (size %zu, alignment %zu)", fault, size,
			       align);
		return NULL;
	}
	if (cflags & ~KNOWN_CFLAGS)
		solkmem_misuse(_RET_IP_, "unknown flags: %#x given to kmem_cache_create", cflags);
	return (struct kmem_cache *)solkmem_objects_create(&spec, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_cache_create);

void solkmem_cache_destroy(struct kmem_cache *handle)
{
	if (solkmem_may_block("kmem_cache_destroy", _RET_IP_))
		solkmem_objects_destroy(to_cache(handle), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_cache_destroy);

/* The handle has the same type as one of Linux's. */
static bool is_ours(struct kmem_cache *handle, const char *call, unsigned long caller)
{
	if (handle && solkmem_is_cache(handle))
		return true;
	solkmem_misuse(caller, "wrong cache: %s needs a cache from solkmem's kmem_cache_create",
		       call);
	return false;
}

void solkmem_cache_reap_soon(struct kmem_cache *handle)
{
	if (is_ours(handle, "kmem_cache_reap_soon", _RET_IP_))
		solkmem_reap_cache_soon(to_cache(handle), SOLKMEM_CHORE_DRAIN);
}
EXPORT_SYMBOL(solkmem_cache_reap_soon);

void solkmem_cache_reap_now(struct kmem_cache *handle)
{
	if (is_ours(handle, "kmem_cache_reap_now", _RET_IP_))
		solkmem_objects_reap(to_cache(handle), SOLKMEM_CHORE_DRAIN);
}
EXPORT_SYMBOL(solkmem_cache_reap_now);

void solkmem_reap(void)
{
	/* From a callback or destructor it would only be an echo of the reap that called that. */
	if (!solkmem_current_job())
		solkmem_reap_all(0, SOLKMEM_PACED);
}
EXPORT_SYMBOL(solkmem_reap);

bool solkmem_cache_reap_active(void)
{
	return atomic_read_acquire(&solkmem_unfinished);
}
EXPORT_SYMBOL(solkmem_cache_reap_active);

static u64 read_stat(const struct solkmem_cache *cache, const char *name)
{
	struct solkmem_usage usage = solkmem_cache_usage(cache);
	const struct {
		const char *name;
		u64 value;
	} stats[] = {
		{ "buf_size", cache->size },
		{ "buf_inuse", usage.in_use },
		{ "buf_avail", usage.cached },
		{ "buf_constructed", usage.cached },
		{ "buf_total", usage.in_use + usage.cached },
		{ "buf_max", READ_ONCE(cache->peak) },
		{ "align", cache->align },
		{ "chunk_size", cache->slot_size },
		{ "alloc", usage.allocs },
		{ "alloc_fail", atomic_long_read(&cache->failures) },
		{ "free", usage.frees },
		{ "slab_alloc", atomic_long_read(&cache->created) },
		{ "slab_free", atomic_long_read(&cache->destroyed) },
		{ "depot_contention", usage.contended },
		{ "magazine_size", READ_ONCE(cache->capacity) },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(stats); i++)
		if (!strcmp(name, stats[i].name))
			return stats[i].value;
	return 0;
}

u64 solkmem_cache_stat(struct kmem_cache *handle, const char *name)
{
	return is_ours(handle, "kmem_cache_stat", _RET_IP_) ? read_stat(to_cache(handle), name) : 0;
}
EXPORT_SYMBOL(solkmem_cache_stat);

/* Nothing is ever moved, which illumos allows. */
void solkmem_cache_set_move(struct kmem_cache *handle,
			    enum kmem_cbrc (*move)(void *, void *, size_t, void *))
{
}
EXPORT_SYMBOL(solkmem_cache_set_move);

void solkmem_cache_move_notify(struct kmem_cache *handle, void *obj)
{
}
EXPORT_SYMBOL(solkmem_cache_move_notify);

void solkmem_cache_misapplied(struct kmem_cache *handle, const char *helper)
{
	solkmem_misuse(_RET_IP_, "wrong cache: Linux's %s cannot use solkmem's cache \"%s\"",
		       helper, to_cache(handle)->label);
}
EXPORT_SYMBOL(solkmem_cache_misapplied);
