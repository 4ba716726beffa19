/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Does a pointer start a slot in a given cache's slab? See owner.c. */
#ifndef SOLKMEM_BACKING_OWNER_H
#define SOLKMEM_BACKING_OWNER_H

#include <linux/kfence.h>
#include <linux/mm.h>
#include <linux/uaccess.h>

#include "base/descriptor.h"
#include "base/detour.h"

/* The word of a slab's first struct page that names its cache; 0 if unknown. */
extern unsigned long solkmem_owner_word;

extern bool solkmem_slab_probe;

/*
 * Finds the folio under any address at all, and the offset into it. False if
 * the address is not directly mapped.
 */
static inline bool solkmem_locate(const void *ptr, struct folio **folio, unsigned long *offset)
{
	if (!virt_addr_valid(ptr))
		return false;
	*folio = virt_to_folio(ptr);
	*offset = ptr - folio_address(*folio);
	return true;
}

/* The size of the direct map when a cache last grew. */
extern unsigned long solkmem_direct_span;

/* Call before new memory is handed out, for it may have been added to the machine lately. */
static inline void solkmem_follow_direct_map(void)
{
	unsigned long span = (unsigned long)READ_ONCE(high_memory) - PAGE_OFFSET;
	unsigned long known = READ_ONCE(solkmem_direct_span);

	/* It only grows: a caller that was preempted here must not put an old size back. */
	while (unlikely(span > known) && !try_cmpxchg(&solkmem_direct_span, &known, span))
		;
}

/* Holes aside. */
static __always_inline bool solkmem_in_direct_map(const void *ptr)
{
	/* An old value only sends the free the slow way. */
	return (unsigned long)ptr - PAGE_OFFSET < data_race(solkmem_direct_span);
}

#if defined(CONFIG_X86_64) && defined(CONFIG_SPARSEMEM_VMEMMAP)
/* The page under any address at all. virt_addr_valid() would cost as much as the rest of a free. */
static __always_inline bool solkmem_find_page(const void *ptr, struct page **page)
{
	unsigned long flags;

	if (unlikely(!solkmem_in_direct_map(ptr)))
		return false;
	*page = pfn_to_page(((unsigned long)ptr - PAGE_OFFSET) >> PAGE_SHIFT);
	/* A hole in physical memory may have no struct page. */
	__get_kernel_nofault(&flags, *page, unsigned long, hole);
	return true;
hole:
	return false;
}
#else
static __always_inline bool solkmem_find_page(const void *ptr, struct page **page)
{
	if (unlikely(!virt_addr_valid(ptr)))
		return false;
	*page = virt_to_page(ptr);
	return true;
}
#endif

/* The quick form of solkmem_locate(). */
static __always_inline bool solkmem_locate_fast(const void *ptr, struct folio **folio,
						unsigned long *offset)
{
	struct page *page;

	if (unlikely(!solkmem_find_page(ptr, &page)))
		return false;
	*folio = page_folio(page);
	/* The compiler would divide and multiply even where one shift will do. */
	if (PAGE_SIZE % sizeof(*page))
		*offset = (page - &(*folio)->page) * PAGE_SIZE;
	else
		*offset = ((void *)page - (void *)*folio) * (PAGE_SIZE / sizeof(*page));
	*offset += offset_in_page(ptr);
	return true;
}

/* Is there directly mapped memory at @ptr, which may be any address, and does it hold @value? */
static __always_inline bool solkmem_holds(const u32 *ptr, u32 value)
{
	u32 found;

#if defined(CONFIG_X86)
	/* This is a plain load, whose fault on a kernel address is mended in any context. */
	if (unlikely(!solkmem_in_direct_map(ptr)))
		return false;
	__get_kernel_nofault(&found, ptr, u32, hole);
	return found == value;
hole:
	return false;
#elif defined(CONFIG_UML)
	/* The same load. There are no holes here, and a module cannot link with the mending. */
	if (IS_ENABLED(CONFIG_KASAN) || unlikely(!solkmem_in_direct_map(ptr)))
		return false;
	found = *ptr;
	return found == value;
#else
	return virt_addr_valid(ptr) && !get_kernel_nofault(found, ptr) && found == value;
#endif
}

