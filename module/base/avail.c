// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * How much memory there is for the kernel. It cannot have movable or high
 * memory, CMA areas, or the pool of huge pages.
 */
#include "compat/compat.h"

#include <linux/memory_hotplug.h>
#include <linux/vmalloc.h>
#include <linux/vmstat.h>
#include <solkmem/kmem.h>

#include "base/base.h"

static struct zone *first_zone_of(int node)
{
	return node < MAX_NUMNODES ? NODE_DATA(node)->node_zones : NULL;
}

static struct zone *next_kernel_zone(struct zone *zone, int *node)
{
	if (zone < first_zone_of(*node) + ZONE_NORMAL)
		return zone + 1;
	*node = next_online_node(*node);
	return first_zone_of(*node);
}

#define for_each_kernel_zone(node, zone)				\
	for (node = first_online_node, zone = first_zone_of(node); zone;	\
	     zone = next_kernel_zone(zone, &node))

/* In pages. */
unsigned long solkmem_watermark(enum zone_watermarks which)
{
	unsigned long pages = 0;
	struct zone *zone;
	int node;

	for_each_kernel_zone(node, zone)
		pages += READ_ONCE(zone->_watermark[which]);
	return pages;
}

static unsigned long sum_of(enum zone_stat_item item)
{
	unsigned long pages = 0;
	struct zone *zone;
	int node;

	for_each_kernel_zone(node, zone)
		pages += zone_page_state(zone, item);
	return pages;
}

static unsigned long free_pages_now(void)
{
	return max((long)(sum_of(NR_FREE_PAGES) - sum_of(NR_FREE_CMA_PAGES)), 0L);
}

/*
 * Linux exports neither the size of the hugetlb pool nor the zones that it lies
 * in. So we test one struct page in every HUGE_STRIDE of the kernel's zones. That
 * is exact for huge pages of at least that size, and an estimate for smaller ones.
 *
 * A whole scan of a large machine takes too long for an atomic caller. Readers of
 * the total therefore advance a shared scan by HUGE_BATCH, at most once a jiffy.
 */
#define HUGE_STRIDE	(SZ_2M / PAGE_SIZE)
#define HUGE_BATCH	2048

struct huge_scan {
	struct zone *zone;	/* NULL before the first batch */
	int node;
	unsigned long pfn;
	unsigned long pages;
};

/* The result of the last scan to finish. */
static unsigned long huge_pages;

static bool is_huge(const struct zone *zone, unsigned long pfn)
{
	struct page *page = pfn_to_online_page(pfn);

	/* Zones may overlap. With no reference the answer can be stale, which is harmless. */
	return page && page_zone(page) == zone && PageHuge(page);
}

/* CMA areas are left out already, and any of their pages that are in use may be huge ones. */
static void finish_scan(const struct huge_scan *scan)
{
	long cma_in_use = -sum_of(NR_FREE_CMA_PAGES);
	struct zone *zone;
	int node;

	for_each_kernel_zone(node, zone)
		cma_in_use += zone_cma_pages(zone);
	WRITE_ONCE(huge_pages, scan->pages - clamp_t(long, cma_in_use, 0, scan->pages));
}

/* Returns whether the scan has finished. */
static bool scan_batch(struct huge_scan *scan)
{
	unsigned int i;

	if (!scan->zone) {
		*scan = (struct huge_scan){ .node = first_online_node };
		scan->zone = first_zone_of(scan->node);
	}
	for (i = 0; i < HUGE_BATCH && scan->zone; i++) {
		scan->pfn = max(scan->pfn, ALIGN(scan->zone->zone_start_pfn, HUGE_STRIDE));
		if (scan->pfn < zone_end_pfn(scan->zone)) {
			scan->pages += is_huge(scan->zone, scan->pfn) ? HUGE_STRIDE : 0;
			scan->pfn += HUGE_STRIDE;
		} else {
			scan->zone = next_kernel_zone(scan->zone, &scan->node);
			scan->pfn = 0;
		}
	}
	if (!scan->zone)
		finish_scan(scan);
	return !scan->zone;
}

static void advance_shared_scan(void)
{
	static unsigned long busy, last_batch;
	static struct huge_scan scan;

	if (!IS_ENABLED(CONFIG_HUGETLB_PAGE) || !(jiffies - READ_ONCE(last_batch)) ||
	    test_and_set_bit_lock(0, &busy))
		return;
	WRITE_ONCE(last_batch, jiffies);
	scan_batch(&scan);
	clear_bit_unlock(0, &busy);
}

static void count_huge_pages(void)
{
	struct huge_scan scan = {};

	might_sleep();
	while (IS_ENABLED(CONFIG_HUGETLB_PAGE) && !scan_batch(&scan))
		cond_resched();
}

static unsigned long usable_pages(void)
{
	unsigned long pages = 0;
	struct zone *zone;
	int node;

	for_each_kernel_zone(node, zone)
		pages += zone_managed_pages(zone) - zone_cma_pages(zone);
	return pages - min(READ_ONCE(huge_pages), pages);
}

