/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The boundary tags that describe an arena, and each arena's spare ones. */
#ifndef SOLKMEM_ARENA_SEGMENT_H
#define SOLKMEM_ARENA_SEGMENT_H

#include <linux/list.h>
#include <linux/rbtree_types.h>
#include <solkmem/vmem.h>

/* The values are those of vmem_walk()'s mask. */
enum solkmem_segment_type {
	SOLKMEM_SEGMENT_LIVE = SOLKMEM_VMEM_ALLOC,
	SOLKMEM_SEGMENT_HOLE = SOLKMEM_VMEM_FREE,
	SOLKMEM_SEGMENT_SPAN = SOLKMEM_VMEM_SPAN,
};

/*
 * @order lists each span, followed by the live ranges and holes that tile it.
 * So a span also keeps the holes of its neighbours apart.
 */
struct solkmem_segment {
	struct list_head order;
	unsigned long start;
	unsigned long size;
	enum solkmem_segment_type type;
	union {
		struct {
			struct solkmem_segment *next;	/* in its bucket */
			unsigned long asked;		/* the size before rounding */
		} live;
		struct {
			struct rb_node by_start;
			unsigned long largest;		/* no hole in the subtree is larger */
			struct rb_node by_size;		/* only one hole of each size is linked */
			struct list_head peers;		/* the ring of holes of this size */
		} hole;
		struct {
			struct rb_node by_start;
			struct list_head added;
			bool imported;
		} span;
	};
};

/* A range may end at the largest number, so ends are inclusive throughout. */
static inline unsigned long solkmem_segment_last(const struct solkmem_segment *seg)
{
	return seg->start + seg->size - 1;
}

#define solkmem_segment_prev(seg)	list_prev_entry(seg, order)
#define solkmem_segment_next(seg)	list_next_entry(seg, order)

int solkmem_segment_init(void);
void solkmem_segment_exit(void);

/* These need the arena's lock. */
bool solkmem_segments_stock(struct vmem *arena, unsigned int count, int flags, unsigned long *irq);
struct solkmem_segment *solkmem_segment_new(struct vmem *arena, struct solkmem_segment *prev,
					    unsigned long start, unsigned long size);
void solkmem_segment_retire(struct vmem *arena, struct solkmem_segment *seg);
void solkmem_segments_shed(struct vmem *arena, struct list_head *surplus);

void solkmem_segments_free(struct list_head *list);

#endif
