// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Finds an arena's holes, by size and by address. Both trees are arranged so that
 * the common calls need not descend through a million holes.
 */
#include "compat/compat.h"

#include <linux/rbtree_augmented.h>

#include "arena/holes.h"

#define hole_by_size(node)	rb_entry_safe(node, struct solkmem_segment, hole.by_size)
#define hole_by_start(node)	rb_entry_safe(node, struct solkmem_segment, hole.by_start)

/* How many segments on either side of a new hole to try for its neighbour in the tree. */
#define NEIGHBOURS 4

/* Rounded up by at most 1/64, so that nibbling at a large hole seldom reaches the root. */
static unsigned long rough_size(const struct solkmem_segment *hole)
{
	return hole->size | (rounddown_pow_of_two(hole->size) - 1) >> 6;
}

RB_DECLARE_CALLBACKS_MAX(static, largest_ops, struct solkmem_segment, hole.by_start,
			 unsigned long, hole.largest, rough_size)

static void link_by_size(struct solkmem_holes *holes, struct solkmem_segment *hole)
{
	struct rb_node **link = &holes->by_size.rb_node, *parent = NULL;

	while (*link) {
		struct solkmem_segment *other = hole_by_size(*link);

		if (hole->size == other->size) {
			RB_CLEAR_NODE(&hole->hole.by_size);
			list_add(&hole->hole.peers, &other->hole.peers);
			return;
		}
		parent = *link;
		link = hole->size < other->size ? &parent->rb_left : &parent->rb_right;
	}
	INIT_LIST_HEAD(&hole->hole.peers);
	rb_link_node(&hole->hole.by_size, parent, link);
	rb_insert_color(&hole->hole.by_size, &holes->by_size);
}

static void unlink_by_size(struct solkmem_holes *holes, struct solkmem_segment *hole)
{
	struct solkmem_segment *peer = list_prev_entry(hole, hole.peers);

	if (peer == hole)
		rb_erase(&hole->hole.by_size, &holes->by_size);
	else if (!RB_EMPTY_NODE(&hole->hole.by_size))
		rb_replace_node(&hole->hole.by_size, &peer->hole.by_size, &holes->by_size);
	list_del(&hole->hole.peers);
}

/* A hole close by in the same span, with no other between the two. */
static struct solkmem_segment *find_neighbour(struct solkmem_segment *hole)
{
	struct solkmem_segment *prev = hole, *next = hole;
	unsigned int i;

	for (i = 0; i < NEIGHBOURS; i++) {
		if (prev->type != SOLKMEM_SEGMENT_SPAN)
			prev = solkmem_segment_prev(prev);
		if (prev->type == SOLKMEM_SEGMENT_HOLE)
			return prev;
		if (next->type != SOLKMEM_SEGMENT_SPAN)
			next = solkmem_segment_next(next);
		if (next->type == SOLKMEM_SEGMENT_HOLE)
			return next;
	}
	return NULL;
}

static void link_by_start(struct solkmem_holes *holes, struct solkmem_segment *hole,
			  struct solkmem_segment *neighbour)
{
	struct solkmem_segment *lowest = hole_by_start(rb_first_cached(&holes->by_start));
	struct rb_node **link = &holes->by_start.rb_root.rb_node, *parent = NULL, *node;

	/* A new leaf always hangs somewhere below each of its two neighbours. */
	for (node = neighbour ? &neighbour->hole.by_start : *link; node; node = *link) {
		parent = node;
		link = hole->start < hole_by_start(node)->start ? &node->rb_left : &node->rb_right;
	}
	hole->hole.largest = rough_size(hole);
	rb_link_node(&hole->hole.by_start, parent, link);
	largest_ops_propagate(parent, NULL);
	rb_insert_augmented_cached(&hole->hole.by_start, &holes->by_start,
				   !lowest || hole->start < lowest->start, &largest_ops);
}

