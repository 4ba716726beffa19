/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What a buffer carries to show that it is live, and of what size. None has a
 * header, which would double a power of two and break its alignment.
 *
 * A slot with room to spare ends in a tag, made from its address, its size and
 * its cache's secret; a free one's is 0. That one word proves everything.
 *
 * A full slot is proved by its slab, and its cache gives its size. While free it
 * holds a mark, unless it is a constructed object. The mark ends the first cache
 * line, which the client is about to touch anyway.
 *
 * A run of pages has a seal in its struct page; see backing/run.h.
 */
#ifndef SOLKMEM_CHECK_STAMP_H
#define SOLKMEM_CHECK_STAMP_H

#include "backing/run.h"

#define SOLKMEM_TAG_SIZE sizeof(u32)

static __always_inline u32 *solkmem_tag(const struct solkmem_cache *cache, const void *buf)
{
	return (u32 *)(buf + cache->stamp_offset);
}

/* The secret is odd and addresses are even, so no live tag is 0. */
static __always_inline u32 solkmem_tag_for(const struct solkmem_cache *cache, const void *buf,
					   size_t size)
{
	return cache->secret ^ (unsigned long)(buf + 2 * size);
}

static __always_inline u64 *solkmem_mark(const struct solkmem_cache *cache, const void *buf)
{
	return (u64 *)(buf + cache->stamp_offset);
}

static __always_inline u64 solkmem_mark_for(const struct solkmem_cache *cache, const void *buf)
{
	return cache->secret ^ (unsigned long)buf;
}

static __always_inline bool solkmem_is_marked(const struct solkmem_cache *cache, const void *buf)
{
	return *solkmem_mark(cache, buf) == solkmem_mark_for(cache, buf);
}

/* @proof is the cache's. Where it is a constant, only that case is compiled. */
static __always_inline void solkmem_stamp_live(const struct solkmem_cache *cache,
					       enum solkmem_proof proof, void *buf, size_t size)
{
	if (proof == SOLKMEM_BY_TAG)
		*solkmem_tag(cache, buf) = solkmem_tag_for(cache, buf, size);
	else if (proof == SOLKMEM_BY_MARK)
		*solkmem_mark(cache, buf) = 0;
	else if (proof == SOLKMEM_BY_SEAL)
		solkmem_run_set_size(buf, size);
}

static __always_inline void solkmem_stamp_idle(const struct solkmem_cache *cache,
					       enum solkmem_proof proof, void *buf)
{
	if (proof == SOLKMEM_BY_TAG)
		*solkmem_tag(cache, buf) = 0;
	else if (proof == SOLKMEM_BY_MARK)
		*solkmem_mark(cache, buf) = solkmem_mark_for(cache, buf);
	else if (proof == SOLKMEM_BY_SEAL)
		solkmem_run_set_size(buf, 0);
}

void solkmem_choose_proof(struct solkmem_cache *cache);
bool solkmem_is_live(const struct solkmem_cache *cache, const void *buf, size_t size);
void solkmem_read_stamp(const struct solkmem_cache *cache, const void *buf,
			struct solkmem_finding *finding);

#endif
