/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * kmem_alloc's size classes.
 *
 * Each slot size has two caches. One serves requests of exactly that size, so
 * the cache itself proves the size, and a power of two costs no more than its
 * size. The other serves smaller requests, whose stamps tell their sizes.
 */
#ifndef SOLKMEM_CHECK_CLASS_H
#define SOLKMEM_CHECK_CLASS_H

#include "base/descriptor.h"

/* Up to here a table has an entry for each size, and every class is in a slab. */
#define SOLKMEM_SMALL_MAX	SZ_4K

/* From there to SOLKMEM_PER_CPU_MAX, every slot is a multiple of this. */
#define SOLKMEM_GRAIN		SZ_256

extern u8 solkmem_small_table[SOLKMEM_SMALL_MAX + 1];
extern u8 solkmem_medium_table[SOLKMEM_PER_CPU_MAX / SOLKMEM_GRAIN + 1][2];
extern struct solkmem_cache *solkmem_classes[];

/* Size 0 gets a cache that no fast path succeeds on. */
static __always_inline struct solkmem_cache *solkmem_small_class(size_t size)
{
	/* As an index it would get UBSAN's check, which repeats the caller's and costs a frame. */
	return solkmem_classes[*(solkmem_small_table + size)];
}

struct solkmem_cache *solkmem_large_class(size_t size);

static __always_inline struct solkmem_cache *solkmem_class_of(size_t size)
{
	if (size <= SOLKMEM_SMALL_MAX)
		return solkmem_small_class(size);
	if (size > SOLKMEM_PER_CPU_MAX)
		return solkmem_large_class(size);
	/* Three bytes more, for the sizes that leave no room for a tag. */
	return solkmem_classes[solkmem_medium_table[(size + 3) / SOLKMEM_GRAIN]
						   [size % SOLKMEM_GRAIN == 0]];
}

struct solkmem_cache *solkmem_class_of_slab(const struct kmem_cache *slab);
int solkmem_class_init(void);
void solkmem_class_exit(void);

#endif
