/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Does a pointer start a slot in a given cache's slab? See owner.c. */
#ifndef SOLKMEM_OWNER_H
#define SOLKMEM_OWNER_H

#include <linux/kfence.h>
#include <linux/mm.h>
#include <linux/uaccess.h>

#include "cache.h"

/* The word of a slab's first struct page that names its cache; 0 if unknown. */
extern unsigned long solkmem_owner_word;

/* The page under any address at all, or NULL if it is not directly mapped. */
static __always_inline struct page *solkmem_page_of(const void *ptr)
{
#if defined(CONFIG_X86_64) && defined(CONFIG_SPARSEMEM_VMEMMAP)
	/* virt_addr_valid() would cost as much as the rest of a free. */
	unsigned long offset = (unsigned long)ptr - PAGE_OFFSET;
	struct page *page = pfn_to_page(offset >> PAGE_SHIFT);
	unsigned long flags;

	if (unlikely(offset >= (unsigned long)high_memory - PAGE_OFFSET))
		return NULL;
	/* A hole in physical memory may have no struct page. */
	__get_kernel_nofault(&flags, page, unsigned long, hole);
	if (!page)
		__builtin_unreachable();
	return page;
hole:
	return NULL;
#else
	return virt_addr_valid(ptr) ? virt_to_page(ptr) : NULL;
#endif
}

/* The one place that reads the private struct slab. Word 0 is flags, and matches no cache. */
static __always_inline bool solkmem_slab_is(struct folio *folio, const struct kmem_cache *slab)
{
	return folio_test_slab(folio) && ((void **)folio)[solkmem_owner_word] == slab;
}

static __always_inline int solkmem_slab_offset(struct folio *folio, struct page *page,
					       const void *ptr)
{
	return folio_page_idx(folio, page) * PAGE_SIZE + offset_in_page(ptr);
}

static __always_inline bool solkmem_on_grid(const struct solkmem_grid *grid, int offset)
{
	unsigned int distance = abs(offset - READ_ONCE(grid->anchor));

	if (IS_ENABLED(CONFIG_64BIT)) {
		/* Divisibility by one multiplication; a reciprocal of 0 admits nothing. */
		u64 reciprocal = READ_ONCE(grid->reciprocal);

		return distance * reciprocal < reciprocal;
	}
	return READ_ONCE(grid->stride) && !(distance % READ_ONCE(grid->stride));
}

/*
 * The slab in which @buf starts a slot of @cache, or NULL. A KFENCE object is on
 * no grid and gets NULL here; solkmem_owns() is the full answer.
 */
static __always_inline struct folio *solkmem_slot_folio(const struct solkmem_cache *cache,
							const void *buf)
{
	struct page *page = solkmem_page_of(buf);
	struct folio *folio;

	if (unlikely(!page || is_kfence_address(buf)))
		return NULL;
	folio = page_folio(page);
	if (unlikely(!solkmem_slab_is(folio, cache->slab) ||
		     !solkmem_on_grid(&cache->grid, solkmem_slab_offset(folio, page, buf))))
		return NULL;
	return folio;
}

static __always_inline bool solkmem_is_local(struct folio *folio)
{
	return nr_node_ids == 1 || folio_nid(folio) == numa_mem_id();
}

bool solkmem_owns(const struct solkmem_cache *cache, const void *buf);
long solkmem_offset_in_slot(const struct solkmem_cache *cache, const void *ptr);
void solkmem_learn_slots(struct solkmem_cache *cache, void **bufs, unsigned int count);
int solkmem_owner_init(void);

#endif
