/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The OpenZFS dialect's object caches. See kmem_cache_create(9). */
#ifndef SOLKMEM_OPENZFS_SYS_KMEM_CACHE_H
#define SOLKMEM_OPENZFS_SYS_KMEM_CACHE_H

/* OpenZFS's sources count on getting this from here. */
#if __has_include("sys/taskq.h")
#include <sys/taskq.h>
#endif
#include <sys/kmem.h>

typedef kmem_cache_t spl_kmem_cache_t;

static __always_inline u64 solkmem_spl_inuse(kmem_cache_t *cache)
{
	return kmem_cache_stat(cache, "buf_inuse");
}

static __always_inline u64 solkmem_spl_entry_size(kmem_cache_t *cache)
{
	return kmem_cache_stat(cache, "buf_size");
}

#ifdef SOLKMEM_CALL_MACROS
#define spl_kmem_cache_inuse(cache)		solkmem_spl_inuse(cache)
#define spl_kmem_cache_entry_size(cache)	solkmem_spl_entry_size(cache)
#else
#define spl_kmem_cache_inuse		solkmem_spl_inuse
#define spl_kmem_cache_entry_size	solkmem_spl_entry_size
#endif

#endif
