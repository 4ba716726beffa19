// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/uaccess.h>

#include "backing/slab.h"
#include "check/stamp.h"

/* Do as many slots of @padded bytes as of @size fit in a slab, whichever order SLUB picks? */
static bool costs_nothing(size_t size, size_t padded)
{
	unsigned int order;

	for (order = 0; order <= PAGE_ALLOC_COSTLY_ORDER; order++)
		if ((PAGE_SIZE << order) / size != (PAGE_SIZE << order) / padded)
			return false;
	return true;
}

static bool tag_is_worth(const struct solkmem_cache *cache, size_t padded)
{
	size_t little = max_t(size_t, cache->slot_size / 8, SOLKMEM_MIN_ALIGN);

	/* With no constructor, only KMC_NOTOUCH keeps it from the mark that it is promised. */
	if (!cache->constructor && !cache->destructor && padded - cache->slot_size <= little)
		return true;
	return costs_nothing(cache->slot_size, padded);
}

static enum solkmem_proof slab_proof(struct solkmem_cache *cache)
{
	size_t padded = ALIGN(cache->size + SOLKMEM_TAG_SIZE, cache->align);

	if (cache->is_class)
		return cache->varied ? SOLKMEM_BY_TAG : SOLKMEM_BY_MARK;
	/* Nothing else can show an object that we must not write to be free. */
	if (cache->constructed && padded <= SOLKMEM_SLAB_SLOT_MAX && tag_is_worth(cache, padded))
		cache->slot_size = padded;
	if (cache->slot_size >= padded)
		return SOLKMEM_BY_TAG;
	return cache->constructed ? SOLKMEM_BY_SLOT : SOLKMEM_BY_MARK;
}

/* Settles where a new cache's buffers lie, and what they carry. */
void solkmem_choose_proof(struct solkmem_cache *cache)
{
	if (!solkmem_wants_slab(cache)) {
		if (cache->supplier.alloc)
			return;
		cache->slot_size = PAGE_ALIGN(cache->slot_size);
		if (solkmem_owner_word && cache->size <= KMALLOC_MAX_SIZE)
			cache->proof = SOLKMEM_BY_SEAL;
	} else if (solkmem_owner_word) {
		cache->proof = slab_proof(cache);
		if (cache->proof == SOLKMEM_BY_TAG)
			cache->stamp_offset = cache->slot_size - SOLKMEM_TAG_SIZE;
		else
			cache->stamp_offset = min_t(size_t, cache->slot_size, SZ_64) - sizeof(u64);
	}
}

/* Is @buf, which may be any address, a live slot or run of @cache that holds @size bytes? */
bool solkmem_is_live(const struct solkmem_cache *cache, const void *buf, size_t size)
{
	if (cache->proof == SOLKMEM_BY_SEAL)
		return solkmem_run_is(cache, buf, size);
	if (cache->proof == SOLKMEM_BY_RECORD || solkmem_offset_in_slot(cache, buf))
		return false;
	if (cache->proof == SOLKMEM_BY_TAG)
		return *solkmem_tag(cache, buf) == solkmem_tag_for(cache, buf, size);
	if (buf == READ_ONCE(cache->last_unpooled))
		return false;
	return cache->proof == SOLKMEM_BY_SLOT || !solkmem_is_marked(cache, buf);
}

/* Fills in the size and state of the slot at @buf. A size that is not known is 0. */
void solkmem_read_stamp(const struct solkmem_cache *cache, const void *buf,
			struct solkmem_finding *finding)
{
	u32 tag, twice_size;
	u64 mark;

	/* KFENCE unmaps a slot that has gone back to it. */
	if (cache->proof == SOLKMEM_BY_MARK)
		finding->is_freed = get_kernel_nofault(mark, solkmem_mark(cache, buf)) ||
				    mark == solkmem_mark_for(cache, buf);
	if (cache->proof != SOLKMEM_BY_TAG)
		return;
	if (get_kernel_nofault(tag, solkmem_tag(cache, buf)))
		tag = 0;
	twice_size = (tag ^ cache->secret) - (unsigned long)buf;
	finding->is_freed = !tag;
	finding->is_damaged = tag && (twice_size % 2 || !twice_size || twice_size > 2 * cache->size);
	if (cache->varied)
		finding->size = tag && !finding->is_damaged ? twice_size / 2 : 0;
}
