// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The spans that an arena is given or imports, and an arena as the source of a cache's objects. */
#include "compat/compat.h"

#include "kmem/kmem.h"
#include "vmem/vmem.h"

#define span_by_addr(node)	rb_entry(node, struct solkmem_span, by_addr)
#define span_by_serial(node)	rb_entry_safe(node, struct solkmem_span, by_serial)

static struct solkmem_cache *span_cache;

void __init solkmem_spans_init(void)
{
	const struct solkmem_cache_spec spec = {
		.name = "vmem_span",
		.size = sizeof(struct solkmem_span),
		.cflags = KMC_NODEBUG,
		.owner = THIS_MODULE,
	};

	span_cache = solkmem_objcache_create(&spec, _THIS_IP_);
}

void solkmem_spans_exit(void)
{
	solkmem_objcache_destroy(span_cache, _THIS_IP_);
}

static struct solkmem_span *new_span(int flags)
{
	return solkmem_object_get(span_cache, flags & ~SOLKMEM_PANIC, _THIS_IP_);
}

static void free_span(struct solkmem_span *span)
{
	if (span)
		solkmem_object_put(span_cache, span, _THIS_IP_);
}

void solkmem_spans_destroy(struct vmem *arena)
{
	struct solkmem_span *span, *next;

	rbtree_postorder_for_each_entry_safe(span, next, &arena->spans, by_addr)
		free_span(span);
}

/* Any span that overlaps the given range, or NULL. */
struct solkmem_span *solkmem_span_find(struct vmem *arena, unsigned long first, unsigned long last)
{
	struct rb_node *node = arena->spans.rb_node;

	lockdep_assert_held(&arena->lock);
	while (node) {
		if (last < span_by_addr(node)->start)
			node = node->rb_left;
		else if (first > solkmem_last(span_by_addr(node)))
			node = node->rb_right;
		else
			return span_by_addr(node);
	}
	return NULL;
}

/* The oldest span whose serial is at least @serial, or NULL. */
struct solkmem_span *solkmem_span_from_serial(struct vmem *arena, u64 serial)
{
	struct rb_node *node = arena->spans_by_serial.rb_node, *found = NULL;

