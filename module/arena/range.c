// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Allocates and frees an arena's ranges. */
#include "compat/compat.h"

#include "arena/fit.h"
#include "arena/range.h"
#include "arena/span.h"
#include "arena/supply.h"
#include "arena/waiters.h"
#include "base/base.h"
#include "debug/debug.h"

/* Nothing tells us when a source that failed has room again, or a cache has idle objects. */
#define RETRY (HZ / 10)

static const char *constraint_fault(const struct vmem *arena,
				    const struct solkmem_range_request *req, size_t size)
{
	if (!IS_ALIGNED(req->align | req->phase | req->nocross, arena->quantum))
		return "align, phase and nocross must be multiples of the quantum";
	if (!is_power_of_2(req->align) || (req->nocross && !is_power_of_2(req->nocross)))
		return "align and nocross must be powers of two";
	if (req->phase >= req->align)
		return "phase must be less than align";
	if (req->nocross && size > req->nocross - (req->phase & (req->nocross - 1)))
		return "the range does not fit within nocross";
	return NULL;
}

/* Checks the request and puts it in whole quanta. */
static int prepare(const struct vmem *arena, struct solkmem_range_request *req)
{
	size_t size = ALIGN(req->size, arena->quantum);
	const char *fault;

	req->flags = solkmem_arena_check_context(arena->label, req->flags, req->caller);
	req->no_wait |= req->flags & SOLKMEM_NOSLEEP;
	req->align = req->align ?: arena->quantum;
	if (unlikely(!req->size)) {
		solkmem_misuse(req->caller, "zero size: nothing asked of arena \"%s\"",
			       arena->label);
		return -EINVAL;
	}
	fault = constraint_fault(arena, req, size);
	/* On illumos the padding may lie beyond the bound. */
	if (arena->kind != SOLKMEM_ARENA_NETBSD)
		req->max = size_add(req->max, size - req->size);
	if (unlikely(!fault && (!size || req->min > req->max || req->max - req->min < size - 1))) {
		if (req->no_wait)
			return -ENOMEM;
		fault = "it would wait for ever, since its bounds cannot hold it";
	}
	if (unlikely(fault)) {
		solkmem_misuse(req->caller, "bad constraint: size %zu from arena \"%s\": %s",
			       req->size, arena->label, fault);
		return -EINVAL;
	}
	req->size = size;
	if ((req->flags & (SOLKMEM_NOSLEEP | SOLKMEM_PANIC)) == SOLKMEM_NOSLEEP &&
	    solkmem_debug_fails())
		return -ENOMEM;
	return 0;
}

/* Returns the segment for the range, or NULL if there are too few spares. */
static struct solkmem_segment *cut(struct vmem *arena, struct solkmem_segment *hole,
				   unsigned long start, size_t size)
{
	size_t below = start - hole->start, above = hole->size - below - size;
	struct solkmem_segment *seg;

	if (arena->nr_spares < !!below + !!above)
		return NULL;
	if (below) {
		solkmem_hole_resize(&arena->holes, hole, hole->start, below);
		seg = solkmem_segment_new(arena, hole, start, size);
	} else if (above) {
		solkmem_hole_resize(&arena->holes, hole, start + size, above);
		seg = solkmem_segment_new(arena, solkmem_segment_prev(hole), start, size);
	} else {
		solkmem_hole_remove(&arena->holes, hole);
		seg = hole;
	}
	seg->type = SOLKMEM_SEGMENT_LIVE;
	if (below && above)
		solkmem_hole_add(&arena->holes, solkmem_segment_new(arena, seg, start + size, above),
				 arena->live.count);
	return seg;
}

/* Returns whether the range fits in @hole, which fills a new span. */
static bool keep_import(struct vmem *arena, struct solkmem_segment *hole,
			const struct solkmem_range_request *req, unsigned long *start,
			unsigned long *irq)
	__must_hold(&arena->lock)
{
	bool fits = solkmem_fit_in(hole, req, start);

	/* Only for a span that stays, or two whose imports never fit would wake each other. */
	if (fits || !solkmem_span_release(arena, hole, irq))
		solkmem_waiters_wake(arena, hole->size);
	return fits;
}

