/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The OpenZFS dialect's object caches. See kmem_cache_create(9). */
#ifndef SOLKMEM_OPENZFS_SYS_KMEM_CACHE_H
#define SOLKMEM_OPENZFS_SYS_KMEM_CACHE_H

/* OpenZFS's sources count on getting this from here. */
#if __has_include("sys/taskq.h")
#include <sys/taskq.h>
#endif
#include <sys/kmem.h>

#ifdef SOLKMEM_REPLACES_SPL
#define spl_kmem_cache_init()	0
#define spl_kmem_cache_fini()	((void)0)
#endif

/* spl-proc.c alone looks inside the SPL's caches, so there they are rows of statistics. */
#ifdef SOLKMEM_SPL_PROC
typedef struct solkmem_spl_row spl_kmem_cache_t;

#define spl_kmem_cache_list	solkmem_spl_rows.skc_list
#define spl_kmem_cache_sem	(*solkmem_spl_update_rows())
#define SKC_MAGIC		SOLKMEM_SPL_MAGIC

/* These tell the sysctls which figure to add up. No row has them in its flags. */
#define KMC_TOTAL		(1 << 18)
#define KMC_ALLOC		(1 << 19)
#define KMC_MAX			(1 << 20)
#else
typedef kmem_cache_t spl_kmem_cache_t;
#endif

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