/* Safe in any context. */
unsigned long solkmem_kernel_pages(void)
{
	advance_shared_scan();
	return usable_pages();
}

/* Pages that are neither free nor on an LRU list: the kernel's own, however it got them. Slow. */
unsigned long solkmem_kernel_pages_in_use(void)
{
	static const enum zone_stat_item others[] = {
		NR_FREE_PAGES, NR_ZONE_INACTIVE_ANON, NR_ZONE_ACTIVE_ANON, NR_ZONE_INACTIVE_FILE,
		NR_ZONE_ACTIVE_FILE, NR_ZONE_UNEVICTABLE,
	};
	struct zone *zone;
	int node, cpu, i;
	long pages = 0;

	for_each_kernel_zone(node, zone) {
		if (!populated_zone(zone))
			continue;
		pages += zone_managed_pages(zone);
		for (i = 0; i < ARRAY_SIZE(others); i++)
			pages -= zone_page_state_snapshot(zone, others[i]);
		/* The first pages to be freed stay on these lists. */
		for_each_online_cpu(cpu)
			pages -= READ_ONCE(per_cpu_ptr(zone->per_cpu_pageset, cpu)->count);
	}
	return max(pages, 0L);
}

/* Linux's count of slab pages, which has our runs too. It is exact for what this CPU has done. */
long solkmem_slab_pages(void)
{
	long pages = global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B) +
		     global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B);
#ifdef CONFIG_SMP
	int node;

	for_each_online_node(node) {
		const s8 *diff = raw_cpu_ptr(NODE_DATA(node)->per_cpu_nodestats)->vm_node_stat_diff;

		pages += READ_ONCE(diff[NR_SLAB_RECLAIMABLE_B]) +
			 READ_ONCE(diff[NR_SLAB_UNRECLAIMABLE_B]);
	}
#endif
	return pages;
}

/* Counts as freed, and returns, the pages by which that count has fallen from @before. */
long solkmem_count_slab_freed(long before)
{
	long pages = max(before - solkmem_slab_pages(), 0L);

	solkmem_count(SOLKMEM_PAGES_FREED, pages);
	return pages;
}

/* The pages that would put @node well clear of reclaim; negative if it has more. */
static long deficit_of(int node)
{
	struct zone *zones = NODE_DATA(node)->node_zones, *zone;
	long pages = 0;

	for (zone = zones; zone <= zones + ZONE_NORMAL; zone++) {
		long free = zone_page_state(zone, NR_FREE_PAGES) -
			    zone_page_state(zone, NR_FREE_CMA_PAGES);

		pages += 2 * high_wmark_pages(zone);
		pages -= max(free - READ_ONCE(zone->lowmem_reserve[ZONE_NORMAL]), 0L);
	}
	return pages;
}

bool solkmem_node_is_short(int node)
{
	return deficit_of(node) >= 0;
}

/* If not, an allocation of @bytes can have failed only for want of contiguous memory. */
bool solkmem_memory_is_short(size_t bytes)
{
	long pages = PFN_UP(bytes);
	int node;

	for_each_online_node(node)
		pages += deficit_of(node);
	return pages > 0;
}

static size_t largest_size(void)
{
	unsigned long total = usable_pages();
	/* The reserves, page tables and the rest of the kernel need memory too. */
	unsigned long pages = total - total / 16 - min(solkmem_watermark(WMARK_MIN), total / 2);
	/* On 32 bits the address space runs out first, and others use some of it. */
	unsigned long space = (VMALLOC_END - VMALLOC_START) >> PAGE_SHIFT;

	return min(pages, space - space / 8) << PAGE_SHIFT;
}

size_t solkmem_maxavail(void)
{
	advance_shared_scan();
	return largest_size();
}
EXPORT_SYMBOL(solkmem_maxavail);

/*
 * Is @size within kmem_maxavail()? A stale answer would fail a KM_SLEEP call or
 * leave it waiting for ever, so a doubtful case sleeps for a fresh count.
 */
bool solkmem_size_fits(size_t size)
{
	might_sleep();
	if (size <= largest_size() && PFN_UP(size) <= free_pages_now())
		return true;
	count_huge_pages();
	return size <= largest_size();
}

unsigned long solkmem_avail_pages(void)
{
	/* Linux's own estimate does not say which zones the memory is in. */
	long pages = free_pages_now() + sum_of(NR_ZONE_INACTIVE_FILE) +
		     sum_of(NR_ZONE_ACTIVE_FILE) +
		     global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B) -
		     solkmem_watermark(WMARK_HIGH);

	return max(min(pages, si_mem_available()), 0L);
}

size_t solkmem_avail(void)
{
	return min_t(size_t, solkmem_avail_pages() << PAGE_SHIFT, largest_size());
}
EXPORT_SYMBOL(solkmem_avail);

int __init solkmem_avail_init(void)
{
	count_huge_pages();
	return 0;
}
