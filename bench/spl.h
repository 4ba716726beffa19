/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the benchmark calls in OpenZFS's SPL, and only if WITH_SPL. */
#ifndef SPL_H
#define SPL_H

#include <linux/types.h>

void *spl_kmem_alloc(size_t size, int flags, const char *function, int line);
void spl_kmem_free(const void *buf, size_t size);
void *spl_kmem_cache_create(const char *name, size_t size, size_t align,
			    int (*constructor)(void *, void *, int),
			    void (*destructor)(void *, void *), void *reclaim, void *private,
			    void *vmp, int flags);
void spl_kmem_cache_destroy(void *cache);
void *spl_kmem_cache_alloc(void *cache, int flags);
void spl_kmem_cache_free(void *cache, void *obj);

#endif
