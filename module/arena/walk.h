/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Visits an arena's segments. */
#ifndef SOLKMEM_ARENA_WALK_H
#define SOLKMEM_ARENA_WALK_H

#include "arena/arena.h"

void solkmem_walk(struct vmem *arena, int typemask, void (*func)(void *, void *, size_t),
		  void *arg);
void solkmem_walkers_skip(struct vmem *arena, struct solkmem_segment *seg);

#endif
