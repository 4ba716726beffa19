// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The spans that an arena is given, or imports. */
#include "compat/compat.h"

#include <linux/rbtree.h>

#include "arena/request.h"
#include "arena/span.h"
#include "arena/waiters.h"
#include "base/base.h"

#define span_of(node) rb_entry(node, struct solkmem_segment, span.by_start)

/* One for the span, and one for the hole that fills it. */
#define SPAN_SEGMENTS 2

/* Any span that overlaps the given range. */
struct solkmem_segment *solkmem_span_find(struct vmem *arena, unsigned long first,
					  unsigned long last)
{
	struct rb_node *node = arena->spans.rb_node;

	while (node) {
		if (last < span_of(node)->start)
			node = node->rb_left;
		else if (first > solkmem_segment_last(span_of(node)))
			node = node->rb_right;
		else
			return span_of(node);
	}
	return NULL;
}

bool solkmem_span_contains(struct vmem *arena, unsigned long start, size_t size)
{
	struct solkmem_segment *span;
	unsigned long irq;
	bool contains;

	raw_spin_lock_irqsave(&arena->lock, irq);
	span = solkmem_span_find(arena, start, start);
	contains = span && size <= span->size - (start - span->start);
	raw_spin_unlock_irqrestore(&arena->lock, irq);
	return contains;
}

static const char *span_fault(struct vmem *arena, unsigned long start, size_t size)
{
	if (!size)
		return "is empty";
	if (!start && arena->kind != SOLKMEM_ARENA_NETBSD)
		return "starts at NULL";
	if (!IS_ALIGNED(start | size, arena->quantum))
		return "is not aligned to the quantum";
	if (start + size - 1 < start)
		return "wraps around";
	if (solkmem_span_find(arena, start, start + size - 1))
		return "overlaps another";
	return NULL;
}

static void report_span(struct vmem *arena, size_t size, const char *fault, unsigned long caller)
{
	solkmem_misuse(caller, "bad span: one of size %zu for arena \"%s\" %s", size, arena->label,
		       fault);
}

static bool starts_lower(struct rb_node *a, const struct rb_node *b)
{
	return span_of(a)->start < span_of(b)->start;
}

/* Returns the hole that fills the new span. */
static struct solkmem_segment *insert(struct vmem *arena, unsigned long start, size_t size,
				      bool imported)
{
	struct solkmem_segment *newest = list_prev_entry(&arena->head, span.added), *span, *hole;

	arena->spans_ascend = newest == &arena->head ||
			      (arena->spans_ascend && start > newest->start);
	span = solkmem_segment_new(arena, solkmem_segment_prev(&arena->head), start, size);
	span->type = SOLKMEM_SEGMENT_SPAN;
	span->span.imported = imported;
	list_add(&span->span.added, &newest->span.added);
	rb_add(&span->span.by_start, &arena->spans, starts_lower);
	WRITE_ONCE(arena->total, arena->total + size);

	hole = solkmem_segment_new(arena, span, start, size);
	solkmem_hole_add(&arena->holes, hole, arena->live.count);
	return hole;
}

int solkmem_span_add(struct vmem *arena, unsigned long start, size_t size, int flags,
		     unsigned long caller)
{
	const char *fault;
	unsigned long irq;
	bool stocked;

	flags = solkmem_arena_check_context(arena->label, flags, caller);
	raw_spin_lock_irqsave(&arena->lock, irq);
	stocked = solkmem_segments_stock(arena, SPAN_SEGMENTS, flags, &irq);
	fault = span_fault(arena, start, size);
	if (stocked && !fault) {
		insert(arena, start, size, false);
		solkmem_waiters_wake(arena, size);
	}
	raw_spin_unlock_irqrestore(&arena->lock, irq);

	if (fault) {
		report_span(arena, size, fault, caller);
		return -EINVAL;
	}
	return stocked ? 0 : -ENOMEM;
}

/* Returns the source as it is now, for a client's unloading may change it. */
static struct solkmem_upstream enter_source(struct vmem *arena, unsigned long irq)
	__releases(&arena->lock)
{
	struct solkmem_upstream source = arena->source;

	arena->source_calls++;
	solkmem_arena_step_out(arena, irq);
	return source;
}

static void leave_source(struct vmem *arena, unsigned long *irq)
	__acquires(&arena->lock)
{
	solkmem_arena_step_in(arena, irq);
	arena->source_calls--;
}

static void give_back(struct vmem *arena, unsigned long start, size_t size, unsigned long *irq)
	__must_hold(&arena->lock)
{
	struct solkmem_upstream source = enter_source(arena, *irq);

	if (source.client_release)
		source.release(&source, start, size);
	leave_source(arena, irq);
}

/* Enough to hold the range wherever the span may start, or 0 if no number is that large. */
static size_t import_size(const struct vmem *arena, const struct solkmem_range_request *req)
{
	const struct solkmem_upstream *source = &arena->source;
	size_t slack = req->phase, size;

	if (req->align > source->quantum && !source->aligns)
		slack = req->align - (IS_ALIGNED(req->phase, source->quantum) ? source->quantum :
										 arena->quantum);
	if (check_add_overflow(req->size, slack, &size) ||
	    check_mul_overflow(size, (size_t)source->factor, &size))
		return 0;
	return ALIGN(max(size, source->least), source->quantum);
}

/*
 * Returns the hole that fills the new span, with spares at hand to cut it. NULL means
 * that there was none to be had, and an error that the source gave a bad one.
 */
struct solkmem_segment *solkmem_span_import(struct vmem *arena,
					    const struct solkmem_range_request *req,
					    unsigned long *irq)
	__must_hold(&arena->lock)
{
	const unsigned int segments = SPAN_SEGMENTS + SOLKMEM_CUT_SEGMENTS;
	size_t size = import_size(arena, req);
	struct solkmem_upstream source;
	const char *fault;
	unsigned long start;
	bool done;

	/* Stock up first, since an arena with no release function could not undo the import. */
	if (!size || !solkmem_segments_stock(arena, segments, req->flags, irq))
		return NULL;
	source = enter_source(arena, *irq);
	done = source.client_import && source.import(&source, req, &start, &size);
	leave_source(arena, irq);
	if (!done)
		return NULL;

	done = solkmem_segments_stock(arena, segments, req->flags, irq);
	fault = size < req->size ? "is smaller than was asked for" : span_fault(arena, start, size);
	if (done && !fault)
		return insert(arena, start, size, true);
	give_back(arena, start, size, irq);
	if (!fault)
		return NULL;
	solkmem_arena_step_out(arena, *irq);
	report_span(arena, size, fault, req->caller);
	solkmem_arena_step_in(arena, irq);
	return ERR_PTR(-EINVAL);
}

/* If @hole fills an imported span, gives that back and returns true. */
bool solkmem_span_release(struct vmem *arena, struct solkmem_segment *hole, unsigned long *irq)
{
	struct solkmem_segment *span = solkmem_segment_prev(hole);
	unsigned long start = hole->start, size = hole->size;

	if (!arena->source.client_release || span->type != SOLKMEM_SEGMENT_SPAN ||
	    span->size != size || !span->span.imported)
		return false;
	solkmem_hole_remove(&arena->holes, hole);
	solkmem_segment_retire(arena, hole);
	rb_erase(&span->span.by_start, &arena->spans);
	list_del(&span->span.added);
	solkmem_segment_retire(arena, span);
	WRITE_ONCE(arena->total, arena->total - size);
	give_back(arena, start, size, irq);
	return true;
}
