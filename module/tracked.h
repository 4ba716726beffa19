/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The life of a buffer that has a record. */
#ifndef SOLKMEM_TRACKED_H
#define SOLKMEM_TRACKED_H

#include "record.h"
#include "request.h"

struct solkmem_record *solkmem_tracked_alloc(struct solkmem_request *req,
					     enum solkmem_source source);
void solkmem_tracked_abandon(struct solkmem_record *rec);
void solkmem_tracked_free(struct solkmem_record *rec);
void solkmem_tracked_unpool(struct solkmem_record *rec);
void solkmem_tracked_destruct_deferred(struct solkmem_cache *cache);
void solkmem_tracked_dispose(struct solkmem_record *rec);

void solkmem_deferred_flush(void);

#endif
