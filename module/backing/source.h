/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The memory of a buffer that has a record: from the slab, kmalloc, vmalloc or single pages. */
#ifndef SOLKMEM_BACKING_SOURCE_H
#define SOLKMEM_BACKING_SOURCE_H

#include "backing/record.h"
#include "base/request.h"

void *solkmem_source_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			   unsigned int align);
void solkmem_source_release(struct solkmem_record *rec);
void solkmem_source_flush(void);

#endif
