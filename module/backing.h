/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Memory from and to Linux: slab, kmalloc, vmalloc and single pages. */
#ifndef SOLKMEM_BACKING_H
#define SOLKMEM_BACKING_H

#include "record.h"
#include "request.h"

gfp_t solkmem_request_gfp(const struct solkmem_request *req);
gfp_t solkmem_contiguous_gfp(const struct solkmem_request *req, size_t size);
bool solkmem_may_map(const struct solkmem_request *req);

void *solkmem_slab_alloc(struct solkmem_request *req);
void solkmem_slab_free(struct solkmem_cache *cache, void **bufs, unsigned int count);

void *solkmem_backing_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			    unsigned int align);
void solkmem_backing_free(const struct solkmem_record *rec);

/* In pages.c. */
unsigned long solkmem_watermark(enum zone_watermarks which);
void solkmem_free_page_list(struct list_head *pages);
void *solkmem_map_pages(struct solkmem_request *req, size_t size);
void solkmem_unmap_pages(void *buf, size_t size);

#endif
