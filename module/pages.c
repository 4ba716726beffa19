// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Large buffers the patient way: gather single pages, waiting as needed, and
 * map them. Neither fragmentation nor a signal can fail this.
 */
#include "compat.h"

#include <linux/delay.h>
#include <linux/vmalloc.h>

#include "backing.h"
#include "wait.h"

/* Long enough for every other waiter to wake and take what we gave up. */
#define YIELD_MS 250

static void free_page_list(struct list_head *pages)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, pages, lru) {
		list_del(&page->lru);
		__free_page(page);
		cond_resched();
	}
}

static void *map_list(struct solkmem_request *req, struct list_head *pages, unsigned long count)
{
	size_t array_size = count * sizeof(struct page *);
	struct page **array, **entry, *page;
	void *buf;

	array = array_size <= PAGE_SIZE ? kmalloc(array_size, solkmem_request_gfp(req)) :
					  solkmem_map_pages(req, PAGE_ALIGN(array_size));
	if (!array)
		return NULL;
	entry = array;
	list_for_each_entry(page, pages, lru)
		*entry++ = page;

	solkmem_unbounded_begin();
	buf = vmap(array, count, VM_MAP, PAGE_KERNEL);
	solkmem_unbounded_end();

	if (array_size <= PAGE_SIZE)
		kfree(array);
	else
		solkmem_unmap_pages(array, PAGE_ALIGN(array_size));
	return buf;
}

void *solkmem_map_pages(struct solkmem_request *req, size_t size)
{
	gfp_t extra = __GFP_HIGHMEM | (req->zero ? __GFP_ZERO : 0);
	unsigned long count = size >> PAGE_SHIFT, held = 0;
	/* A small buffer's caller does better to start over: a magazine may have one by then. */
	bool keep_pages = size > SOLKMEM_CLASS_MAX;
	LIST_HEAD(pages);

	do {
		struct page *page;
		void *buf;

		while (held < count && (page = alloc_page(solkmem_request_gfp(req) | extra))) {
			list_add_tail(&page->lru, &pages);
			held++;
			if (keep_pages)
				solkmem_wait_progressed(req);
			cond_resched();
		}
		buf = held == count ? map_list(req, &pages, count) : NULL;
		if (buf)
			return buf;
	} while (keep_pages && !solkmem_wait_should_yield(req) && solkmem_wait(req));

	free_page_list(&pages);
	if (keep_pages)
		msleep(YIELD_MS);
	return NULL;
}

void solkmem_unmap_pages(void *buf, size_t size)
{
	LIST_HEAD(pages);
	size_t offset;

	for (offset = 0; offset < size; offset += PAGE_SIZE) {
		list_add(&vmalloc_to_page(buf + offset)->lru, &pages);
		cond_resched();
	}
	vunmap(buf);
	free_page_list(&pages);
}

size_t solkmem_maxavail(void)
{
	/* Page tables and the array of pages need room too. */
	unsigned long pages = totalram_pages() - totalram_pages() / 128;
	/* On 32 bits the address space runs out first, and others use some of it. */
	unsigned long space = (VMALLOC_END - VMALLOC_START) >> PAGE_SHIFT;

	return min(pages, space - space / 8) << PAGE_SHIFT;
}
EXPORT_SYMBOL(solkmem_maxavail);

size_t solkmem_avail(void)
{
	return min_t(unsigned long, si_mem_available(), solkmem_maxavail() >> PAGE_SHIFT)
	       << PAGE_SHIFT;
}
EXPORT_SYMBOL(solkmem_avail);
