// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Chooses where a range goes: the constraints, and the fit policies. */
#include "compat/compat.h"

#include "arena/fit.h"
#include "arena/span.h"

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

static bool fit_between(const struct solkmem_segment *hole, const struct solkmem_range_request *req,
			unsigned long first, unsigned long last, unsigned long *start)
{
	first = max(first, hole->start);
	last = min(last, solkmem_segment_last(hole));
	if (first > last || last - first < req->size - 1)
		return false;
	last -= req->size - 1;
	*start = req->from_top ? highest_start(req, last) : lowest_start(req, first);
	return *start >= first && *start <= last;
}

bool solkmem_fit_in(const struct solkmem_segment *hole, const struct solkmem_range_request *req,
		    unsigned long *start)
{
	return fit_between(hole, req, req->min, req->max, start);
}

/* The smallest hole of at least @size that fits; of several, the one freed last. */
static struct solkmem_segment *fit_smallest(struct vmem *arena,
					    const struct solkmem_range_request *req, size_t size,
					    unsigned long *start)
{
	struct solkmem_segment *ring, *hole;

	for (ring = solkmem_hole_smallest(&arena->holes, size); ring;
	     ring = solkmem_hole_larger(ring)) {
		hole = ring;
		do {
			hole = list_next_entry(hole, hole.peers);
			if (solkmem_fit_in(hole, req, start))
				return hole;
		} while (hole != ring);
	}
	return NULL;
}

static struct solkmem_segment *fit_instant(struct vmem *arena,
					   const struct solkmem_range_request *req,
					   unsigned long *start)
{
	size_t sure = size_add(req->size, req->align - arena->quantum);
	struct solkmem_segment *hole = NULL;

	if (req->nocross)
		sure = size_add(sure, sure);
	if (sure <= SIZE_MAX / 2)
		hole = fit_smallest(arena, req, roundup_pow_of_two(sure), start);
	return hole ?: fit_smallest(arena, req, req->size, start);
}

#define for_each_hole_between(hole, arena, first, last, size)		\
	for (hole = solkmem_hole_lowest(&(arena)->holes, first, size);	\
	     hole && hole->start <= (last); hole = solkmem_hole_higher(hole, size))

static struct solkmem_segment *fit_lowest(struct vmem *arena,
					  const struct solkmem_range_request *req,
					  unsigned long first, unsigned long last,
					  unsigned long *start)
{
	struct solkmem_segment *hole;

	for_each_hole_between(hole, arena, first, last, req->size)
		if (fit_between(hole, req, first, last, start))
			return hole;
	return NULL;
}

static struct solkmem_segment *fit_smallest_in_bounds(struct vmem *arena,
						      const struct solkmem_range_request *req,
						      unsigned long *start)
{
	struct solkmem_segment *hole, *best = NULL;
	unsigned long candidate;

	for_each_hole_between(hole, arena, req->min, req->max, req->size) {
		if ((best && hole->size >= best->size) || !solkmem_fit_in(hole, req, &candidate))
			continue;
		best = hole;
		*start = candidate;
		if (best->size == req->size)
			break;
	}
	return best;
}

/* The rest of the cursor's span, then each span in turn, and at last that one again. */
static struct solkmem_segment *fit_next_by_span(struct vmem *arena,
						const struct solkmem_range_request *req,
						unsigned long *start)
{
	unsigned long cursor = arena->cursor;
	struct solkmem_segment *first = solkmem_span_find(arena, cursor, cursor), *span;
	struct solkmem_segment *hole = NULL;

	if (!first)
		first = &arena->head;
	else if (cursor < solkmem_segment_last(first))
		hole = fit_lowest(arena, req, cursor + 1, solkmem_segment_last(first), start);
	for (span = first; !hole;) {
		span = list_next_entry(span, span.added);
		if (span != &arena->head)
			hole = fit_lowest(arena, req, span->start, solkmem_segment_last(span),
					  start);
		if (span == first)
			break;
	}
	return hole;
}

static struct solkmem_segment *fit_next(struct vmem *arena,
					const struct solkmem_range_request *req,
					unsigned long *start)
{
	if (!arena->spans_ascend)
		return solkmem_hole_smallest(&arena->holes, req->size) ?
		       fit_next_by_span(arena, req, start) : NULL;
	return fit_lowest(arena, req, arena->cursor + 1, ULONG_MAX, start) ?:
	       fit_lowest(arena, req, 0, ULONG_MAX, start);
}

/* Returns the hole, or NULL. */
struct solkmem_segment *solkmem_fit(struct vmem *arena, const struct solkmem_range_request *req,
				    unsigned long *start)
{
	bool bounded = req->min || req->max != ULONG_MAX;

	if (req->fit == SOLKMEM_FIT_NEXT)
		return fit_next(arena, req, start);
	if (req->fit == SOLKMEM_FIT_BEST)
		return bounded ? fit_smallest_in_bounds(arena, req, start) :
				 fit_smallest(arena, req, req->size, start);
	if (req->fit == SOLKMEM_FIT_FIRST || bounded)
		return fit_lowest(arena, req, req->min, req->max, start);
	return fit_instant(arena, req, start);
}
