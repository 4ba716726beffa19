// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Creates, destroys, walks and lists arenas. See vmem.h for the theory. */
#include "compat/compat.h"

#include <linux/delay.h>
#include <linux/seq_file.h>

#include "kmem/kmem.h"
#include "vmem/vmem.h"

struct vmem solkmem_arena_heap = { .magic = SOLKMEM_HEAP_ARENA_MAGIC, .quantum = PAGE_SIZE };

static struct solkmem_cache *arena_cache;

struct arena_stats {
	size_t in_use, total;
	unsigned long ranges, holes;
	u64 allocs, failures, waits;
};

void solkmem_arena_report_unusable(const struct vmem *arena, unsigned long caller)
{
	if (!arena)
		solkmem_misuse(caller, "bad arena: it is NULL");
	else if (arena == &solkmem_arena_heap)
		solkmem_misuse(caller, "bad arena: heap_arena only tells its size");
	else if (!solkmem_is_arena(arena))
		solkmem_misuse(caller, "bad arena: it was destroyed, or never made");
	else
		solkmem_misuse(caller,
			       "wrong context: arena \"%s\" used from a vmem_walk without VMEM_REENTRANT",
			       arena->label);
}

/* Returns the flags to go on with. */
int solkmem_arena_check_context(const char *label, int flags, unsigned long caller)
{
	if (flags & SOLKMEM_NOSLEEP || likely(!solkmem_in_atomic()))
		return flags;
	solkmem_misuse(caller, "wrong context: a sleeping call on arena \"%s\" from %s", label,
		       solkmem_context_name());
	return (flags | SOLKMEM_NOSLEEP) & ~SOLKMEM_NORMALPRI;
}

/* It takes no lock, so the figures of an arena that is in use may disagree a little. */
static struct arena_stats read_stats(const struct vmem *arena)
{
	struct arena_stats stats = {
		.in_use = READ_ONCE(arena->in_use),
		.total = READ_ONCE(arena->total),
		.ranges = READ_ONCE(arena->nr_live),
		.holes = READ_ONCE(arena->nr_holes),
		.allocs = READ_ONCE(arena->allocs),
		.failures = READ_ONCE(arena->failures),
		.waits = READ_ONCE(arena->waits),
	};
	const struct solkmem_qcaches *qc;
	int cpu;

	if (!arena->qcaches)
		return stats;
	for_each_possible_cpu(cpu) {
		qc = per_cpu_ptr(arena->qcaches, cpu);
		stats.in_use += READ_ONCE(qc->in_use);
		stats.ranges += READ_ONCE(qc->nr_live);
		stats.allocs += READ_ONCE(qc->allocs);
	}
	/* A free may have been counted, and its allocation on another CPU not. */
	if (stats.in_use > stats.total && (ssize_t)stats.in_use < 0)
		stats.in_use = 0;
	stats.ranges = max_t(long, stats.ranges, 0);
	return stats;
}

size_t solkmem_arena_size(struct vmem *arena, int typemask)
{
	struct arena_stats stats = read_stats(arena);
	size_t in_use = min(stats.in_use, stats.total);

	return (typemask & SOLKMEM_VMEM_ALLOC ? in_use : 0) +
	       (typemask & SOLKMEM_VMEM_FREE ? stats.total - in_use : 0);
}

static void put_arena(struct vmem *arena)
{
	while (arena && refcount_dec_and_test(&arena->refs)) {
		struct vmem *parent = arena->parent;

		solkmem_object_put(arena_cache, arena, _THIS_IP_);
		arena = parent;
	}
}

static void delete(struct vmem *arena)
{
	arena->magic = 0;
	solkmem_segments_destroy(arena);
	solkmem_spans_destroy(arena);
	free_percpu(arena->qcaches);
	put_arena(arena);
}

/* Returns true while a call may still be inside @mod. */
static bool withdraw_importer(struct vmem *arena, struct module *mod)
{
	struct solkmem_importer *importer = &arena->importer;
	bool busy;

	raw_spin_lock_irq(&arena->lock);
	if (within_module((unsigned long)importer->afunc, mod) ||
	    within_module((unsigned long)importer->ffunc, mod)) {
		WRITE_ONCE(importer->afunc, NULL);
		importer->ffunc = NULL;
		arena->withdrawn_from = mod;
	}
	busy = arena->withdrawn_from == mod && arena->nr_importing;
	raw_spin_unlock_irq(&arena->lock);
	return busy;
}

static void arena_module_going(struct solkmem_tracker *tracker, struct module *mod, bool owned)
{
	struct vmem *arena = container_of(tracker, struct vmem, tracker);

	if (owned)
		pr_err("leak: %s unloaded without destroying arena \"%s\", with %lu ranges live\n",
		       mod->name, arena->label, read_stats(arena).ranges);
	while (withdraw_importer(arena, mod))
		msleep(20);
}

