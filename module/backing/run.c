// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A buffer that is too large for a class is a compound page, if one is at hand.
 * Its size is kept in the page's private word, so it needs no record.
 */
#include "base/compat.h"

#include <linux/kmemleak.h>

#include "backing/gfp.h"
#include "backing/owner.h"
#include "backing/run.h"

static unsigned long seal(const void *buf, size_t size)
{
	return solkmem_key(buf) + 2 * size;
}

/* It shows in /proc/meminfo where a large kmalloc() does. */
static void account(struct folio *folio, long pages)
{
	mod_node_page_state(folio_pgdat(folio), NR_SLAB_UNRECLAIMABLE_B, pages * PAGE_SIZE);
}

void *solkmem_run_alloc(struct solkmem_request *req)
{
	gfp_t gfp = solkmem_contiguous_gfp(req, req->size) | (req->zero ? __GFP_ZERO : 0);
	unsigned int order = get_order(req->size);
	struct page *page;
	void *buf;

	if (req->size > KMALLOC_MAX_SIZE)
		return NULL;
	page = alloc_pages_node(solkmem_request_node(req), gfp | __GFP_COMP, order);
	if (!page)
		return NULL;
	buf = page_address(page);
	set_page_private(page, seal(buf, req->size));
	account(page_folio(page), 1L << order);
	kmemleak_alloc(buf, req->size, 1, gfp);
	solkmem_cache_count_created(req->cache, 1);
	return buf;
}

/* True, once, if @buf and @size are those of such a buffer. */
bool solkmem_run_claim(void *buf, size_t size)
{
	unsigned long offset, *private;
	struct folio *folio;

	if (!solkmem_locate(buf, &folio, &offset) || offset || size > KMALLOC_MAX_SIZE)
		return false;
	private = &folio_page(folio, 0)->private;
	/* Do not so much as lock a word of somebody else's page. */
	return READ_ONCE(*private) == seal(buf, size) && xchg(private, 0);
}

void solkmem_run_free(struct solkmem_cache *cache, void *buf)
{
	struct folio *folio = virt_to_folio(buf);

	kmemleak_free(buf);
	account(folio, -folio_nr_pages(folio));
	__free_pages(folio_page(folio, 0), folio_order(folio));
	atomic_long_inc(&cache->destroyed);
}

bool solkmem_run_find(const void *ptr, struct solkmem_finding *finding)
{
	unsigned long offset, twice_size;
	struct folio *folio;

	if (!solkmem_locate(ptr, &folio, &offset) || !folio_test_large(folio))
		return false;
	twice_size = READ_ONCE(folio_page(folio, 0)->private) - seal(ptr - offset, 0);
	if (twice_size % 2 || twice_size > 2 * KMALLOC_MAX_SIZE ||
	    get_order(twice_size / 2) != folio_order(folio))
		return false;
	*finding = (struct solkmem_finding){
		.size = twice_size / 2, .offset = offset, .is_class = true
	};
	return true;
}
