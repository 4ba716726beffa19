// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How much memory there is for the kernel, which cannot have what is movable or high. */
#include "base/compat.h"

#include <linux/vmalloc.h>
#include <solkmem/kmem.h>

#include "backing/avail.h"

#define for_each_kernel_zone(node, zone)					\
	for_each_online_node(node)						\
		for (zone = NODE_DATA(node)->node_zones;			\
		     zone <= NODE_DATA(node)->node_zones + ZONE_NORMAL; zone++)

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

unsigned long solkmem_free_pages(void)
{
	return max((long)(sum_of(NR_FREE_PAGES) - sum_of(NR_FREE_CMA_PAGES)), 0L);
}

/* If not, an allocation of @bytes can have failed only for want of contiguous memory. */
bool solkmem_memory_is_short(size_t bytes)
{
	return solkmem_free_pages() < 2 * solkmem_watermark(WMARK_HIGH) + PFN_UP(bytes);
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

size_t solkmem_avail(void)
{
	/* Linux's own estimate does not say which zones the memory is in. */
	long pages = solkmem_free_pages() + sum_of(NR_ZONE_INACTIVE_FILE) +
		     sum_of(NR_ZONE_ACTIVE_FILE) +
		     global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B) -
		     solkmem_watermark(WMARK_HIGH);

	pages = max(min(pages, si_mem_available()), 0L);
	return min_t(unsigned long, pages, solkmem_maxavail() >> PAGE_SHIFT) << PAGE_SHIFT;
}
EXPORT_SYMBOL(solkmem_avail);
