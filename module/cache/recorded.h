/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The life of a buffer that has a record. */
#ifndef SOLKMEM_CACHE_RECORDED_H
#define SOLKMEM_CACHE_RECORDED_H

#include "backing/record.h"
#include "base/request.h"

struct solkmem_record *solkmem_recorded_alloc(struct solkmem_request *req,
					      enum solkmem_source source);
void *solkmem_recorded_reuse(struct solkmem_cache *cache);
void solkmem_recorded_abandon(struct solkmem_record *rec);
void solkmem_recorded_accept(struct solkmem_record *rec, struct solkmem_event event);
void solkmem_recorded_end(struct solkmem_record *rec);
void solkmem_recorded_retire(struct solkmem_record *rec);
void solkmem_recorded_undefer(struct solkmem_record *rec);

#endif