/* Searches, imports and waits. Returns a hole, NULL, or an error for misuse. */
static struct solkmem_segment *find_room(struct vmem *arena,
					 const struct solkmem_range_request *req,
					 unsigned long *start, unsigned long *irq)
	__must_hold(&arena->lock)
{
	long timeout = MAX_SCHEDULE_TIMEOUT;
	bool imported = false, reaped = req->no_reap, waited = false;
	struct solkmem_segment *hole;

	for (;;) {
		/* Even if this fails, a hole of just the right size will do. */
		solkmem_segments_stock(arena, SOLKMEM_CUT_SEGMENTS, req->flags, irq);
		hole = solkmem_fit(arena, req, start);
		if (hole)
			return hole;

		if (!imported && !req->no_import && arena->source.client_import) {
			hole = solkmem_span_import(arena, req, irq);
			if (IS_ERR(hole) || (hole && keep_import(arena, hole, req, start, irq)))
				return hole;
			timeout = hole ? MAX_SCHEDULE_TIMEOUT : RETRY;
			/* The lock was dropped, so search once more. */
			imported = true;
			continue;
		}

		if (arena->caches && !reaped) {
			solkmem_arena_step_out(arena, *irq);
			solkmem_arena_reap_caches(arena, req->carver);
			solkmem_arena_step_in(arena, irq);
			timeout = RETRY;
			reaped = true;
			continue;
		}
		if (req->no_wait)
			return NULL;
		arena->waits += !waited;
		waited = true;
		solkmem_waiters_sleep(arena, req->size, timeout, irq);
		imported = false;
		reaped = false;
	}
}

/* Returns 0, -ENOMEM, or -EINVAL for misuse. */
int solkmem_range_alloc(struct vmem *arena, struct solkmem_range_request *req,
			unsigned long *start)
{
	size_t asked = req->size;
	int err = prepare(arena, req);
	struct solkmem_segment *seg;
	unsigned long irq;
	bool has_room;

	if (unlikely(err == -EINVAL))
		return err;
	raw_spin_lock_irqsave(&arena->lock, irq);
	seg = err ? NULL : find_room(arena, req, start, &irq);
	if (!IS_ERR_OR_NULL(seg))
		seg = cut(arena, seg, *start, req->size);
	if (IS_ERR_OR_NULL(seg)) {
		arena->failures++;
		raw_spin_unlock_irqrestore(&arena->lock, irq);
		return seg ? PTR_ERR(seg) : -ENOMEM;
	}

	seg->live.asked = asked;
	has_room = solkmem_live_add(&arena->live, seg);
	if (req->fit == SOLKMEM_FIT_NEXT)
		arena->cursor = solkmem_segment_last(seg);
	WRITE_ONCE(arena->in_use, arena->in_use + seg->size);
	arena->allocs++;
	raw_spin_unlock_irqrestore(&arena->lock, irq);
	if (unlikely(!has_room))
		solkmem_live_make_room(&arena->live);
	return 0;
}

/* An import straight from another arena, which waits and reaps only where @req would. */
bool solkmem_range_import(const struct solkmem_upstream *source,
			  const struct solkmem_range_request *req, unsigned long *start, size_t *size)
{
	struct solkmem_range_request span = {
		.size = *size,
		.max = ULONG_MAX,
		.flags = req->flags,
		.no_wait = req->no_wait,
		.no_reap = req->no_reap,
		.carver = req->carver,
		.caller = req->caller,
	};

	return solkmem_arena_usable(source->arena, req->caller) &&
	       !solkmem_range_alloc(source->arena, &span, start);
}

