/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Chooses where a range goes. Both calls need the arena's lock. */
#ifndef SOLKMEM_ARENA_FIT_H
#define SOLKMEM_ARENA_FIT_H

#include "arena/arena.h"
#include "arena/request.h"

bool solkmem_fit_in(const struct solkmem_segment *hole, const struct solkmem_range_request *req,
		    unsigned long *start);
struct solkmem_segment *solkmem_fit(struct vmem *arena, const struct solkmem_range_request *req,
				    unsigned long *start);

#endif
