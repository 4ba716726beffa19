/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Finds an arena's holes, by size and by address. All calls need the arena's lock. */
#ifndef SOLKMEM_ARENA_HOLES_H
#define SOLKMEM_ARENA_HOLES_H

#include "arena/segment.h"

struct solkmem_holes {
	struct rb_root by_size;
	struct rb_root_cached by_start;
	struct solkmem_segment *finger;	/* where the last search by address ended, or NULL */
	unsigned long count;
};

void solkmem_hole_add(struct solkmem_holes *holes, struct solkmem_segment *hole,
		      unsigned long ranges);
void solkmem_hole_remove(struct solkmem_holes *holes, struct solkmem_segment *hole);
void solkmem_hole_resize(struct solkmem_holes *holes, struct solkmem_segment *hole,
			 unsigned long start, unsigned long size);

/* In order of size. Each stands for all the holes on its ring of peers. */
struct solkmem_segment *solkmem_hole_smallest(struct solkmem_holes *holes, unsigned long size);
struct solkmem_segment *solkmem_hole_larger(struct solkmem_segment *hole);

/* In order of address, passing over holes smaller than @size. */
struct solkmem_segment *solkmem_hole_lowest(struct solkmem_holes *holes, unsigned long from,
					    unsigned long size);
struct solkmem_segment *solkmem_hole_higher(struct solkmem_segment *hole, unsigned long size);

#endif
