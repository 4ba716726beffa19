/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Object caches. The kernel-doc is also the source of kmem_cache_create(9). */
#ifndef SOLKMEM_CACHE_H
#define SOLKMEM_CACHE_H

#include "kmem.h"

struct module;
struct vmem;

/*
 * Ported code also spells the handle "struct kmem_cache *", so ours share that
 * type with Linux's, and their first word tells them apart. Linux has an
 * aligned pointer or a few flag bits there.
 */
struct kmem_cache;
#define SOLKMEM_CACHE_MAGIC	(~0x3b4d454cUL)

static SOLKMEM_INLINE _Bool solkmem_is_cache(const struct kmem_cache *cache)
{
	return *(const unsigned long *)cache == SOLKMEM_CACHE_MAGIC;
}

/**
 * DOC: Synopsis
 *
 * #include <sys/kmem.h>
 *
 * kmem_cache_t *kmem_cache_create(const char *name, size_t size,
 *     size_t align, int (*constructor)(void *, void *, int),
 *     void (*destructor)(void *, void *), void (*reclaim)(void *),
 *     void *private, vmem_t *vmp, int cflags);
 * void kmem_cache_destroy(kmem_cache_t *cache);
 * void *kmem_cache_alloc(kmem_cache_t *cache, int flags);
 * void kmem_cache_free(kmem_cache_t *cache, void *obj);
 * void kmem_cache_reap_now(kmem_cache_t *cache);
 * void kmem_cache_reap_soon(kmem_cache_t *cache);
 * boolean_t kmem_cache_reap_active(void);
 * uint64_t kmem_cache_stat(kmem_cache_t *cache, const char *name);
 * void kmem_cache_set_move(kmem_cache_t *cache,
 *     kmem_cbrc_t (*move)(void *, void *, size_t, void *));
 * void kmem_cache_move_notify(kmem_cache_t *cache, void *obj);
 * int POINTER_IS_VALID(void *p);
 * void POINTER_INVALIDATE(void **pp);
 */

/**
 * DOC: Cache flags
 *
 * KMC_SLAB: objects are always slab memory and never guarded. An object that
 * embeds a struct inode needs it.
 *
 * KMC_RECLAIMABLE: the memory is accounted as reclaimable.
 *
 * KMC_NODEBUG: no debug mode applies to this cache.
 *
 * KMC_NOTOUCH: the objects are never written or zeroed, and debug modes do not
 * watch them; audit applies.
 *
 * KMC_NOMAGAZINE: idle objects are kept for each node, not for each CPU.
 *
 * KMC_NOHASH, KMC_QCACHE, KMC_KMEM_ALLOC, KMC_IDENTIFIER, KMC_PREFILL and
 * KMC_KVMEM are accepted and change nothing.
 */
#define KMC_KVMEM	0x00000080
#define KMC_SLAB	0x00000100
#define KMC_RECLAIMABLE	0x00000200
#define KMC_NOTOUCH	0x00010000
#define KMC_NODEBUG	0x00020000
#define KMC_NOMAGAZINE	0x00040000
#define KMC_NOHASH	0x00080000
#define KMC_QCACHE	0x00100000
#define KMC_KMEM_ALLOC	0x00200000
#define KMC_IDENTIFIER	0x00400000
#define KMC_PREFILL	0x00800000

/**
 * solkmem_cache_create() - kmem_cache_create: make a cache of constructed objects
 * @name: for reports; it is copied, cut to 31 characters, and need not be unique
 * @size: bytes in an object
 * @align: a power of two up to the page size, or to the quantum of @vmp; 0 means 8
 * @constructor: gets the object, @private and the caller's flags; may be NULL
 * @destructor: gets the object and @private; may be NULL
 * @reclaim: asked to free objects under pressure and after kmem_reap; may be NULL
 * @private: passed to the callbacks
 * @vmp: NULL, or an arena that supplies the objects
 * @cflags: cache flags
 * @owner: (internal) the calling module, which kmem_cache_create supplies
 *
 * Objects stay constructed between free and alloc. The destructor runs once for
 * each successful constructor, where it may sleep. @reclaim runs on a thread of
 * solkmem's.
 *
 * With Linux's four or five arguments, kmem_cache_create stays Linux's, and
 * kmem_cache_alloc, kmem_cache_free and kmem_cache_destroy take either kind.
 *
 * Context: May sleep.
 * Return: The cache. NULL only for misuse.
 */
