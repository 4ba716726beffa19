/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * kmem_alloc's size classes, and how a buffer's exact size is known at its free.
 *
 * Each slot size has two caches. One serves requests of exactly that size, so
 * the cache itself proves the size, and a power of two costs no more than its
 * size. The other serves smaller requests, and keeps the size in a tag in the
 * slot's last bytes. A free buffer has a tag of 0 or, if exact, ends in a mark.
 * Tag and mark depend on the address and on a secret, so that data that a
 * client wrote or copied does not pass for either.
 */
#ifndef SOLKMEM_CHECK_CLASS_H
#define SOLKMEM_CHECK_CLASS_H

#include "backing/owner.h"
#include "base/finding.h"

#define SOLKMEM_TABLE_MAX	SZ_4K

extern u8 solkmem_class_table[SOLKMEM_TABLE_MAX + 1];
extern struct solkmem_cache *solkmem_classes[];

/* For sizes up to SOLKMEM_TABLE_MAX. Size 0 gets a cache that no fast path succeeds on. */
static __always_inline struct solkmem_cache *solkmem_small_class(size_t size)
{
	return solkmem_classes[solkmem_class_table[size]];
}

struct solkmem_cache *solkmem_larger_class(size_t size);

static inline struct solkmem_cache *solkmem_class_of(size_t size)
{
	return size <= SOLKMEM_TABLE_MAX ? solkmem_small_class(size) : solkmem_larger_class(size);
}

static __always_inline u32 *solkmem_tag(const struct solkmem_cache *class, const void *buf)
{
	return (u32 *)(buf + class->size) - 1;
}

static __always_inline u64 *solkmem_mark(const struct solkmem_cache *class, const void *buf)
{
	return (u64 *)(buf + class->size) - 1;
}

/* The secret is odd and addresses are even, so no live tag is 0. */
static __always_inline u32 solkmem_tag_for(const void *buf, size_t size)
{
	return solkmem_key(buf + 2 * size);
}

static __always_inline void solkmem_stamp_live(const struct solkmem_cache *class, void *buf,
					       size_t size)
{
	if (size == class->size)
		*solkmem_mark(class, buf) = 0;
	else
		*solkmem_tag(class, buf) = solkmem_tag_for(buf, size);
}

static inline void solkmem_stamp_fresh(const struct solkmem_cache *class, void *buf)
{
	*solkmem_mark(class, buf) = class->tagged ? 0 : solkmem_key(buf);
}

/* Marks a slot of @class as free, if it is live and of @size. */
static __always_inline bool solkmem_stamp_free(const struct solkmem_cache *class, void *buf,
					       size_t size)
{
	if (size == class->size) {
		if (unlikely(*solkmem_mark(class, buf) == solkmem_key(buf)))
			return false;
		*solkmem_mark(class, buf) = solkmem_key(buf);
	} else {
		if (unlikely(*solkmem_tag(class, buf) != solkmem_tag_for(buf, size)))
			return false;
		*solkmem_tag(class, buf) = 0;
	}
	return true;
}

void solkmem_class_inspect(const struct solkmem_cache *class, const void *buf,
			   struct solkmem_finding *finding);

int solkmem_class_init(void);
void solkmem_class_exit(void);

#endif
