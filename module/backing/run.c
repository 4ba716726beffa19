// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/kmemleak.h>
#include <linux/random.h>

#include "backing/gfp.h"
#include "backing/run.h"
#include "base/counters.h"

unsigned long solkmem_run_secret __ro_after_init;

/* Linux makes and frees a power of two far more quickly, which is worth a third more memory. */
size_t solkmem_run_span(size_t size)
{
	size_t block = PAGE_SIZE << get_order(size);

	return size > block / 4 * 3 ? block : PAGE_ALIGN(size);
}

/* It shows in /proc/meminfo where a large kmalloc() does. */
static void account(struct solkmem_cache *cache, struct page *page, long count, size_t span)
{
	mod_node_page_state(page_pgdat(page), cache->cflags & KMC_RECLAIMABLE ?
			    NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B, count * span);
	if (cache->is_oversize)
		solkmem_cache_count_unslotted(cache, count, span);
}

static void free_singly(struct page *first, unsigned long from, unsigned long to)
{
	while (from < to)
		__free_page(first + from++);
}

/* A run that is sealed as free, and zeroed if that was asked for. */
void *solkmem_run_alloc(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	struct page *page;
	size_t span;
	void *buf;
	gfp_t gfp;

	if (req->size > KMALLOC_MAX_SIZE)
		return NULL;
	span = cache->is_oversize ? solkmem_run_span(req->size) : cache->slot_size;
	gfp = solkmem_contiguous_gfp(req, span) | (req->zero ? __GFP_ZERO : 0) |
	      (is_power_of_2(span) ? __GFP_COMP : 0) |
	      (cache->cflags & KMC_RECLAIMABLE ? __GFP_RECLAIMABLE : 0);
	page = solkmem_alloc_pages(solkmem_request_node(req), gfp, get_order(span));
	if (!page)
		return NULL;
	if (!is_power_of_2(span)) {
		split_page(page, get_order(span));
		free_singly(page, span >> PAGE_SHIFT, 1UL << get_order(span));
		/* There are at least three pages, and the second has a word to spare. */
		set_page_private(page + 1, span);
	}

	solkmem_follow_direct_map();
	buf = page_address(page);
	page_folio(page)->index = (unsigned long)cache;
	set_page_private(page, solkmem_seal(buf, 0));
	account(cache, page, 1, span);
	kmemleak_alloc(buf, span, 1, gfp);
	solkmem_cache_count_created(cache, 1);
	return buf;
}

static size_t span_of(struct page *first)
{
	return PageHead(first) ? page_size(first) : page_private(first + 1);
}

void solkmem_run_free(struct solkmem_cache *cache, void *buf)
{
	struct page *page = virt_to_page(buf);
	size_t span = span_of(page);

	kmemleak_free(buf);
	account(cache, page, -1, span);
	set_page_private(page, 0);
	if (is_power_of_2(span)) {
		__free_pages(page, get_order(span));
	} else {
		set_page_private(page + 1, 0);
		free_singly(page, 0, span >> PAGE_SHIFT);
	}
	mm_account_reclaimed_pages(span >> PAGE_SHIFT);
	atomic_long_inc(&cache->destroyed);
	solkmem_count(SOLKMEM_BYTES_RETURNED, span);
}

/* Describes the run that has @ptr in it. */
bool solkmem_run_find(const void *ptr, struct solkmem_run *run)
{
	unsigned long twice_size, block;

	/* A run is the beginning of a block that is aligned to its size. */
	for (block = PAGE_SIZE; block <= KMALLOC_MAX_SIZE && virt_addr_valid(ptr); block *= 2) {
		const void *buf = ptr - (__pa(ptr) & (block - 1));
		struct page *page;

		if (!virt_addr_valid(buf))
			break;
		page = virt_to_page(buf);
		twice_size = READ_ONCE(page->private) - solkmem_seal(buf, 0);
		if (twice_size % 2 || twice_size > 2 * KMALLOC_MAX_SIZE)
			continue;
		run->cache = (void *)((struct folio *)page)->index;
		run->size = twice_size / 2;
		run->offset = ptr - buf;
		return run->offset < span_of(page);
	}
	return false;
}

int __init solkmem_run_init(void)
{
	solkmem_run_secret = get_random_long() | 1;
	return 0;
}