struct kmem_cache *solkmem_cache_create(const char *name, size_t size, size_t align,
					int (*constructor)(void *, void *, int),
					void (*destructor)(void *, void *),
					void (*reclaim)(void *), void *private,
					struct vmem *vmp, int cflags,
					struct module *owner) SOLKMEM_MUST_CHECK;

/**
 * solkmem_cache_destroy() - kmem_cache_destroy: destroy a cache
 * @cache: the cache
 *
 * If objects are live it first waits for RCU callbacks, and destroys the idle
 * objects, which may own others. If some are live still, that is misuse: they
 * stay usable and can be freed, and the cache can then be destroyed again.
 * Either way the reclaim callback is not called afterwards.
 *
 * Context: May sleep, and runs destructors. A call from one of the cache's own
 * callbacks is reported and refused.
 */
void solkmem_cache_destroy(struct kmem_cache *cache);

/**
 * solkmem_cache_alloc() - kmem_cache_alloc: get a constructed object
 * @cache: the cache
 * @flags: as for kmem_alloc
 *
 * Return: The object, or NULL, also if the constructor returned non-zero.
 */
void *solkmem_cache_alloc(struct kmem_cache *cache, int flags) SOLKMEM_MUST_CHECK;

/**
 * solkmem_cache_free() - kmem_cache_free: give back an object, still constructed
 * @cache: the cache that it came from; any other is reported and refuses it
 * @obj: the object
 *
 * Context: Any but NMI. It never sleeps.
 */
void solkmem_cache_free(struct kmem_cache *cache, void *obj);

/**
 * solkmem_cache_reap_now() - kmem_cache_reap_now: destroy the idle objects
 * @cache: the cache
 *
 * Context: May sleep, and runs destructors. Inside memory reclaim it is
 * kmem_cache_reap_soon.
 */
void solkmem_cache_reap_now(struct kmem_cache *cache);

/**
 * solkmem_cache_reap_soon() - kmem_cache_reap_soon: destroy them in the background
 * @cache: the cache
 *
 * Context: Any.
 */
void solkmem_cache_reap_soon(struct kmem_cache *cache);

/**
 * solkmem_cache_reap_active() - kmem_cache_reap_active: is memory going back?
 *
 * Return: True until all background reaps, destructors and frees are done.
 */
_Bool solkmem_cache_reap_active(void);

/**
 * solkmem_cache_stat() - kmem_cache_stat: read a statistic
 * @cache: the cache
 * @name: buf_size, align, chunk_size, alloc, alloc_fail, free, slab_alloc,
 *	slab_free, buf_constructed, buf_avail, buf_inuse, buf_total, buf_max,
 *	depot_contention or magazine_size
 *
 * Return: Its value, or 0 for any other name.
 */
unsigned long long solkmem_cache_stat(struct kmem_cache *cache, const char *name);

/**
 * DOC: Moving objects
 *
 * kmem_cache_set_move and kmem_cache_move_notify are accepted. Nothing is ever
 * moved, so the callback never runs.
 *
 * Such a client tells its objects by a pointer in them. POINTER_IS_VALID(p) is true if
 * the two low bits of p are clear, and POINTER_INVALIDATE(&p) sets the lowest.
 * In a cache with a move callback, a new object reads 0xbaddcafe before it is
 * constructed, so no pointer in it is valid. That needs a constructor or a destructor, and
 * does not hold with KMC_NOTOUCH or for an arena's objects.
 */
enum kmem_cbrc {
	KMEM_CBRC_YES,
	KMEM_CBRC_NO,
	KMEM_CBRC_LATER,
	KMEM_CBRC_DONT_NEED,
	KMEM_CBRC_DONT_KNOW,
};

void solkmem_cache_set_move(struct kmem_cache *cache,
			    enum kmem_cbrc (*move)(void *, void *, __SIZE_TYPE__, void *));
void solkmem_cache_move_notify(struct kmem_cache *cache, void *obj);

/* Reports that one of our handles reached @helper, which is Linux's. */
void solkmem_cache_misapplied(struct kmem_cache *cache, const char *helper);

#endif
