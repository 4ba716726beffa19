/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A cache's own Linux slab cache, and whether a pointer starts a slot there. See slab.c. */
#ifndef SOLKMEM_KMEM_SLAB_H
#define SOLKMEM_KMEM_SLAB_H

#include "kmem/cache.h"

#include <linux/kfence.h>
#include <linux/uaccess.h>

/*
 * SLUB puts small objects in slabs of at most eight pages. With fewer than three
 * to a slab, up to half of it is wasted.
 */
#define SOLKMEM_SLAB_SLOT_MAX	((PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER) / 3)

static inline bool solkmem_wants_slab(const struct solkmem_cache *cache)
{
	return !cache->supplier.alloc && !cache->is_oversize &&
	       (cache->slot_size <= SOLKMEM_SLAB_SLOT_MAX || cache->cflags & KMC_SLAB);
}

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
extern unsigned long solkmem_direct_map_size;

/* Call before new memory is handed out, for it may have been added to the machine lately. */
static inline void solkmem_follow_direct_map(void)
{
	unsigned long size = (unsigned long)READ_ONCE(high_memory) - PAGE_OFFSET;
	unsigned long known = READ_ONCE(solkmem_direct_map_size);

	/* It only grows: a caller that was preempted here must not put an old size back. */
	while (unlikely(size > known) && !try_cmpxchg(&solkmem_direct_map_size, &known, size))
		;
}

/* True for a hole in the direct map too. */
static __always_inline bool solkmem_in_direct_map(const void *ptr)
{
	/* A stale size only sends the free down the slow path. */
	return (unsigned long)ptr - PAGE_OFFSET < data_race(solkmem_direct_map_size);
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
	/* A plain load with an exception table entry, which works in any context. */
	if (unlikely(!solkmem_in_direct_map(ptr)))
		return false;
	__get_kernel_nofault(&found, ptr, u32, hole);
	return found == value;
hole:
	return false;
#elif defined(CONFIG_UML)
	/* UML has no holes, and does not export what its no-fault load needs. */
	if (IS_ENABLED(CONFIG_KASAN) || unlikely(!solkmem_in_direct_map(ptr)))
		return false;
	found = *ptr;
	return found == value;
#else
	return virt_addr_valid(ptr) && !get_kernel_nofault(found, ptr) && found == value;
#endif
}

/* The tests that solkmem_free_extra_checks turns on, but for KFENCE's. */
static __always_inline bool solkmem_passes_extra_checks(const struct page *page)
{
	return !static_branch_unlikely(&solkmem_free_slow_only) && page_to_nid(page) == numa_mem_id();
}

/* May @buf, which is known to be ours, go straight into this CPU's magazine? */
static __always_inline bool solkmem_is_local(const void *buf)
{
	return !static_branch_unlikely(&solkmem_free_extra_checks) ||
	       solkmem_passes_extra_checks(virt_to_page(buf));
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
	unsigned long reciprocal = READ_ONCE(cache->geometry.reciprocal), sum;

	if (!IS_ENABLED(CONFIG_64BIT))
		return reciprocal && !((offset + 1) % cache->slot_size);
	/* That is, (offset + 1) * reciprocal < reciprocal. */
	return check_add_overflow(offset * reciprocal, reciprocal, &sum);
}

static __always_inline bool solkmem_is_local_slab(const struct solkmem_cache *cache,
						  struct folio *folio, const void *buf)
{
	/* @folio may be a tail page. That names no owner, so its flags are never tested. */
	if (unlikely(solkmem_slab_of(folio) != cache->slab) || unlikely(!folio_test_slab(folio)))
		return false;
	return !static_branch_unlikely(&solkmem_free_extra_checks) ||
	       (solkmem_passes_extra_checks(&folio->page) && !is_kfence_address(buf));
}

/*
 * Does @buf start a slot of @cache, which has @slot_size, in this node's memory?
 * It may also say no for an unusual slab; solkmem_offset_in_slot() is the full answer.
 * Looking at the last byte also shows that the whole slot lies in the slab.
 */
static __always_inline bool solkmem_is_local_slot(const struct solkmem_cache *cache,
						  const void *buf, size_t slot_size)
{
	/* A stale layout can only send a right free down the slow path. */
	enum solkmem_layout layout = data_race(cache->geometry.layout);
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

/* The words in a slot that show whether it is in use; fast.h explains them. */
#define SOLKMEM_BUFTAG_SIZE sizeof(u32)

static __always_inline u32 *solkmem_buftag(const struct solkmem_cache *cache, const void *buf)
{
	return (u32 *)(buf + cache->verify_offset);
}

/* The secret is odd and addresses are even, so no live buftag is 0. */
static __always_inline u32 solkmem_buftag_for(const struct solkmem_cache *cache, const void *buf,
					   size_t size)
{
	return cache->secret ^ (unsigned long)(buf + 2 * size);
}

static __always_inline u64 *solkmem_cookie(const struct solkmem_cache *cache, const void *buf)
{
	return (u64 *)(buf + cache->verify_offset);
}

static __always_inline u64 solkmem_cookie_for(const struct solkmem_cache *cache, const void *buf)
{
	return cache->secret ^ (unsigned long)buf;
}

static __always_inline bool solkmem_has_cookie(const struct solkmem_cache *cache, const void *buf)
{
	return *solkmem_cookie(cache, buf) == solkmem_cookie_for(cache, buf);
}

long solkmem_offset_in_slot(const struct solkmem_cache *cache, const void *ptr);
int solkmem_slab_create(struct solkmem_cache *cache);
void *solkmem_slab_alloc(const struct solkmem_request *req);
bool solkmem_slab_alloc_bulk(struct solkmem_cache *cache, gfp_t gfp, void **bufs,
			     unsigned int count);
void solkmem_slab_free(struct solkmem_cache *cache, void **bufs, unsigned int count);
unsigned long solkmem_slab_memory(const struct solkmem_cache *cache, unsigned long slots);
void solkmem_survey_slots(struct solkmem_cache *cache);
int solkmem_slab_init(void);
void solkmem_slab_exit(void);

#endif
