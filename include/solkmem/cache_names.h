/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The kmem_cache_*() names, shared by the dialects that have object caches.
 * Linux uses the same names, so each call goes to whoever made the handle.
 * <linux/slab.h> comes first, which makes the client's include order irrelevant.
 */
#ifndef SOLKMEM_CACHE_NAMES_H
#define SOLKMEM_CACHE_NAMES_H

#include <linux/export.h>
#include <linux/init.h>
#include <linux/slab.h>
#include <solkmem/cache.h>

typedef struct kmem_cache kmem_cache_t;
typedef enum kmem_cbrc kmem_cbrc_t;

/* Until the names are redefined below, they are still Linux's. */

static __always_inline struct kmem_cache *
solkmem_create_5(const char *name, unsigned int size, unsigned int align, slab_flags_t flags,
		 void (*ctor)(void *))
{
	return kmem_cache_create(name, size, align, flags, ctor);
}

#ifdef kmem_cache_create
static __always_inline struct kmem_cache *
solkmem_create_4(const char *name, unsigned int size, struct kmem_cache_args *args,
		 slab_flags_t flags)
{
	return args ? kmem_cache_create(name, size, args, flags) :
		      kmem_cache_create(name, size, NULL, flags);
}
#endif

#define solkmem_create_9(...)	SOLKMEM_CALL(solkmem_cache_create(__VA_ARGS__, THIS_MODULE))

static __always_inline __must_check void *solkmem_any_alloc(struct kmem_cache *cache, int flags)
{
	if (solkmem_is_cache(cache))
		return SOLKMEM_CALL(solkmem_cache_alloc(cache, flags));
	return kmem_cache_alloc(cache, (__force gfp_t)flags);
}

static __always_inline void solkmem_any_free(struct kmem_cache *cache, void *obj)
{
	if (solkmem_is_cache(cache))
		SOLKMEM_CALL_VOID(solkmem_cache_free(cache, obj));
	else
		kmem_cache_free(cache, obj);
}

static __always_inline void solkmem_any_destroy(struct kmem_cache *cache)
{
	if (cache && solkmem_is_cache(cache))
		SOLKMEM_CALL_VOID(solkmem_cache_destroy(cache));
	else
		kmem_cache_destroy(cache);
}

/* Linux's other helpers would crash on our handles: report, and do nothing. */

static __always_inline bool solkmem_is_linux(struct kmem_cache *cache, const char *helper)
{
	if (!cache || !solkmem_is_cache(cache))
		return true;
	SOLKMEM_CALL_VOID(solkmem_cache_misapplied(cache, helper));
	return false;
}

static __always_inline void *solkmem_linux_zalloc(struct kmem_cache *cache, gfp_t gfp)
{
	return solkmem_is_linux(cache, "kmem_cache_zalloc") ? kmem_cache_zalloc(cache, gfp) : NULL;
}

static __always_inline void *solkmem_linux_alloc_lru(struct kmem_cache *cache,
						     struct list_lru *lru, gfp_t gfp)
{
	return solkmem_is_linux(cache, "alloc_inode_sb or kmem_cache_alloc_lru") ?
	       kmem_cache_alloc_lru(cache, lru, gfp) : NULL;
}

static __always_inline void *solkmem_linux_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
	return solkmem_is_linux(cache, "kmem_cache_alloc_node") ?
	       kmem_cache_alloc_node(cache, gfp, node) : NULL;
}

static __always_inline int solkmem_linux_alloc_bulk(struct kmem_cache *cache, gfp_t gfp,
						    size_t count, void **objs)
{
	return solkmem_is_linux(cache, "kmem_cache_alloc_bulk") ?
	       kmem_cache_alloc_bulk(cache, gfp, count, objs) : 0;
}

static __always_inline void solkmem_linux_free_bulk(struct kmem_cache *cache, size_t count,
						    void **objs)
{
	if (solkmem_is_linux(cache, "kmem_cache_free_bulk"))
		kmem_cache_free_bulk(cache, count, objs);
}

static __always_inline int solkmem_linux_shrink(struct kmem_cache *cache)
{
	return solkmem_is_linux(cache, "kmem_cache_shrink") ? kmem_cache_shrink(cache) : 0;
}

static __always_inline unsigned int solkmem_linux_size(struct kmem_cache *cache)
{
	return solkmem_is_linux(cache, "kmem_cache_size") ? kmem_cache_size(cache) : 0;
}

#undef kmem_cache_create
#undef kmem_cache_alloc
#undef kmem_cache_zalloc
#undef kmem_cache_alloc_lru
#undef kmem_cache_alloc_node
#undef kmem_cache_alloc_bulk

#define SOLKMEM_TENTH(a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, ...) a10
#define kmem_cache_create(...)								\
	SOLKMEM_TENTH(__VA_ARGS__, solkmem_create_9, kmem_cache_create_takes_9_arguments,	\
		      kmem_cache_create_takes_9_arguments, kmem_cache_create_takes_9_arguments,	\
		      solkmem_create_5, solkmem_create_4)(__VA_ARGS__)
#define kmem_cache_alloc(cache, flags)	solkmem_any_alloc(cache, (__force int)(flags))
#define kmem_cache_free			solkmem_any_free
#define kmem_cache_destroy		solkmem_any_destroy

#define kmem_cache_zalloc(...)		solkmem_linux_zalloc(__VA_ARGS__)
#define kmem_cache_alloc_lru(...)	solkmem_linux_alloc_lru(__VA_ARGS__)
#define kmem_cache_alloc_node(...)	solkmem_linux_alloc_node(__VA_ARGS__)
#define kmem_cache_alloc_bulk(...)	solkmem_linux_alloc_bulk(__VA_ARGS__)
#define kmem_cache_free_bulk(...)	solkmem_linux_free_bulk(__VA_ARGS__)
#define kmem_cache_shrink(...)		solkmem_linux_shrink(__VA_ARGS__)
#define kmem_cache_size(...)		solkmem_linux_size(__VA_ARGS__)

/* Where alloc_inode_sb() is a function and already compiled, replace it too. */
#if defined(_LINUX_FS_H) && !defined(alloc_inode_sb)
#define alloc_inode_sb(sb, cache, gfp)	kmem_cache_alloc_lru(cache, &(sb)->s_inode_lru, gfp)
#endif

#define kmem_cache_reap_now(cache)	SOLKMEM_CALL_VOID(solkmem_cache_reap_now(cache))
#define kmem_cache_reap_soon(cache)	SOLKMEM_CALL_VOID(solkmem_cache_reap_soon(cache))
#define kmem_cache_stat(cache, name)	SOLKMEM_CALL(solkmem_cache_stat(cache, name))
#define kmem_cache_reap_active		solkmem_cache_reap_active
#define kmem_reap			solkmem_reap

static inline void kmem_cache_set_move(kmem_cache_t *cache,
				       kmem_cbrc_t (*move)(void *, void *, size_t, void *))
{
}

static inline void kmem_cache_move_notify(kmem_cache_t *cache, void *obj)
{
}

/* For move callbacks: is this back pointer an object's, or a freed one's? */
#define POINTER_IS_VALID(p)	(!((uintptr_t)(p) & 3))
#define POINTER_INVALIDATE(pp) \
	({ __auto_type __pp = (pp); *__pp = (void *)((uintptr_t)*__pp | 1); })

#endif
