// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Large buffers the patient way: gather single pages, waiting as needed, and
 * map them. Neither fragmentation nor a signal can fail this.
 */
#include "base/compat.h"

#include <linux/sched/mm.h>
#include <linux/vmalloc.h>

#include "backing/avail.h"
#include "backing/gfp.h"
#include "backing/mapped.h"

/* Linux counts no page that is merely mapped, so ours show where a large kmalloc()'s do. */
static void account(struct page *page, long pages, bool reclaimable)
{
	mod_node_page_state(page_pgdat(page),
			    reclaimable ? NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B,
			    pages * PAGE_SIZE);
}

void solkmem_free_mapped_page(struct page *page, bool reclaimable)
{
	account(page, -1, reclaimable);
	__free_page(page);
}

static void free_page_list(struct list_head *pages, bool reclaimable)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, pages, lru) {
		list_del(&page->lru);
		solkmem_free_mapped_page(page, reclaimable);
		cond_resched();
	}
}

/*
 * Our pages may have been the last, and for a page table Linux would then spin
 * out of our sight. So the tables, a five-hundredth of the buffer, may come from
 * the reserves; unless they, or KASAN's shadow, would take much of those.
 */
static void *map_array(struct page **array, unsigned long count)
{
	unsigned long tables = count / PTRS_PER_PTE;
	bool use_reserves = !IS_ENABLED(CONFIG_KASAN) &&
			    (!tables || tables < solkmem_watermark(WMARK_MIN) / 4);
	unsigned int scope = use_reserves ? memalloc_noreclaim_save() : 0;
	void *buf;

	solkmem_unbounded_begin();
	buf = vmap(array, count, VM_MAP, PAGE_KERNEL);
	solkmem_unbounded_end();
	if (use_reserves)
		memalloc_noreclaim_restore(scope);
	return buf;
}

static int node_for(const struct solkmem_request *req, int preferred)
{
	return req->leaves_cpuset ? req->node : preferred;
}

static void *map_list(struct solkmem_request *req, struct list_head *pages, unsigned long count)
{
	size_t array_size = count * sizeof(struct page *);
	unsigned long progressed = req->progressed;
	unsigned int failures = req->failures;
	struct page **array, **entry, *page;
	void *buf;

	if (array_size <= PAGE_SIZE)
		array = kmalloc_node(array_size, solkmem_request_gfp(req),
				     node_for(req, numa_mem_id()));
	else
		array = solkmem_map_pages(req, PAGE_ALIGN(array_size), false);
	if (!array)
		return NULL;
	entry = array;
	list_for_each_entry(page, pages, lru)
		*entry++ = page;
	buf = map_array(array, count);
	if (array_size <= PAGE_SIZE)
		kfree(array);
	else
		solkmem_unmap_pages(array, PAGE_ALIGN(array_size), false);

	/* Getting the array again and again is no progress. */
	req->failures = failures;
	req->progressed = progressed;
	return buf;
}

void *solkmem_map_pages(struct solkmem_request *req, size_t size, bool reclaimable)
{
	gfp_t extra = __GFP_HIGHMEM | (req->zero ? __GFP_ZERO : 0) |
		      (reclaimable ? __GFP_RECLAIMABLE : 0);
	unsigned long count = size >> PAGE_SHIFT, held = 0;
	/* A small buffer's caller does better to start over: a magazine may have one by then. */
	bool keep_pages = size > SOLKMEM_PER_CPU_MAX;
	int node = nr_node_ids > 1 ? solkmem_request_node(req) : numa_mem_id();
	LIST_HEAD(pages);

	do {
		struct page *page;
		void *buf;

		while (held < count) {
			page = solkmem_alloc_pages(node_for(req, node),
						   solkmem_request_gfp(req) | extra, 0);
			if (!page && node == NUMA_NO_NODE) {
				/* The policy's nodes are full, so the rest may come from any. */
				node = numa_mem_id();
				continue;
			}
			if (!page)
				break;
			account(page, 1, reclaimable);
			list_add_tail(&page->lru, &pages);
			held++;
			if (keep_pages)
				req->failures = 0;
			cond_resched();
		}
		buf = held == count ? map_list(req, &pages, count) : NULL;
		if (buf)
			return buf;
	} while (keep_pages && req->wait_holding(req));

	free_page_list(&pages, reclaimable);
	return NULL;
}

void solkmem_unmap_pages(void *buf, size_t size, bool reclaimable)
{
	LIST_HEAD(pages);
	size_t offset;

	for (offset = 0; offset < size; offset += PAGE_SIZE) {
		list_add(&vmalloc_to_page(buf + offset)->lru, &pages);
		cond_resched();
	}
	vunmap(buf);
	free_page_list(&pages, reclaimable);
}