	lockdep_assert_held(&arena->lock);
	while (node) {
		if (span_by_serial(node)->serial < serial) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return span_by_serial(found);
}

bool solkmem_span_contains(struct vmem *arena, unsigned long start, size_t size)
{
	struct solkmem_span *span;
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
	return span_by_addr(a)->start < span_by_addr(b)->start;
}

static bool is_older(struct rb_node *a, const struct rb_node *b)
{
	return span_by_serial(a)->serial < span_by_serial(b)->serial;
}

/* Returns the hole that fills @span. It takes one spare. */
static struct solkmem_segment *insert(struct vmem *arena, struct solkmem_span *span,
				      unsigned long start, size_t size, bool imported)
{
	struct solkmem_span *newest = span_by_serial(rb_last(&arena->spans_by_serial));

	arena->spans_ascend = !newest || (arena->spans_ascend && start > newest->start);
	span->start = start;
	span->size = size;
	span->serial = ++arena->last_serial;
	span->imported = imported;
	rb_add(&span->by_addr, &arena->spans, starts_lower);
	rb_add(&span->by_serial, &arena->spans_by_serial, is_older);
	WRITE_ONCE(arena->total, arena->total + size);
	return solkmem_segment_add_span(arena, start, size);
}

/* Returns 0, -ENOMEM, or -EINVAL for misuse. */
int solkmem_span_add(struct vmem *arena, unsigned long start, size_t size, int flags,
		     unsigned long caller)
{
	struct solkmem_span *span;
	const char *fault;
	unsigned long irq;
	bool has_memory;

	flags = solkmem_arena_check_context(arena->label, flags, caller);
	span = new_span(flags);
	raw_spin_lock_irqsave(&arena->lock, irq);
	has_memory = span && solkmem_segments_stock(arena, 1, flags, &irq);
	fault = span_fault(arena, start, size);
	if (has_memory && !fault) {
		insert(arena, span, start, size, false);
		solkmem_arena_signal(arena);
		span = NULL;
	}
	solkmem_arena_unlock(arena, irq);
	free_span(span);

	if (fault) {
		report_span(arena, size, fault, caller);
		return -EINVAL;
	}
	return has_memory ? 0 : -ENOMEM;
}

/* Importing. */

/* Returns the importer as it is now, since a client's unloading may change it. */
static struct solkmem_importer pause_for_importer(struct vmem *arena, unsigned long irq)
	__releases(&arena->lock)
{
	struct solkmem_importer importer = arena->importer;

	arena->nr_importing++;
	solkmem_arena_pause(arena, irq);
	return importer;
}

static void resume_after_importer(struct vmem *arena, unsigned long *irq)
	__acquires(&arena->lock)
{
	solkmem_arena_resume(arena, irq);
	arena->nr_importing--;
}

/* Gives the numbers back to the source, and frees @span, which is in no tree. */
static void release(struct vmem *arena, struct solkmem_span *span, unsigned long start,
		    size_t size, unsigned long *irq)
	__must_hold(&arena->lock)
{
	struct solkmem_importer importer = pause_for_importer(arena, *irq);

	if (importer.ffunc)
		importer.release(&importer, start, size);
	free_span(span);
	resume_after_importer(arena, irq);
}

/* If @hole fills an imported span, gives that back and returns true. */
bool solkmem_span_release(struct vmem *arena, struct solkmem_segment *hole, unsigned long *irq)
{
	struct solkmem_span *span;

	lockdep_assert_held(&arena->lock);
	if (!arena->importer.ffunc || !hole->starts_span || !hole->ends_span)
		return false;
	span = solkmem_span_find(arena, hole->start, hole->start);
	if (!span->imported)
		return false;
	solkmem_segment_remove_span(arena, hole);
	rb_erase(&span->by_addr, &arena->spans);
	rb_erase(&span->by_serial, &arena->spans_by_serial);
	WRITE_ONCE(arena->total, arena->total - span->size);
	release(arena, span, span->start, span->size, irq);
	return true;
}

/* Enough to hold the range wherever the span may start, or 0 if no number is that large. */
static size_t import_size(const struct vmem *arena, const struct solkmem_range_request *req)
{
	const struct solkmem_importer *importer = &arena->importer;
	size_t slack = req->phase, size;

	if (req->align > importer->quantum && !importer->aligns)
		slack = req->align - (IS_ALIGNED(req->phase, importer->quantum) ? importer->quantum :
										   arena->quantum);
	if (check_add_overflow(req->size, slack, &size) ||
	    check_mul_overflow(size, (size_t)importer->factor, &size))
		return 0;
	return ALIGN(max(size, importer->least), importer->quantum);
}

/* Takes in what the source has given. Returns as solkmem_span_import() does. */
static struct solkmem_segment *accept(struct vmem *arena, struct solkmem_range_request *req,
				      struct solkmem_span *span, unsigned long start, size_t size,
				      unsigned long *irq)
	__must_hold(&arena->lock)
{
	bool has_memory = solkmem_segments_stock(arena, 1 + SOLKMEM_CUT_SEGMENTS, req->flags, irq);
	const char *fault = size < req->size ? "is smaller than was asked for" :
					       span_fault(arena, start, size);
	struct solkmem_segment *hole;

	if (fault) {
		release(arena, span, start, size, irq);
		solkmem_arena_pause(arena, *irq);
		report_span(arena, size, fault, req->caller);
		solkmem_arena_resume(arena, irq);
		return ERR_PTR(-EINVAL);
	}
	if (!has_memory) {
		release(arena, span, start, size, irq);
		return NULL;
	}
	hole = insert(arena, span, start, size, true);
	if (solkmem_fit_in(hole, req)) {
		solkmem_arena_signal(arena);
		return hole;
	}
	/* Only for a span that stays, or two whose imports never fit would wake each other. */
	if (!solkmem_span_release(arena, hole, irq)) {
		solkmem_arena_signal(arena);
		req->own_signals++;
	}
	return NULL;
}

/*
 * Returns the hole that fills a new span, with the request's start set and spares at hand
 * to cut it. NULL means that none that fits was to be had, and an error is for misuse.
 */
struct solkmem_segment *solkmem_span_import(struct vmem *arena, struct solkmem_range_request *req,
					    unsigned long *irq)
	__must_hold(&arena->lock)
{
	size_t size = import_size(arena, req);
	struct solkmem_importer importer;
	struct solkmem_span *span;
	unsigned long start;
	int err = -ENOMEM;

	lockdep_assert_held(&arena->lock);
	/* Memory comes first, since an arena with no release function could not undo the import. */
	if (!size || !solkmem_segments_stock(arena, 1 + SOLKMEM_CUT_SEGMENTS, req->flags, irq))
		return NULL;
	importer = pause_for_importer(arena, *irq);
	span = new_span(req->flags);
	if (span && importer.afunc)
		err = importer.import(&importer, req, &start, &size);
	if (err)
		free_span(span);
	resume_after_importer(arena, irq);
	req->import_failed = err;
	if (err)
		return err == -EINVAL ? ERR_PTR(err) : NULL;
	return accept(arena, req, span, start, size, irq);
}

/* For an import function that is vmem_alloc itself. The caller's own arena does any waiting. */
int solkmem_import_from_arena(const struct solkmem_importer *importer,
			      const struct solkmem_range_request *req, unsigned long *start,
			      size_t *size)
{
	struct vmem *source = importer->source;
	struct solkmem_range_request span = {
		.size = *size,
		.max = ULONG_MAX,
		.flags = req->flags,
		.no_wait = true,
		.no_reap = true,
		.caller = req->caller,
	};
	int err;

	if (!solkmem_arena_usable(source, req->caller))
		return -EINVAL;
	if (source->kind == SOLKMEM_ARENA_NETBSD && req->fit == SOLKMEM_FIT_BEST)
		span.fit = SOLKMEM_FIT_BEST;
	err = solkmem_range_alloc(source, &span);
	*start = span.start;
	return err;
}

/*
 * Supplying a cache. The quantum of its vmp may be a page, so the cache gets a slab
 * arena of its own, which imports from the vmp and is cut up into objects.
 */

static void release_slab(const struct solkmem_importer *importer, unsigned long start, size_t size)
{
	solkmem_range_free(importer->source, start, size, _THIS_IP_);
}

static void *alloc_object(void *data, int flags)
{
	struct vmem *slabs = data;
	struct solkmem_range_request req = {
		.size = slabs->object_size,
		.max = ULONG_MAX,
		.fit = SOLKMEM_FIT_BEST,
		.flags = flags,
		.no_wait = true,
		.caller = _THIS_IP_,
	};

	return solkmem_range_alloc(slabs, &req) ? NULL : (void *)req.start;
}

static void free_object(void *data, void *obj)
{
	struct vmem *slabs = data;

	solkmem_range_free(slabs, (unsigned long)obj, slabs->object_size, _THIS_IP_);
}

static void count_caches(struct vmem *arena, int change)
{
	raw_spin_lock_irq(&arena->lock);
	arena->nr_caches += change;
	raw_spin_unlock_irq(&arena->lock);
}

static void close_supply(void *data)
{
	struct vmem *slabs = data;

	count_caches(slabs->parent, -1);
	solkmem_arena_destroy(slabs, _THIS_IP_);
}

/* Completes @spec, which has no fault so far; or says what is wrong. */
const char *solkmem_arena_supply(struct vmem *arena, struct solkmem_cache_spec *spec)
{
	struct solkmem_arena_spec slabs_spec = {
		.name = spec->name,
		.parent = arena,
		.importer = {
			.import = solkmem_import_from_arena,
			.release = release_slab,
			.afunc = solkmem_import_from_arena,
			.ffunc = release_slab,
			.source = arena,
		},
	};
	struct vmem *slabs;

	might_sleep();
	if (arena == &solkmem_arena_heap)
		return NULL;
	if (!solkmem_is_arena(arena) || arena->kind == SOLKMEM_ARENA_NETBSD)
		return "vmp is not an illumos arena";
	if (spec->align > arena->quantum)
		return "the alignment exceeds the quantum of vmp";
	if (spec->align > INT_MAX)
		return "the alignment is more than 1 GiB";
	if (spec->cflags & KMC_SLAB)
		return "KMC_SLAB objects cannot come from vmp";

	slabs_spec.identifiers = arena->identifiers;
	slabs_spec.quantum = spec->align ?: min_t(size_t, SOLKMEM_MIN_ALIGN, arena->quantum);
	slabs_spec.importer.quantum = arena->quantum;
	slabs = solkmem_arena_create(&slabs_spec, SOLKMEM_SLEEP, _THIS_IP_);
	slabs->object_size = spec->size;
	count_caches(arena, 1);
	WRITE_ONCE(arena->root->supplies_caches, true);
	spec->supplier = (struct solkmem_supplier){ alloc_object, free_object, close_supply, slabs };
	return NULL;
}