/* @hole is in the arena's list already, along with @ranges live ones. */
void solkmem_hole_add(struct solkmem_holes *holes, struct solkmem_segment *hole,
		      unsigned long ranges)
{
	bool holes_are_close = holes->count > ranges / (2 * NEIGHBOURS);

	hole->type = SOLKMEM_SEGMENT_HOLE;
	link_by_size(holes, hole);
	link_by_start(holes, hole, holes_are_close ? find_neighbour(hole) : NULL);
	holes->count++;
}

void solkmem_hole_remove(struct solkmem_holes *holes, struct solkmem_segment *hole)
{
	if (holes->finger == hole)
		holes->finger = hole_by_start(rb_next(&hole->hole.by_start));
	unlink_by_size(holes, hole);
	rb_erase_augmented_cached(&hole->hole.by_start, &holes->by_start, &largest_ops);
	holes->count--;
}

/* The hole keeps its place among the others. */
void solkmem_hole_resize(struct solkmem_holes *holes, struct solkmem_segment *hole,
			 unsigned long start, unsigned long size)
{
	unlink_by_size(holes, hole);
	hole->start = start;
	hole->size = size;
	link_by_size(holes, hole);
	largest_ops_propagate(&hole->hole.by_start, NULL);
}

struct solkmem_segment *solkmem_hole_smallest(struct solkmem_holes *holes, unsigned long size)
{
	struct rb_node *node = holes->by_size.rb_node, *found = NULL;

	while (node) {
		if (hole_by_size(node)->size < size) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return hole_by_size(found);
}

struct solkmem_segment *solkmem_hole_larger(struct solkmem_segment *hole)
{
	return hole_by_size(rb_next(&hole->hole.by_size));
}

static bool may_hold(struct rb_node *subtree, unsigned long size)
{
	return subtree && hole_by_start(subtree)->hole.largest >= size;
}

struct solkmem_segment *solkmem_hole_higher(struct solkmem_segment *hole, unsigned long size)
{
	struct rb_node *node = &hole->hole.by_start, *parent;

	do {
		if (may_hold(node->rb_right, size)) {
			node = node->rb_right;
			while (may_hold(node->rb_left, size))
				node = node->rb_left;
		} else {
			while ((parent = rb_parent(node)) && node == parent->rb_right)
				node = parent;
			node = parent;
		}
	} while (node && hole_by_start(node)->size < size);
	return hole_by_start(node);
}

/* Is @hole the first one that reaches @addr or lies above it? */
static bool is_first_from(struct solkmem_segment *hole, unsigned long addr)
{
	struct solkmem_segment *prev;

	if (!hole || solkmem_segment_last(hole) < addr)
		return false;
	if (hole->start <= addr)
		return true;
	prev = hole_by_start(rb_prev(&hole->hole.by_start));
	return !prev || solkmem_segment_last(prev) < addr;
}

static struct solkmem_segment *first_from(struct solkmem_holes *holes, unsigned long addr)
{
	struct solkmem_segment *lowest = hole_by_start(rb_first_cached(&holes->by_start));
	struct rb_node *node = holes->by_start.rb_root.rb_node, *found = NULL;

	if (solkmem_segment_last(lowest) >= addr)
		return lowest;
	if (is_first_from(holes->finger, addr))
		return holes->finger;
	while (node) {
		if (solkmem_segment_last(hole_by_start(node)) < addr) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return hole_by_start(found);
}

/* The hole may start below @from. */
struct solkmem_segment *solkmem_hole_lowest(struct solkmem_holes *holes, unsigned long from,
					    unsigned long size)
{
	struct solkmem_segment *hole;

	if (!may_hold(holes->by_start.rb_root.rb_node, size))
		return NULL;
	hole = first_from(holes, from);
	if (hole && hole->size < size)
		hole = solkmem_hole_higher(hole, size);
	holes->finger = hole;
	return hole;
}
