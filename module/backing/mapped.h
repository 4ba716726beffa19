/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BACKING_MAPPED_H
#define SOLKMEM_BACKING_MAPPED_H

#include "base/request.h"

void solkmem_free_mapped_page(struct page *page, bool reclaimable);
void *solkmem_map_pages(struct solkmem_request *req, size_t size, bool reclaimable);
void solkmem_unmap_pages(void *buf, size_t size, bool reclaimable);

#endif