static __always_inline bool solkmem_second_look(const struct page *page)
{
	return !static_branch_unlikely(&solkmem_free_detour) && page_to_nid(page) == numa_mem_id();
}

/* May @buf, which is known to be ours, go straight into this CPU's magazine? */
static __always_inline bool solkmem_is_local(const void *buf)
{
	return !static_branch_unlikely(&solkmem_free_looks_twice) ||
	       solkmem_second_look(virt_to_page(buf));
}

/* The one place that reads the private struct slab. Word 0 is flags, and matches no cache. */
static __always_inline const struct kmem_cache *solkmem_slab_of(struct folio *folio)
{
	return ((void **)folio)[solkmem_owner_word];
}

static __always_inline bool solkmem_slab_is(struct folio *folio, const struct kmem_cache *slab)
{
	return folio_test_slab(folio) && solkmem_slab_of(folio) == slab;
}

/* Is @offset the last byte of a slot? Divisibility takes one multiplication. */
static __always_inline bool solkmem_ends_slot(const struct solkmem_cache *cache,
					      unsigned long offset)
{
	unsigned long reciprocal = READ_ONCE(cache->grid.reciprocal), sum;

	if (!IS_ENABLED(CONFIG_64BIT))
		return reciprocal && !((offset + 1) % cache->slot_size);
	/* That is, (offset + 1) * reciprocal < reciprocal. */
	return check_add_overflow(offset * reciprocal, reciprocal, &sum);
}

static __always_inline bool solkmem_is_local_slab(const struct solkmem_cache *cache,
						  struct folio *folio, const void *buf)
{
	/* In this order it is safe to ask of a tail page, which names no owner. */
	if (unlikely(solkmem_slab_of(folio) != cache->slab) || unlikely(!folio_test_slab(folio)))
		return false;
	return !static_branch_unlikely(&solkmem_free_looks_twice) ||
	       (solkmem_second_look(&folio->page) && !is_kfence_address(buf));
}

/*
 * Does @buf start a slot of @cache, which has @slot_size, in this node's memory?
 * It may also say no for an unusual slab; solkmem_offset_in_slot() is the full answer.
 * Looking at the last byte also shows that the whole slot lies in the slab.
 */
static __always_inline bool solkmem_is_local_slot(const struct solkmem_cache *cache,
						  const void *buf, size_t slot_size)
{
	/* An old value can only send a right free the slow way. */
	enum solkmem_layout layout = data_race(cache->grid.layout);
	const void *last = buf + slot_size - 1;
	unsigned long offset;
	struct folio *folio;
	struct page *page;

	if (likely(layout == SOLKMEM_ONE_PAGE))
		return likely(solkmem_ends_slot(cache, offset_in_page(last))) &&
		       solkmem_find_page(last, &page) &&
		       solkmem_is_local_slab(cache, (struct folio *)page, buf);
	if (layout == SOLKMEM_ALIGNED)
		return likely(IS_ALIGNED((unsigned long)buf, slot_size)) &&
		       solkmem_find_page(buf, &page) &&
		       solkmem_is_local_slab(cache, page_folio(page), buf);
	return solkmem_locate_fast(last, &folio, &offset) &&
	       likely(solkmem_ends_slot(cache, offset)) && solkmem_is_local_slab(cache, folio, buf);
}

long solkmem_offset_in_slot(const struct solkmem_cache *cache, const void *ptr);
void solkmem_learn_slots(struct solkmem_cache *cache, void **bufs, unsigned int count);
void solkmem_survey_slots(struct solkmem_cache *cache);
int solkmem_owner_init(void);
void solkmem_owner_exit(void);

#endif
