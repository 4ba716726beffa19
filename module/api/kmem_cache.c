// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Clients' object caches. */
#include "base/compat.h"

#include <linux/module.h>
#include <linux/sched/mm.h>

#include "backing/gfp.h"
#include "backing/slab.h"
#include "base/report.h"
#include "cache/reap.h"
#include "cache/wait.h"
#include "check/alloc.h"
#include "check/fast.h"
#include "check/free.h"

#define KNOWN_CFLAGS \
	(KMC_KVMEM | KMC_SLAB | KMC_RECLAIMABLE | KMC_NOTOUCH | KMC_NODEBUG | KMC_NOMAGAZINE | \
	 KMC_NOHASH | KMC_QCACHE | KMC_KMEM_ALLOC | KMC_IDENTIFIER | KMC_PREFILL)

/* Larger objects would each fill a slab of the next power of two. */
#define SLAB_OBJECT_MAX SZ_32K

static __always_inline struct solkmem_cache *to_cache(struct kmem_cache *handle)
{
	return (struct solkmem_cache *)handle;
}

notrace void *solkmem_cache_alloc(struct kmem_cache *handle, int flags)
{
	struct solkmem_cache *cache = to_cache(handle);
	void *obj;

	if (unlikely(!solkmem_fast_get(cache, 0, flags, &obj)))
		return solkmem_checked_alloc(cache, cache->size, flags, false, _RET_IP_);
	return want_init_on_alloc(0) && !cache->constructed ? memset(obj, 0, cache->size) : obj;
}
EXPORT_SYMBOL(solkmem_cache_alloc);

notrace void solkmem_cache_free(struct kmem_cache *handle, void *obj)
{
	struct solkmem_cache *cache = to_cache(handle);

	if (unlikely(!solkmem_fast_check(cache, obj, cache->slot_size) ||
		     !solkmem_fast_put(cache, 0, obj, NULL)))
		solkmem_checked_free(cache, obj, cache->size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_cache_free);

static const char *argument_fault(const char *name, size_t size, size_t align, struct vmem *vmp,
				  int cflags)
{
	if (!name)
		return "the name is NULL";
	if (!size)
		return "the size is 0";
	if (size > solkmem_maxavail())
		return "no such object fits in memory";
	if (align && (!is_power_of_2(align) || align > PAGE_SIZE))
		return "the alignment is not a power of two up to a page";
	/* Leave room for the link, and for slub_debug's padding. */
	if (cflags & KMC_SLAB && size > KMALLOC_MAX_SIZE - 4 * PAGE_SIZE)
		return "KMC_SLAB objects cannot be so large";
	if (vmp)
		return "vmp is not NULL";
	return NULL;
}

static bool may_block(const char *call, unsigned long caller)
{
	if (!solkmem_in_atomic())
		return true;
	solkmem_misuse(caller, "wrong context: %s from %s", call, solkmem_context_name());
	return false;
}

static struct solkmem_cache *try_create(const char *name, size_t size, size_t align, int cflags,
					bool has_destructor)
{
	struct solkmem_cache *cache = solkmem_cache_new(name, size, align, cflags);

	if (!cache || (size > SLAB_OBJECT_MAX && !(cflags & KMC_SLAB)))
		return cache;
	/* The destructor needs the object intact, so a deferred one is linked behind its end. */
	if (has_destructor) {
		cache->link_offset = ALIGN(size, sizeof(struct llist_node));
		cache->slot_size = ALIGN(cache->link_offset + sizeof(struct llist_node), align);
	}
	if (solkmem_slab_create(cache)) {
		solkmem_cache_delete(cache);
		return NULL;
	}
	solkmem_survey_slots(cache);
	return cache;
}

struct kmem_cache *solkmem_cache_create(const char *name, size_t size, size_t align,
					int (*constructor)(void *, void *, int),
					void (*destructor)(void *, void *),
					void (*reclaim)(void *), void *private,
					struct vmem *vmp, int cflags, struct module *owner)
{
	const char *fault = argument_fault(name, size, align, vmp, cflags);
	struct solkmem_request req = { .size = sizeof(struct solkmem_cache), .caller = _RET_IP_ };
	struct solkmem_cache *cache;
	unsigned int scope;

	if (fault) {
		solkmem_misuse(_RET_IP_, "bad cache: %s (size %zu, alignment %zu)", fault, size,
			       align);
		return NULL;
	}
	if (!may_block("kmem_cache_create", _RET_IP_))
		return NULL;
	if (cflags & ~KNOWN_CFLAGS)
		solkmem_misuse(_RET_IP_, "unknown flags: %#x given to kmem_cache_create", cflags);

	scope = memalloc_nofs_save();
	do {
		solkmem_unbounded_begin();
		cache = try_create(name, size, max_t(size_t, align, SOLKMEM_MIN_ALIGN),
				   cflags & KNOWN_CFLAGS, destructor);
		solkmem_unbounded_end();
	} while (!cache && solkmem_wait(&req));
	solkmem_wait_finish(&req);

	cache->constructed = constructor || destructor;
	cache->constructor = constructor;
	cache->destructor = destructor;
	cache->reclaim = reclaim;
	cache->private = private;
	cache->owner = owner;
	solkmem_unbounded_begin();
	solkmem_reap_attach(cache);
	solkmem_unbounded_end();
	memalloc_nofs_restore(scope);
	return (struct kmem_cache *)cache;
}
EXPORT_SYMBOL(solkmem_cache_create);

void solkmem_cache_destroy(struct kmem_cache *handle)
{
	struct solkmem_cache *cache = to_cache(handle);
	unsigned long live;

	if (!may_block("kmem_cache_destroy", _RET_IP_))
		return;
	WRITE_ONCE(cache->reclaim, NULL);
	solkmem_reap_quiesce(cache);

	/* Linux frees inodes from RCU callbacks. */
	if (solkmem_cache_usage(cache).in_use)
		rcu_barrier();
	live = solkmem_cache_usage(cache).in_use;
	if (live) {
		solkmem_misuse(_RET_IP_, "busy cache: \"%s\" destroyed with %lu objects still live",
			       cache->label, live);
		solkmem_reap_cache(cache);
		return;
	}
	solkmem_reap_detach(cache);
	solkmem_cache_delete(cache);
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
		solkmem_cache_request(to_cache(handle), SOLKMEM_JOB_DRAIN);
}
EXPORT_SYMBOL(solkmem_cache_reap_soon);

void solkmem_cache_reap_now(struct kmem_cache *handle)
{
	if (!is_ours(handle, "kmem_cache_reap_now", _RET_IP_))
		return;
	/* In reclaim we are inside somebody's allocation, where no destructor may run. */
	if (solkmem_in_atomic() || current->flags & PF_MEMALLOC) {
		solkmem_cache_request(to_cache(handle), SOLKMEM_JOB_DRAIN);
		return;
	}
	solkmem_reap_cache(to_cache(handle));
}
EXPORT_SYMBOL(solkmem_cache_reap_now);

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
		{ "magazine_size", cache->capacity },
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

void solkmem_cache_misapplied(struct kmem_cache *handle, const char *helper)
{
	solkmem_misuse(_RET_IP_, "wrong cache: Linux's %s cannot use solkmem's cache \"%s\"",
		       helper, to_cache(handle)->label);
}
EXPORT_SYMBOL(solkmem_cache_misapplied);