static void arena_abandon(struct solkmem_tracker *tracker)
{
	solkmem_untrack(tracker);
	delete(container_of(tracker, struct vmem, tracker));
}

const struct solkmem_tracker_ops solkmem_arena_ops = { arena_module_going, arena_abandon };

static void set_up(struct vmem *arena, const struct solkmem_arena_spec *spec)
{
	memset(arena, 0, sizeof(*arena));
	arena->magic = SOLKMEM_ARENA_MAGIC;
	arena->kind = spec->kind;
	arena->quantum = spec->quantum;
	arena->shift = __ffs(spec->quantum);
	arena->identifiers = spec->identifiers;
	arena->importer = spec->importer;
	arena->importer.quantum = max(spec->importer.quantum, spec->quantum);
	arena->importer.factor = max(spec->importer.factor, 1U);
	arena->spans_ascend = true;
	arena->cursor = ULONG_MAX;
	arena->failed_at = jiffies - MAX_JIFFY_OFFSET;
	arena->nr_buckets = SOLKMEM_INLINE_BUCKETS;
	genradix_init(&arena->more_buckets);
	raw_spin_lock_init(&arena->lock);
	seqcount_raw_spinlock_init(&arena->hash_seq, &arena->lock);
	INIT_LIST_HEAD(&arena->used_qcaches);
	refcount_set(&arena->refs, 1);
	arena->root = arena;
	if (solkmem_is_arena(spec->parent)) {
		arena->parent = spec->parent;
		arena->root = spec->parent->root;
		refcount_inc(&spec->parent->refs);
	}
}

struct vmem *solkmem_arena_create(const struct solkmem_arena_spec *spec, int flags,
				  unsigned long caller)
{
	char label[SOLKMEM_LABEL_SIZE];
	struct vmem *arena;

	if (!spec->name) {
		solkmem_misuse(caller, "bad arena: the name is NULL");
		return NULL;
	}
	solkmem_set_label(label, spec->name);
	if (!is_power_of_2(spec->quantum)) {
		solkmem_misuse(caller, "bad arena: the quantum of \"%s\", %zu, is not a power of two",
			       label, spec->quantum);
		return NULL;
	}
	flags = solkmem_arena_check_context(label, flags, caller);
	arena = solkmem_object_get(arena_cache, flags, caller);
	if (!arena)
		return NULL;
	set_up(arena, spec);
	strscpy(arena->label, label, sizeof(arena->label));
	if (spec->size && solkmem_span_add(arena, spec->start, spec->size, flags, caller)) {
		delete(arena);
		return NULL;
	}
	if (!(flags & SOLKMEM_NOSLEEP))
		solkmem_qcaches_create(arena, spec->qcache_max);
	solkmem_track(&arena->tracker, &solkmem_arena_ops, caller);
	return arena;
}

/* Reports what stands in the way. illumos goes ahead in spite of live ranges. */
static bool may_destroy(struct vmem *arena, unsigned long caller)
{
	struct arena_stats stats;
	bool has_callers, has_caches;
	unsigned long irq;

	raw_spin_lock_irqsave(&arena->lock, irq);
	/* This also waits for a free to a quantum cache to have done with it. */
	solkmem_qcaches_drain(arena, &irq);
	has_callers = arena->nr_paused || arena->nr_waiters;
	has_caches = arena->nr_caches;
	solkmem_arena_unlock(arena, irq);
	stats = read_stats(arena);

	if (has_callers || has_caches) {
		solkmem_misuse(caller, "busy arena: \"%s\" destroyed while %s", arena->label,
			       has_caches ? "it supplies a cache" : "a call is waiting in it");
		return false;
	}
	if (stats.ranges && arena->kind == SOLKMEM_ARENA_NETBSD) {
		solkmem_misuse(caller, "busy arena: \"%s\" destroyed with %lu ranges still live",
			       arena->label, stats.ranges);
		return false;
	}
	if (stats.ranges)
		solkmem_misuse(caller, "leak: arena \"%s\" destroyed with %zu %s still allocated",
			       arena->label, stats.in_use,
			       arena->identifiers ? "identifiers" : "bytes");
	return true;
}

void solkmem_arena_destroy(struct vmem *arena, unsigned long caller)
{
	if (!solkmem_arena_usable(arena, caller))
		return;
	if (solkmem_in_atomic()) {
		solkmem_misuse(caller, "wrong context: arena \"%s\" destroyed from %s",
			       arena->label, solkmem_context_name());
		return;
	}
	if (may_destroy(arena, caller))
		arena_abandon(&arena->tracker);
}

/* Walking. The client's function may sleep, so it runs with the lock dropped. */

struct walk {
	struct vmem *arena;
	int typemask;
	void (*func)(void *arg, void *start, size_t size);
	void *arg;
	unsigned long irq;
};

