/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Finds an arena's live ranges by their start. */
#ifndef SOLKMEM_ARENA_LIVE_H
#define SOLKMEM_ARENA_LIVE_H

#include <linux/generic-radix-tree.h>

#include "arena/segment.h"

#define SOLKMEM_LIVE_INLINE_BUCKETS 16

struct solkmem_live {
	unsigned long count;
	unsigned long nr_buckets;
	unsigned int shift;		/* of the quantum */
	struct solkmem_segment *first_buckets[SOLKMEM_LIVE_INLINE_BUCKETS];

	GENRADIX(struct solkmem_segment *) more_buckets;
};

void solkmem_live_init(struct solkmem_live *live, unsigned long quantum);
void solkmem_live_destroy(struct solkmem_live *live);
void solkmem_live_make_room(struct solkmem_live *live);

/* These need the arena's lock. */
bool solkmem_live_add(struct solkmem_live *live, struct solkmem_segment *seg);
struct solkmem_segment **solkmem_live_find(struct solkmem_live *live, unsigned long start);

/* @link is what solkmem_live_find() gave. */
static inline void solkmem_live_remove(struct solkmem_live *live, struct solkmem_segment **link)
{
	*link = (*link)->live.next;
	live->count--;
}

#endif
