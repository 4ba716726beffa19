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

#define spl_kmem_cache_inuse(cache)		kmem_cache_stat(cache, "buf_inuse")
#define spl_kmem_cache_entry_size(cache)	kmem_cache_stat(cache, "buf_size")

#endif
