/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Allocates and frees an arena's ranges. The caller has checked that the arena is usable. */
#ifndef SOLKMEM_ARENA_RANGE_H
#define SOLKMEM_ARENA_RANGE_H

#include "arena/arena.h"
#include "arena/request.h"

int solkmem_range_alloc(struct vmem *arena, struct solkmem_range_request *req,
			unsigned long *start);
bool solkmem_range_import(const struct solkmem_upstream *source,
			  const struct solkmem_range_request *req, unsigned long *start, size_t *size);
void solkmem_range_free(struct vmem *arena, unsigned long start, size_t size, unsigned long caller);

#endif
