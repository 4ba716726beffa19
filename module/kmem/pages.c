// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Buffers that are too large for a slab.
 *
 * A run is contiguous pages. One of a power of two is a compound page; any other is the
 * start of a split block, and keeps its length in its second struct page. The first struct
 * page has the cache in its index, and the buftag in its private word.
 *
 * If no run can be had, a caller that may sleep gathers single pages, waiting as needed,
 * and maps them. Neither fragmentation nor a signal can make that fail.
 */
#include "compat/compat.h"

#include <linux/kmemleak.h>
#include <linux/random.h>
#include <linux/sched/mm.h>
#include <linux/vmalloc.h>

#include "kmem/backend.h"

unsigned long solkmem_run_secret __ro_after_init;

/* Given NUMA_NO_NODE, alloc_pages_node() would ignore the task's memory policy. */
static struct page *alloc_pages_on(int node, gfp_t gfp, unsigned int order)
{
	return node == NUMA_NO_NODE ? alloc_pages(gfp, order) : alloc_pages_node(node, gfp, order);
}

/* Linux makes and frees a power of two far more quickly, which is worth a third more memory. */
static size_t run_bytes(size_t size)
{
	size_t block = PAGE_SIZE << get_order(size);

	return size > block / 4 * 3 ? block : PAGE_ALIGN(size);
}

/* A run shows in /proc/meminfo where a large kmalloc() does. */
static void account_run(struct solkmem_cache *cache, struct page *page, long count, size_t bytes)
{
	mod_node_page_state(page_pgdat(page), cache->cflags & KMC_RECLAIMABLE ?
			    NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B, count * bytes);
	if (cache->is_oversize)
		solkmem_cache_count_variable(cache, count, bytes);
}

static void free_singly(struct page *first, unsigned long from, unsigned long to)
{
	while (from < to)
		__free_page(first + from++);
}

/* Returns a run whose buftag says that it is free, zeroed if that was asked for; or NULL. */
void *solkmem_run_alloc(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	struct page *page;
	size_t bytes;
	void *buf;
	gfp_t gfp;

	SOLKMEM_ASSERT(solkmem_may_call_slab());
	if (req->size > KMALLOC_MAX_SIZE)
		return NULL;
	bytes = cache->is_oversize ? run_bytes(req->size) : cache->slot_size;
	gfp = solkmem_contiguous_gfp(req, bytes) | (req->zero ? __GFP_ZERO : 0) |
	      (is_power_of_2(bytes) ? __GFP_COMP : 0) |
	      (cache->cflags & KMC_RECLAIMABLE ? __GFP_RECLAIMABLE : 0);
	page = alloc_pages_on(solkmem_request_node(req), gfp, get_order(bytes));
	if (!page)
		return NULL;
	if (!is_power_of_2(bytes)) {
		split_page(page, get_order(bytes));
		free_singly(page, bytes >> PAGE_SHIFT, 1UL << get_order(bytes));
		/* There are at least three pages, and the second has a word to spare. */
		set_page_private(page + 1, bytes);
	}

	solkmem_follow_direct_map();
	buf = page_address(page);
	page_folio(page)->index = (unsigned long)cache;
	set_page_private(page, solkmem_run_buftag(buf, 0));
	account_run(cache, page, 1, bytes);
	kmemleak_alloc(buf, bytes, 1, gfp);
	solkmem_cache_count_created(cache, 1);
	return buf;
}

static size_t bytes_of(struct page *first)
{
	return PageHead(first) ? page_size(first) : page_private(first + 1);
}

void solkmem_run_free(struct solkmem_cache *cache, void *buf)
{
	struct page *page = virt_to_page(buf);
	size_t bytes = bytes_of(page);

	SOLKMEM_ASSERT(solkmem_may_call_slab());
	kmemleak_free(buf);
	account_run(cache, page, -1, bytes);
	set_page_private(page, 0);
	if (is_power_of_2(bytes)) {
		__free_pages(page, get_order(bytes));
	} else {
		set_page_private(page + 1, 0);
		free_singly(page, 0, bytes >> PAGE_SHIFT);
	}
	mm_account_reclaimed_pages(bytes >> PAGE_SHIFT);
	solkmem_cache_count_destroyed(cache, 1);
	solkmem_count(SOLKMEM_BYTES_RETURNED, bytes);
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
		twice_size = READ_ONCE(page->private) - solkmem_run_buftag(buf, 0);
		if (twice_size % 2 || twice_size > 2 * KMALLOC_MAX_SIZE)
			continue;
		run->cache = (void *)((struct folio *)page)->index;
		run->size = twice_size / 2;
		run->offset = ptr - buf;
		return run->offset < bytes_of(page);
	}
	return false;
}

int __init solkmem_run_init(void)
{
	solkmem_run_secret = get_random_long() | 1;
	return 0;
}

/* Linux does not count pages that are merely mapped, so count them as runs are counted. */
static void account_mapped(struct page *page, long pages, bool reclaimable)
{
	mod_node_page_state(page_pgdat(page),
			    reclaimable ? NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B,
			    pages * PAGE_SIZE);
}

void solkmem_free_mapped_page(struct page *page, bool reclaimable)
{
	account_mapped(page, -1, reclaimable);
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
 * We may have taken the last free pages, and Linux would then loop for a page table where
 * we cannot ask for reclaim. So the tables, a five-hundredth of the buffer, may come from
 * the reserves, unless they or KASAN's shadow would take much of those.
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

	/* The array is freed again each time, so getting it must not count as progress. */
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

	might_sleep();
	SOLKMEM_ASSERT(PAGE_ALIGNED(size));
	do {
		struct page *page;
		void *buf;

		while (held < count) {
			page = alloc_pages_on(node_for(req, node),
					      solkmem_request_gfp(req) | extra, 0);
			if (!page && node == NUMA_NO_NODE) {
				/* The policy's nodes are full, so the rest may come from any. */
				node = numa_mem_id();
				continue;
			}
			if (!page)
				break;
			account_mapped(page, 1, reclaimable);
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

	might_sleep();
	for (offset = 0; offset < size; offset += PAGE_SIZE) {
		list_add(&vmalloc_to_page(buf + offset)->lru, &pages);
		cond_resched();
	}
	vunmap(buf);
	free_page_list(&pages, reclaimable);
}
