/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * All that the allocator knows of the debug modes. A buffer that is allocated
 * under any has a record, with its modes in it, and meets these hooks in order.
 */
#ifndef SOLKMEM_DEBUG_HOOKS_H
#define SOLKMEM_DEBUG_HOOKS_H

#include "backing/record.h"
#include "base/request.h"

/* The modes for a new buffer, or 0. They mean nothing outside this folder. */
unsigned int solkmem_debug_modes(const struct solkmem_cache *cache, size_t size);

/* Is this KM_NOSLEEP allocation one that must fail? */
bool solkmem_debug_fails(void);

/* Notes who is allocating or freeing. Call it from as shallow a frame as can be. */
struct solkmem_event solkmem_debug_event(unsigned int modes, unsigned long caller);

/* One attempt at the memory for @rec, ready for a constructor. */
void *solkmem_debug_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align);

/* The free has been accepted, or the constructor has failed. */
void solkmem_debug_free(struct solkmem_record *rec, struct solkmem_event event);

/* Around the time in which a freed object awaits its destructor. */
void solkmem_debug_watch(struct solkmem_record *rec);
void solkmem_debug_unwatch(struct solkmem_record *rec);

/* The buffer is no longer constructed. This takes over the record and the memory. */
void solkmem_debug_retire(struct solkmem_record *rec);

/* Freed memory that the modes hold, and giving back what is stale or @all of it. */
unsigned long solkmem_debug_held_bytes(void);
void solkmem_debug_trim(bool all);

#endif
