/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BACKING_AVAIL_H
#define SOLKMEM_BACKING_AVAIL_H

#include <linux/mmzone.h>

unsigned long solkmem_watermark(enum zone_watermarks which);
unsigned long solkmem_kernel_pages(void);
unsigned long solkmem_avail_pages(void);
unsigned long solkmem_kernel_pages_in_use(void);
long solkmem_slab_pages(void);
long solkmem_count_slab_freed(long before);
bool solkmem_node_is_short(int node);
bool solkmem_memory_is_short(size_t bytes);
bool solkmem_size_fits(size_t size);
int solkmem_avail_init(void);

#endif
