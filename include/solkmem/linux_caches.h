/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Linux has kmem_cache_*() calls too, so each goes to whoever made the handle.
 * <linux/slab.h> comes first, which makes the client's include order irrelevant.
 */
#ifndef SOLKMEM_LINUX_CACHES_H
#define SOLKMEM_LINUX_CACHES_H

/*
 * Before Linux had allocation tags these two were functions, not macros, and
 * their declarations would clash with a port's earlier prototypes.
 */
#if !defined(_LINUX_SLAB_H) && !defined(__CHECKER__) && !defined(SOLKMEM_CALL_MACROS)
#if !__has_include("linux/alloc_tag.h")
#define SOLKMEM_SLAB_RENAMED
#pragma redefine_extname solkmem_slab_create kmem_cache_create
#pragma redefine_extname solkmem_slab_alloc kmem_cache_alloc
#define kmem_cache_create	solkmem_slab_create
#define kmem_cache_alloc	solkmem_slab_alloc
#endif
#endif

#include <linux/export.h>
#include <linux/init.h>
#include <linux/slab.h>

#include "cache.h"

/* Until the names are redefined below, they are still Linux's. */

static __always_inline struct kmem_cache *
solkmem_create_5(const char *name, unsigned int size, unsigned int align, slab_flags_t flags,
		 void (*ctor)(void *))
{
	return kmem_cache_create(name, size, align, flags, ctor);
}

#if defined(kmem_cache_create) && !defined(SOLKMEM_SLAB_RENAMED)
static __always_inline struct kmem_cache *
solkmem_create_4(const char *name, unsigned int size, struct kmem_cache_args *args,
		 slab_flags_t flags)
{
	return args ? kmem_cache_create(name, size, args, flags) :
		      kmem_cache_create(name, size, NULL, flags);
}
#endif

/* Linux would crash on a NULL cache, which solkmem reports. */
static __always_inline __must_check void *solkmem_any_alloc(struct kmem_cache *cache, int flags)
{
	if (!cache || solkmem_is_cache(cache))
		return SOLKMEM_CALL(solkmem_cache_alloc(cache, flags));
	return kmem_cache_alloc(cache, (__force gfp_t)flags);
}

static __always_inline void solkmem_any_free(struct kmem_cache *cache, void *obj)
{
	if (!cache || solkmem_is_cache(cache))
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

/* These take no arguments, so that a name alone is the address of our function. */
#ifdef SOLKMEM_CALL_MACROS
#define kmem_cache_alloc(cache, flags)	solkmem_any_alloc(cache, flags)
#else
#define kmem_cache_alloc		solkmem_any_alloc
#endif
#define kmem_cache_free			solkmem_any_free
#define kmem_cache_destroy		solkmem_any_destroy

#ifdef __CHECKER__
#define solkmem_any_alloc(cache, flags)	solkmem_any_alloc(cache, (__force int)(flags))
#endif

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

/*
 * <trace/events/kmem.h> pastes its identifiers together from the two macros
 * above. Turn those that are linked or called back into Linux's.
 */
#define __tracepoint_solkmem_any_alloc		__tracepoint_kmem_cache_alloc
#define __traceiter_solkmem_any_alloc		__traceiter_kmem_cache_alloc
#define __SCK__tp_func_solkmem_any_alloc	__SCK__tp_func_kmem_cache_alloc
#define __SCT__tp_func_solkmem_any_alloc	__SCT__tp_func_kmem_cache_alloc
#define trace_solkmem_any_alloc			trace_kmem_cache_alloc
#define trace_solkmem_any_alloc_enabled		trace_kmem_cache_alloc_enabled
#define register_trace_solkmem_any_alloc	register_trace_kmem_cache_alloc
#define register_trace_prio_solkmem_any_alloc	register_trace_prio_kmem_cache_alloc
#define unregister_trace_solkmem_any_alloc	unregister_trace_kmem_cache_alloc

#define __tracepoint_solkmem_any_free		__tracepoint_kmem_cache_free
#define __traceiter_solkmem_any_free		__traceiter_kmem_cache_free
#define __SCK__tp_func_solkmem_any_free		__SCK__tp_func_kmem_cache_free
#define __SCT__tp_func_solkmem_any_free		__SCT__tp_func_kmem_cache_free
#define trace_solkmem_any_free			trace_kmem_cache_free
#define trace_solkmem_any_free_enabled		trace_kmem_cache_free_enabled
#define register_trace_solkmem_any_free		register_trace_kmem_cache_free
#define register_trace_prio_solkmem_any_free	register_trace_prio_kmem_cache_free
#define unregister_trace_solkmem_any_free	unregister_trace_kmem_cache_free

#endif
