// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How much memory there is. */
#include "base/compat.h"

#include <linux/vmalloc.h>
#include <solkmem/kmem.h>

#include "backing/avail.h"

/* The sum over all zones, in pages. */
unsigned long solkmem_watermark(enum zone_watermarks which)
{
	unsigned long pages = 0;
	int node, zone;

	for_each_online_node(node)
		for (zone = 0; zone < MAX_NR_ZONES; zone++)
			pages += READ_ONCE(NODE_DATA(node)->node_zones[zone]._watermark[which]);
	return pages;
}

size_t solkmem_maxavail(void)
{
	/* The reserves, page tables and the rest of the kernel need room too. */
	unsigned long pages = totalram_pages() - totalram_pages() / 16 -
			      min(solkmem_watermark(WMARK_MIN), totalram_pages() / 2);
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
