// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The calls of Solaris and OpenZFS: the helpers for buffers, strings, and object caches. */
#include "compat/compat.h"

#include <linux/module.h>
#include <solkmem/kmem.h>
#include <solkmem/spl.h>

#include "api/api.h"
#include "base/base.h"
#include "base/worker.h"
#include "kmem/kmem.h"
#include "reclaim/reclaim.h"
#include "vmem/vmem.h"

/*
 * What a pointer to Solaris's kmem_free() calls. It cannot be solkmem_free(),
 * whose const argument would fail a kernel's check of indirect calls.
 */
void solkmem_solaris_free(void *buf, size_t size)
{
	solkmem_free_for(buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_solaris_free);

/* How many larger classes kmem_alloc_tryhard() looks in before it waits. */
#define TRYHARD_CLASSES 8

void *solkmem_alloc_tryhard(size_t size, size_t *alloc_size, int flags)
{
	size_t next = size;
	unsigned int i;
	void *buf;

	flags = solkmem_check_flags(flags, size, _RET_IP_);
	for (i = 0; size && i < TRYHARD_CLASSES && next <= SOLKMEM_PER_CPU_MAX; i++) {
		*alloc_size = solkmem_roundup_size(next);
		buf = solkmem_alloc_for(*alloc_size, SOLKMEM_NOSLEEP | SOLKMEM_NORMALPRI, false,
					_RET_IP_);
		if (buf)
			return buf;
		next = *alloc_size + 1;
	}
	*alloc_size = solkmem_roundup_size(size);
	return solkmem_alloc_for(*alloc_size, flags, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_alloc_tryhard);

void *solkmem_rezalloc(void *old, size_t old_size, size_t new_size, int flags)
{
	void *buf;

	/* Check before copying: a wrong size would read beyond the buffer. */
	if ((old || old_size) && (!old_size || solkmem_live_size(old) != old_size)) {
		solkmem_report_bad_free(NULL, old, old_size, _RET_IP_);
		return NULL;
	}
	buf = solkmem_alloc_for(new_size, flags, true, _RET_IP_);
	if (!buf && new_size)
		return NULL;
	if (buf && old)
		memcpy(buf, old, min(old_size, new_size));
	solkmem_free_for(old, old_size, _RET_IP_);
	return buf;
}
EXPORT_SYMBOL(solkmem_rezalloc);

/* Strings, each in a buffer of exactly its length. */

char *solkmem_strdup_for(const char *str, size_t len, int flags, unsigned long caller)
{
	char *copy = solkmem_alloc_for(len + 1, flags, false, caller);

	if (copy) {
		memcpy(copy, str, len);
		copy[len] = '\0';
	}
	return copy;
}

char *solkmem_strdup(const char *str, int flags)
{
	return solkmem_strdup_for(str, strlen(str), flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_strdup);

char *solkmem_solaris_strdup(const char *str)
{
	return solkmem_strdup_for(str, strlen(str), SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_solaris_strdup);

void solkmem_strfree(char *str)
{
	if (str)
		solkmem_free_for(str, strlen(str) + 1, _RET_IP_);
	else
		solkmem_misuse(_RET_IP_, "null pointer: NULL given to strfree");
}
EXPORT_SYMBOL(solkmem_strfree);

static void free_unsized(const void *buf, unsigned long caller)
{
	/* With size 0, anything but a live buffer gets the fitting report. */
	if (!ZERO_OR_NULL_PTR(buf))
		solkmem_free_for(buf, solkmem_live_size(buf), caller);
}

void solkmem_free_unsized(const void *buf)
{
	free_unsized(buf, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_free_unsized);

void solkmem_openzfs_strfree(char *str)
{
	free_unsized(str, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_openzfs_strfree);

/* Object caches. */

#define KNOWN_CFLAGS \
	(KMC_KVMEM | KMC_SLAB | KMC_RECLAIMABLE | KMC_NOTOUCH | KMC_NODEBUG | KMC_NOMAGAZINE | \
	 KMC_NOHASH | KMC_QCACHE | KMC_KMEM_ALLOC | KMC_IDENTIFIER | KMC_PREFILL | SOLKMEM_KMC_SPL)

static __always_inline struct solkmem_cache *to_cache(struct kmem_cache *handle)
{
	return (struct solkmem_cache *)handle;
}

notrace void *solkmem_cache_alloc(struct kmem_cache *handle, int flags)
{
	if (unlikely(!handle)) {
		solkmem_report_no_cache(NULL, _RET_IP_);
		return NULL;
	}
	return solkmem_object_get(to_cache(handle), flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_cache_alloc);

static noinline void free_object_slow(struct solkmem_cache *cache, void *obj, unsigned long caller)
{
	if (solkmem_cache_exists(cache, caller))
		solkmem_free_slow(cache, obj, cache->size, caller);
}

notrace void solkmem_cache_free(struct kmem_cache *handle, void *obj)
{
	struct solkmem_cache *cache = to_cache(handle);

	if (unlikely(!cache || !solkmem_object_fast_put(cache, obj)))
		free_object_slow(cache, obj, _RET_IP_);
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
		.has_vmp = vmp && vmp != &solkmem_arena_heap,
	};
	const char *fault = solkmem_spec_fault(&spec);
	struct solkmem_cache *cache;

	if (!fault && !solkmem_may_block("kmem_cache_create", _RET_IP_))
		return NULL;
	if (!fault && vmp)
		fault = solkmem_arena_supply(vmp, &spec);
	if (fault) {
		solkmem_report_bad_spec("cache", &spec, fault, _RET_IP_);
		return NULL;
	}
	if (cflags & ~KNOWN_CFLAGS)
		solkmem_misuse(_RET_IP_, "unknown flags: %#x given to kmem_cache_create", cflags);
	cache = solkmem_objcache_create(&spec, _RET_IP_);
	solkmem_track(&cache->tracker, &solkmem_cache_ops, 0);
	return (struct kmem_cache *)cache;
}
EXPORT_SYMBOL(solkmem_cache_create);

void solkmem_cache_destroy(struct kmem_cache *handle)
{
	if (solkmem_cache_exists(to_cache(handle), _RET_IP_) &&
	    solkmem_may_block("kmem_cache_destroy", _RET_IP_))
		solkmem_objcache_destroy(to_cache(handle), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_cache_destroy);

/* The handle has the same type as one of Linux's. */
static bool is_ours(struct kmem_cache *handle, const char *call, unsigned long caller)
{
	if (handle && solkmem_is_cache(handle))
		return solkmem_cache_exists(to_cache(handle), caller);
	solkmem_misuse(caller, "wrong cache: %s needs a cache from solkmem's kmem_cache_create",
		       call);
	return false;
}

void solkmem_cache_reap_soon(struct kmem_cache *handle)
{
	if (is_ours(handle, "kmem_cache_reap_soon", _RET_IP_))
		solkmem_reap_dispatch(to_cache(handle), SOLKMEM_REAP_ALL);
}
EXPORT_SYMBOL(solkmem_cache_reap_soon);

void solkmem_cache_reap_now(struct kmem_cache *handle)
{
	if (is_ours(handle, "kmem_cache_reap_now", _RET_IP_))
		solkmem_objcache_reap(to_cache(handle), SOLKMEM_REAP_ALL);
}
EXPORT_SYMBOL(solkmem_cache_reap_now);

void solkmem_reap(void)
{
	/* From a callback or destructor it would only be an echo of the reap that called that. */
	if (!solkmem_current_task())
		solkmem_reap_all();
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
		{ "buf_max", READ_ONCE(cache->backend.peak) },
		{ "align", cache->align },
		{ "chunk_size", cache->slot_size },
		{ "alloc", usage.allocs },
		{ "alloc_fail", atomic_long_read(&cache->failures) },
		{ "free", usage.frees },
		{ "slab_alloc", atomic_long_read(&cache->backend.created) },
		{ "slab_free", atomic_long_read(&cache->backend.destroyed) },
		{ "depot_contention", usage.contended },
		{ "magazine_size", READ_ONCE(cache->mags.capacity) },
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
	if (is_ours(handle, "kmem_cache_set_move", _RET_IP_))
		WRITE_ONCE(to_cache(handle)->movable, move && to_cache(handle)->constructed);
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
