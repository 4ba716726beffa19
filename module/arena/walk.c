// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Visits an arena's segments. */
#include "compat/compat.h"

#include "arena/walk.h"

/* A reentrant walk lets interrupts in after passing over this many segments. */
#define BATCH 64

struct walker {
	struct list_head link;
	struct solkmem_segment *next;
};

/* Called under the lock, before @seg leaves the arena's list. */
void solkmem_walkers_skip(struct vmem *arena, struct solkmem_segment *seg)
{
	struct walker *walker;

	list_for_each_entry(walker, &arena->walkers, link)
		if (walker->next == seg)
			walker->next = solkmem_segment_next(seg);
}

/* A live range is shown with the size that frees it. */
static size_t size_to_show(const struct solkmem_segment *seg)
{
	return seg->type == SOLKMEM_SEGMENT_LIVE ? seg->live.asked : seg->size;
}

static void walk_locked(struct vmem *arena, int typemask, void (*func)(void *, void *, size_t),
			void *arg)
{
	struct solkmem_segment *seg;

	WRITE_ONCE(arena->walker, current);
	list_for_each_entry(seg, &arena->head.order, order)
		if (seg->type & typemask)
			func(arg, (void *)seg->start, size_to_show(seg));
	WRITE_ONCE(arena->walker, NULL);
}

static void walk_reentrant(struct vmem *arena, int typemask, void (*func)(void *, void *, size_t),
			   void *arg, unsigned long *irq)
	__must_hold(&arena->lock)
{
	struct walker walker = { .next = solkmem_segment_next(&arena->head) };
	unsigned int count = 0;

	list_add(&walker.link, &arena->walkers);
	while (walker.next != &arena->head) {
		struct solkmem_segment *seg = walker.next;
		size_t size = size_to_show(seg);
		bool wanted = seg->type & typemask;
		void *start = (void *)seg->start;

		walker.next = solkmem_segment_next(seg);
		if (!wanted && ++count % BATCH)
			continue;
		solkmem_arena_step_out(arena, *irq);
		if (wanted)
			func(arg, start, size);
		solkmem_arena_step_in(arena, irq);
	}
	list_del(&walker.link);
}

void solkmem_walk(struct vmem *arena, int typemask, void (*func)(void *, void *, size_t), void *arg)
{
	unsigned long irq;

	if (typemask & SOLKMEM_VMEM_REENTRANT) {
		raw_spin_lock_irqsave(&arena->lock, irq);
		walk_reentrant(arena, typemask, func, arg, &irq);
	} else {
		/* The client's function may use another arena. */
		raw_spin_lock_irqsave_nested(&arena->lock, irq, SINGLE_DEPTH_NESTING);
		walk_locked(arena, typemask, func, arg);
	}
	raw_spin_unlock_irqrestore(&arena->lock, irq);
}
