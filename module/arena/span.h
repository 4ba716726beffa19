/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The spans that an arena is given, or imports. */
#ifndef SOLKMEM_ARENA_SPAN_H
#define SOLKMEM_ARENA_SPAN_H

#include "arena/arena.h"

int solkmem_span_add(struct vmem *arena, unsigned long start, size_t size, int flags,
		     unsigned long caller);
bool solkmem_span_contains(struct vmem *arena, unsigned long start, size_t size);

/* These need the arena's lock, and the last two drop it for a while. */
struct solkmem_segment *solkmem_span_find(struct vmem *arena, unsigned long first,
					  unsigned long last);
struct solkmem_segment *solkmem_span_import(struct vmem *arena,
					    const struct solkmem_range_request *req,
					    unsigned long *irq);
bool solkmem_span_release(struct vmem *arena, struct solkmem_segment *hole, unsigned long *irq);

#endif
