// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How much memory there is for the kernel, which cannot have what is movable or high. */
#include "base/compat.h"

#include <linux/vmalloc.h>
#include <linux/vmstat.h>
#include <solkmem/kmem.h>

#include "backing/avail.h"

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

unsigned long solkmem_kernel_pages(void)
{
	unsigned long pages = 0;
	struct zone *zone;
	int node;

	for_each_kernel_zone(node, zone)
		pages += zone_managed_pages(zone) - zone_cma_pages(zone);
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

/* With those on the CPUs' lists, where the first to be freed stay. It is slow. */
unsigned long solkmem_free_pages_exactly(void)
{
	unsigned long pages = 0;
	struct zone *zone;
	int node, cpu;

	for_each_kernel_zone(node, zone) {
		if (!populated_zone(zone))
			continue;
		pages += zone_page_state_snapshot(zone, NR_FREE_PAGES);
		for_each_online_cpu(cpu)
			pages += READ_ONCE(per_cpu_ptr(zone->per_cpu_pageset, cpu)->count);
	}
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

/* Of all the nodes that have one. */
unsigned long solkmem_deficit(void)
{
	unsigned long pages = 0;
	int node;

	for_each_online_node(node)
		pages += max(deficit_of(node), 0L);
	return pages;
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

size_t solkmem_maxavail(void)
{
	unsigned long total = solkmem_kernel_pages();
	/* The reserves, page tables and the rest of the kernel need room too. */
	unsigned long pages = total - total / 16 - min(solkmem_watermark(WMARK_MIN), total / 2);
	/* On 32 bits the address space runs out first, and others use some of it. */
	unsigned long space = (VMALLOC_END - VMALLOC_START) >> PAGE_SHIFT;

	return min(pages, space - space / 8) << PAGE_SHIFT;
}
EXPORT_SYMBOL(solkmem_maxavail);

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
	return min_t(size_t, solkmem_avail_pages() << PAGE_SHIFT, solkmem_maxavail());
}
EXPORT_SYMBOL(solkmem_avail);
