// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Chooses where a range goes: the constraints, and the fit policies. */
#include "compat/compat.h"

#include "vmem/vmem.h"

/* Going to a span takes two look-ups, which cost as much as this many steps. */
#define SPAN_STEPS 8

struct search {
	struct vmem *arena;
	struct solkmem_range_request *req;
	unsigned long *irq;
	unsigned int steps;		/* since the lock was taken */
	bool paused;
};

static bool crosses(const struct solkmem_range_request *req, unsigned long start)
{
	return req->nocross && (start ^ (start + req->size - 1)) >= req->nocross;
}

/* These two may wrap around, which puts the result on the wrong side of @from. */
static unsigned long lowest_start(const struct solkmem_range_request *req, unsigned long from)
{
	unsigned long start = from + ((req->phase - from) & (req->align - 1));

	return crosses(req, start) ? ALIGN(start, req->nocross) + req->phase : start;
}

static unsigned long highest_start(const struct solkmem_range_request *req, unsigned long from)
{
	unsigned long start = from - ((from - req->phase) & (req->align - 1));

	if (!crosses(req, start))
		return start;
	from = ALIGN(start, req->nocross) - req->size;
	return from - ((from - req->phase) & (req->align - 1));
}

static bool fit_between(const struct solkmem_segment *hole, struct solkmem_range_request *req,
			unsigned long first, unsigned long last)
{
	unsigned long start;

	first = max(first, hole->start);
	last = min(last, solkmem_last(hole));
	if (first > last || last - first < req->size - 1)
		return false;
	last -= req->size - 1;
	start = req->from_top ? highest_start(req, last) : lowest_start(req, first);
	if (start < first || start > last)
		return false;
	req->start = start;
	return true;
}

/* If the request fits in @hole, sets its start. */
bool solkmem_fit_in(const struct solkmem_segment *hole, struct solkmem_range_request *req)
{
	return fit_between(hole, req, req->min, req->max);
}

/* Counts @steps. Returns true if it has dropped the lock, so that any segment may have gone. */
static bool step(struct search *search, unsigned int steps)
	__must_hold(&search->arena->lock)
{
	search->steps += steps;
	if (search->steps < SOLKMEM_VMEM_BATCH)
		return false;
	search->steps = 0;
	search->paused = true;
	solkmem_arena_pause(search->arena, *search->irq);
	if (!(search->req->flags & SOLKMEM_NOSLEEP))
		cond_resched();
	solkmem_arena_resume(search->arena, search->irq);
	return true;
}

static struct solkmem_segment *next_by_address(struct search *search, struct solkmem_segment *seg)
{
	unsigned long from;

	seg = solkmem_segment_next(seg, search->req->size);
	if (!seg)
		return NULL;
	from = seg->start;
	return step(search, 1) ? solkmem_segment_first(search->arena, from, search->req->size) : seg;
}

#define for_each_candidate(seg, search, first, last)					\
	for (seg = solkmem_segment_first((search)->arena, first, (search)->req->size);	\
	     seg && seg->start <= (last); seg = next_by_address(search, seg))

static struct solkmem_segment *fit_lowest(struct search *search, unsigned long first,
					  unsigned long last)
{
	struct solkmem_segment *seg;

	for_each_candidate(seg, search, first, last)
		if (seg->is_hole && fit_between(seg, search->req, first, last))
			return seg;
	return NULL;
}

static struct solkmem_segment *fit_smallest_in_bounds(struct search *search)
{
	struct solkmem_range_request *req = search->req;
	struct solkmem_segment *seg;
	size_t best = 0;

	for_each_candidate(seg, search, req->min, req->max) {
		if (!seg->is_hole || (best && seg->size >= best) || !solkmem_fit_in(seg, req))
			continue;
		if (seg->size == req->size)
			return seg;
		best = seg->size;
	}
	if (!best)
		return NULL;
	/* Another caller may have taken the best hole while the lock was dropped. */
	seg = solkmem_segment_at(search->arena, req->start);
	if (seg && seg->is_hole && solkmem_fit_in(seg, req))
		return seg;
	return fit_lowest(search, req->min, req->max);
}

static struct solkmem_segment *fit_smallest(struct search *search)
{
	struct solkmem_segment *hole = solkmem_hole_first(search->arena, search->req->size, 0);
	unsigned long start, size;

	while (hole && !solkmem_fit_in(hole, search->req)) {
		start = hole->start;
		size = hole->size;
		hole = step(search, 1) ? solkmem_hole_first(search->arena, size, start) :
					 solkmem_hole_next(search->arena, hole);
	}
	/* A hole that shrank while the lock was dropped may have been missed, but not by address. */
	if (!hole && search->paused)
		return fit_lowest(search, 0, ULONG_MAX);
	return hole;
}

static struct solkmem_segment *fit_instant(struct search *search)
{
	struct solkmem_range_request *req = search->req;
	size_t sure = size_add(req->size, req->align - search->arena->quantum);
	struct solkmem_segment *hole;

	if (req->nocross)
		sure = size_add(sure, sure);
	hole = solkmem_hole_from_class(search->arena, fls_long(sure - 1));
	return hole && solkmem_fit_in(hole, req) ? hole : fit_smallest(search);
}

/* Tries the spans whose serials lie from @first to @last. */
static struct solkmem_segment *fit_in_spans(struct search *search, u64 first, u64 last)
{
	struct solkmem_segment *hole = NULL;
	struct solkmem_span *span;

	while (!hole) {
		step(search, SPAN_STEPS);
		span = solkmem_span_from_serial(search->arena, first);
		if (!span || span->serial > last)
			break;
		first = span->serial + 1;
		hole = fit_lowest(search, span->start, solkmem_last(span));
	}
	return hole;
}

/* The rest of the cursor's span, then each span in turn, and at last that one again. */
static struct solkmem_segment *fit_next_by_span(struct search *search, unsigned long cursor)
{
	struct solkmem_span *span = solkmem_span_find(search->arena, cursor, cursor);
	struct solkmem_segment *hole = NULL;
	u64 serial = span ? span->serial : 0;

	if (!solkmem_hole_first(search->arena, search->req->size, 0))
		return NULL;
	if (span && cursor < solkmem_last(span))
		hole = fit_lowest(search, cursor + 1, solkmem_last(span));
	return hole ?: fit_in_spans(search, serial + 1, U64_MAX) ?: fit_in_spans(search, 0, serial);
}

static struct solkmem_segment *fit_next(struct search *search)
{
	unsigned long cursor = search->arena->cursor;

	if (!search->arena->spans_ascend)
		return fit_next_by_span(search, cursor);
	return fit_lowest(search, cursor + 1, ULONG_MAX) ?: fit_lowest(search, 0, ULONG_MAX);
}

/* Returns a hole and sets the request's start, or returns NULL. It may drop the lock for a while. */
struct solkmem_segment *solkmem_fit(struct vmem *arena, struct solkmem_range_request *req,
				    unsigned long *irq)
{
	struct search search = { arena, req, irq };

	lockdep_assert_held(&arena->lock);
	if (req->fit == SOLKMEM_FIT_NEXT)
		return fit_next(&search);
	if (req->fit == SOLKMEM_FIT_BEST)
		return solkmem_is_bounded(req) ? fit_smallest_in_bounds(&search) :
						 fit_smallest(&search);
	if (req->fit == SOLKMEM_FIT_FIRST || solkmem_is_bounded(req))
		return fit_lowest(&search, req->min, req->max);
	return fit_instant(&search);
}