/* Returns the hole that @seg has become, or become part of. */
static struct solkmem_segment *merge(struct vmem *arena, struct solkmem_segment *seg)
{
	struct solkmem_segment *prev = solkmem_segment_prev(seg), *next = solkmem_segment_next(seg);
	size_t size = seg->size;

	if (prev->type != SOLKMEM_SEGMENT_HOLE && next->type != SOLKMEM_SEGMENT_HOLE) {
		solkmem_hole_add(&arena->holes, seg, arena->live.count);
		return seg;
	}
	solkmem_segment_retire(arena, seg);
	if (prev->type != SOLKMEM_SEGMENT_HOLE) {
		solkmem_hole_resize(&arena->holes, next, next->start - size, next->size + size);
		return next;
	}
	if (next->type == SOLKMEM_SEGMENT_HOLE) {
		size += next->size;
		solkmem_hole_remove(&arena->holes, next);
		solkmem_segment_retire(arena, next);
	}
	solkmem_hole_resize(&arena->holes, prev, prev->start, prev->size + size);
	return prev;
}

/* Entered with the lock held. The numbers may be kernel addresses, so only ids are printed. */
static __cold void refuse_free(struct vmem *arena, const struct solkmem_segment *seg,
			       unsigned long start, size_t size, unsigned long caller,
			       unsigned long irq)
	__releases(&arena->lock)
{
	struct solkmem_segment *hole = solkmem_hole_lowest(&arena->holes, start, 1);
	bool is_free = hole && hole->start <= start;
	bool is_ours = solkmem_span_find(arena, start, start);
	size_t asked = seg ? seg->live.asked : 0;

	raw_spin_unlock_irqrestore(&arena->lock, irq);
	if (arena->kind == SOLKMEM_ARENA_ID_SPACE && is_free)
		solkmem_misuse(caller, "double free: id %d of \"%s\" is not allocated",
			       (int)(start - 1), arena->label);
	else if (arena->kind == SOLKMEM_ARENA_ID_SPACE && !is_ours)
		solkmem_misuse(caller, "foreign id: %d is not in \"%s\"", (int)(start - 1),
			       arena->label);
	else if (asked)
		solkmem_misuse(caller,
			       "wrong size: range of size %zu in arena \"%s\" freed with size %zu",
			       asked, arena->label, size);
	else if (is_free)
		solkmem_misuse(caller, "double free: range of size %zu in arena \"%s\" is not allocated",
			       size, arena->label);
	else if (is_ours)
		solkmem_misuse(caller,
			       "interior address: free of size %zu inside a range of arena \"%s\"",
			       size, arena->label);
	else
		solkmem_misuse(caller, "foreign address: free of size %zu is outside arena \"%s\"",
			       size, arena->label);
}

static bool size_matches(const struct vmem *arena, const struct solkmem_segment *seg, size_t size)
{
	if (arena->kind == SOLKMEM_ARENA_NETBSD)
		return ALIGN(size, arena->quantum) == seg->size;
	return size == seg->live.asked;
}

void solkmem_range_free(struct vmem *arena, unsigned long start, size_t size, unsigned long caller)
{
	struct solkmem_segment **link, *seg;
	LIST_HEAD(surplus);
	unsigned long irq;

	raw_spin_lock_irqsave(&arena->lock, irq);
	link = solkmem_live_find(&arena->live, start);
	seg = *link;
	if (unlikely(!seg || !size_matches(arena, seg, size))) {
		refuse_free(arena, seg, start, size, caller, irq);
		return;
	}
	solkmem_live_remove(&arena->live, link);
	WRITE_ONCE(arena->in_use, arena->in_use - seg->size);
	seg = merge(arena, seg);
	/* With a span back in the source, any waiter's import may succeed. */
	size = solkmem_span_release(arena, seg, &irq) ? SIZE_MAX : seg->size;
	solkmem_waiters_wake(arena, size);
	solkmem_segments_shed(arena, &surplus);
	raw_spin_unlock_irqrestore(&arena->lock, irq);
	solkmem_segments_free(&surplus);
}