static void visit(struct walk *walk, int type, unsigned long start, size_t size)
	__must_hold(&walk->arena->lock)
{
	solkmem_arena_pause(walk->arena, walk->irq);
	if (type & walk->typemask)
		walk->func(walk->arg, (void *)start, size);
	solkmem_arena_resume(walk->arena, &walk->irq);
}

static int type_of(const struct solkmem_segment *seg)
{
	return seg->is_hole ? SOLKMEM_VMEM_FREE : SOLKMEM_VMEM_ALLOC;
}

/* Visits the segments that start from @from to @last. A live range shows the size that frees it. */
static void walk_segments(struct walk *walk, unsigned long from, unsigned long last)
	__must_hold(&walk->arena->lock)
{
	struct solkmem_segment *seg = solkmem_segment_first(walk->arena, from, 0);
	unsigned int steps = 0;

	while (seg && seg->start <= last) {
		/* What has merged with a segment that was visited is not visited again. */
		int type = seg->start >= from ? type_of(seg) : 0;
		bool is_last = solkmem_last(seg) >= last;

		from = solkmem_last(seg) + 1;
		if (type & walk->typemask || ++steps % SOLKMEM_VMEM_BATCH == 0) {
			visit(walk, type, seg->start, seg->is_hole ? seg->size : seg->asked);
			seg = solkmem_segment_first(walk->arena, from, 0);
		} else {
			seg = solkmem_segment_next(seg, 0);
		}
		if (is_last)
			break;
	}
}

void solkmem_arena_walk(struct vmem *arena, int typemask, void (*func)(void *, void *, size_t),
			void *arg)
{
	struct walk walk = { arena, typemask, func, arg };
	bool is_checked = !(typemask & SOLKMEM_VMEM_REENTRANT) && in_task() &&
			  !cmpxchg(&arena->walker, NULL, current);
	struct solkmem_span *span;
	u64 serial = 0;

	raw_spin_lock_irqsave(&arena->lock, walk.irq);
	solkmem_qcaches_drain(arena, &walk.irq);
	while ((span = solkmem_span_from_serial(arena, serial))) {
		unsigned long start = span->start, last = solkmem_last(span);

		serial = span->serial + 1;
		visit(&walk, SOLKMEM_VMEM_SPAN, start, span->size);
		walk_segments(&walk, start, last);
	}
	if (is_checked)
		WRITE_ONCE(arena->walker, NULL);
	solkmem_arena_unlock(arena, walk.irq);
}

int solkmem_arenas_show(struct seq_file *seq, void *unused)
{
	struct solkmem_tracker *tracker;

	seq_printf(seq, "%-31s %12s %12s %8s %9s %9s %12s %10s %8s\n", "arena", "in_use", "total",
		   "quantum", "ranges", "holes", "alloc", "alloc_fail", "waits");
	solkmem_for_each_tracker(tracker) {
		struct vmem *arena = container_of(tracker, struct vmem, tracker);
		struct arena_stats stats;

		if (tracker->ops != &solkmem_arena_ops)
			continue;
		stats = read_stats(arena);
		seq_printf(seq, "%-31s %12zu %12zu %8zu %9lu %9lu %12llu %10llu %8llu\n",
			   arena->label, stats.in_use, stats.total, arena->quantum, stats.ranges,
			   stats.holes, stats.allocs, stats.failures, stats.waits);
	}
	return 0;
}

/* Describes the range or hole around @number in each arena. Returns whether there is any. */
bool solkmem_arenas_whatis(struct seq_file *seq, unsigned long number)
{
	struct solkmem_tracker *tracker;
	bool found = false;

	solkmem_for_each_tracker(tracker) {
		struct vmem *arena = container_of(tracker, struct vmem, tracker);
		const struct solkmem_segment *seg;
		size_t asked;

		if (tracker->ops != &solkmem_arena_ops)
			continue;
		raw_spin_lock_irq(&arena->lock);
		seg = solkmem_segment_at(arena, number);
		if (seg) {
			asked = seg->is_hole ? 0 : READ_ONCE(seg->asked);
			seq_printf(seq, "%lx is %lx+%lu, a %lu-byte range of arena %s: %s\n", number,
				   seg->start, number - seg->start,
				   (unsigned long)asked ?: seg->size, arena->label,
				   asked ? "allocated" : "free");
			found = true;
		}
		raw_spin_unlock_irq(&arena->lock);
	}
	return found;
}

int __init solkmem_vmem_init(void)
{
	const struct solkmem_cache_spec spec = {
		.name = "vmem_arena",
		.size = sizeof(struct vmem),
		.cflags = KMC_NODEBUG,
		.owner = THIS_MODULE,
	};

	arena_cache = solkmem_objcache_create(&spec, _THIS_IP_);
	solkmem_segments_init();
	solkmem_spans_init();
	return 0;
}

void solkmem_vmem_exit(void)
{
	solkmem_range_exit();
	solkmem_spans_exit();
	solkmem_segments_exit();
	solkmem_objcache_destroy(arena_cache, _THIS_IP_);
}
