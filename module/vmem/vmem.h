/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Arenas, after Bonwick and Adams, "Magazines and Vmem" (2001). An arena hands out
 * ranges of numbers, and never touches what they stand for. One core serves illumos's
 * vmem, NetBSD's vmem and id spaces.
 *
 *   arena.c    creates, destroys, walks and lists arenas
 *   alloc.c    allocates and frees: quantum caches, waiting, reaping
 *   fit.c      chooses a hole, by policy and constraints
 *   segment.c  splits and merges segments, and keeps their indexes
 *   span.c     adds, imports and releases spans, and supplies object caches
 *
 * Structures
 *
 * A span is a stretch of numbers that was added or imported. Segments tile each span: a
 * segment is a live range or a hole. All are one size, so a free needs no memory.
 *
 * - Every segment is in the address tree, which gives its neighbours. Each node has a
 *   bound on the holes below it, so a search by address skips what is too small.
 * - A hole is also in the size tree of its class, one for each power of two. A bitmap
 *   tells which classes have holes, so instant fit needs no search.
 * - A live range is in the hash table instead, by its start.
 *
 * A quantum cache is one CPU's stack of freed ranges of one small size. They stay in the
 * hash table, with @asked 0. Unlike a magazine it can be emptied from any CPU and context,
 * which is done before a request fails, and before any that chooses its place.
 *
 * An arena that names another as its source is that one's child. A root and its
 * descendants are a family. A caller that waits counts in its arena and in each ancestor,
 * and imports without waiting there, so that a free in any of them wakes it.
 *
 * Invariants
 *
 * - Spans do not overlap or merge. No two holes of one span are neighbours.
 * - A segment's @largest is at least its children's, and at least its size if it is a hole.
 *   It may be too high: to lower it at once would double the cost of instant fit. An
 *   allocation by address does lower it, and a search corrects the nodes that it leaves.
 * - No quantum cache holds a range while a caller waits, nor in an arena that releases
 *   spans, where it would keep a span from its source.
 *
 * Locks
 *
 * An arena's lock is raw, since a free is legal in a hard interrupt on PREEMPT_RT too. Only
 * the lock of a CPU's quantum caches nests in it. A free may come from under a run-queue
 * lock, so no thread is woken under either, and no allocator or client's function is called.
 * A long search or walk drops the lock after each SOLKMEM_VMEM_BATCH steps, and finds
 * its place again by key.
 *
 * A free to a quantum cache reads the hash table with no lock, under @hash_seq. So an
 * arena that has such caches frees its segments after an RCU grace period.
 */
#ifndef SOLKMEM_VMEM_VMEM_H
#define SOLKMEM_VMEM_VMEM_H

#include <linux/generic-radix-tree.h>
#include <linux/rbtree.h>
#include <linux/refcount.h>
#include <linux/sched.h>
#include <linux/seqlock.h>
#include <linux/spinlock.h>
#include <solkmem/kmem.h>
#include <solkmem/vmem.h>

#include "base/base.h"
#include "base/worker.h"

#define SOLKMEM_ARENA_MAGIC		0x766d656dU
#define SOLKMEM_HEAP_ARENA_MAGIC	0x68656170U

#define SOLKMEM_VMEM_BATCH	128
#define SOLKMEM_INLINE_BUCKETS	16
#define SOLKMEM_QCACHES		16
#define SOLKMEM_SPARES_MAX	8

/* Cutting a range from the middle of a hole takes this many new segments. */
#define SOLKMEM_CUT_SEGMENTS	2

struct seq_file;
struct solkmem_cache_spec;

/**
 * struct solkmem_segment - a live range or a hole
 * @by_addr: in the arena's @segments
 * @start: its first number
 * @size: a multiple of the quantum
 * @largest: no hole in this subtree of @by_addr is larger; U32_MAX stands for any size
 * @is_hole: it is free, and @by_size is in use
 * @starts_span: the segment before it, if any, is another span's
 * @ends_span: the same for the one after it
 * @cacheable: a live range whose free may go to a quantum cache
 * @by_size: in the arena's @holes, by size and then start
 * @hash_next: the next live range in its bucket
 * @asked: the size that frees it; 0 while it is in a quantum cache
 * @next: in a quantum cache, or among the spares
 * @rcu: for freeing it
 */
struct solkmem_segment {
	struct rb_node by_addr;
	unsigned long start;
	unsigned long size;
	u32 largest;
	bool is_hole;
	bool starts_span;
	bool ends_span;
	bool cacheable;
	union {
		struct rb_node by_size;
		struct {
			struct solkmem_segment *hash_next;
			unsigned long asked;
			struct solkmem_segment *next;
		};
		struct rcu_head rcu;
	};
};

struct solkmem_span {
	struct rb_node by_addr;
	struct rb_node by_serial;
	unsigned long start;
	unsigned long size;
	u64 serial;			/* from 1, in the order of adding */
	bool imported;
};

/* A range may end at the largest number, so ends are inclusive throughout. */
#define solkmem_last(range) ((range)->start + (range)->size - 1)

/* One CPU's quantum caches of an arena. */
struct solkmem_qcaches {
	raw_spinlock_t lock;		/* guards all but @link */
	bool enabled;			/* it takes frees; set under the arena's lock */
	u8 depth[SOLKMEM_QCACHES];
	struct solkmem_segment *top[SOLKMEM_QCACHES];	/* by quanta, less one */
	size_t in_use;			/* these three add to the arena's figures */
	unsigned long nr_live;
	u64 allocs;
	struct list_head link;
};

enum solkmem_fit {
	SOLKMEM_FIT_INSTANT,
	SOLKMEM_FIT_BEST,
	SOLKMEM_FIT_FIRST,
	SOLKMEM_FIT_NEXT,
};

/* One allocation. solkmem_range_alloc() rounds @size up, and makes @align at least the quantum. */
struct solkmem_range_request {
	size_t size;
	size_t align;
	size_t phase;
	size_t nocross;
	unsigned long min;
	unsigned long max;		/* inclusive, so ULONG_MAX is no limit */
	enum solkmem_fit fit;
	int flags;			/* Solaris's */
	bool from_top;			/* of the hole */
	bool no_import;
	bool no_wait;			/* for a free; it may still sleep for memory */
	bool no_reap;
	unsigned long caller;

	/* What the attempts have come to. */
	unsigned long start;
	size_t asked;			/* the size that will free it */
	bool import_failed;		/* rather than giving a span outside the bounds */
	unsigned long own_signals;	/* that its imports have caused */
};

static inline bool solkmem_is_bounded(const struct solkmem_range_request *req)
{
	return req->min || req->max != ULONG_MAX;
}

/**
 * struct solkmem_importer - how an arena gets spans, and gives them back
 * @import: calls @afunc, whose type it knows. It may raise the size. Returns 0, -ENOMEM,
 *	or -EINVAL if it has reported misuse
 * @release: calls @ffunc
 * @afunc: the client's function; NULL if nothing is imported
 * @ffunc: the client's function; NULL if imported spans are kept
 * @source: their first argument, which on NetBSD need not be an arena
 * @quantum: of imports; at least the arena's own
 * @least: the smallest import
 * @factor: imports are this many times what is needed
 * @aligns: imports come with the request's alignment
 */
struct solkmem_importer {
	int (*import)(const struct solkmem_importer *importer,
		      const struct solkmem_range_request *req, unsigned long *start, size_t *size);
	void (*release)(const struct solkmem_importer *importer, unsigned long start, size_t size);
	void *afunc;
	void *ffunc;
	struct vmem *source;
	size_t quantum;
	size_t least;
	unsigned int factor;
	bool aligns;
};

/* Where the systems differ, or a report does. */
enum solkmem_arena_kind {
	SOLKMEM_ARENA_ILLUMOS,
	SOLKMEM_ARENA_NETBSD,
	SOLKMEM_ARENA_ID_SPACE,
};

struct solkmem_arena_spec {
	const char *name;
	enum solkmem_arena_kind kind;
	bool identifiers;
	unsigned long start;		/* of the first span */
	size_t size;			/* 0 if there is none */
	size_t quantum;
	size_t qcache_max;
	struct vmem *parent;		/* the source, where that is meant to be an arena */
	struct solkmem_importer importer;
};

struct vmem {
	/* Fixed while it is in use. */
	unsigned int magic;
	enum solkmem_arena_kind kind;
	size_t quantum;
	unsigned int shift;		/* of the quantum */
	bool identifiers;
	size_t qcache_max;		/* 0 if it has no quantum caches */
	struct solkmem_qcaches __percpu *qcaches;
	size_t object_size;		/* if it is a cache's slab arena */
	struct vmem *parent;
	struct vmem *root;
	char label[SOLKMEM_LABEL_SIZE];

	/* These have no lock. */
	struct solkmem_tracker tracker;
	refcount_t refs;		/* a child keeps a destroyed parent's structure */
	struct task_struct *walker;	/* is in a vmem_walk without VMEM_REENTRANT */
	bool supplies_caches;		/* in a root: one of the family has done so */
	unsigned long failed_at;	/* in a root: when one of the family last reaped */
	const struct vmem *failed_in;	/* and which; never followed */

	raw_spinlock_t lock;		/* guards the rest */
	struct rb_root segments;
	unsigned long classes;		/* bit n is set if @holes[n] has any */
	struct solkmem_segment *spares;
	unsigned int nr_spares;
	unsigned int nr_waiters;	/* here or in a descendant */
	unsigned int nr_paused;		/* calls that have dropped the lock and will be back */
	unsigned int nr_importing;	/* those of them that are in @importer's functions */
	unsigned int nr_caches;		/* that it supplies */
	bool must_wake;			/* once the lock is dropped */
	unsigned long signals;		/* times that it has gained free space for a waiter */
	unsigned long cursor;		/* the last number that next fit gave */
	struct list_head used_qcaches;	/* the CPUs' that are enabled or hold ranges */

	size_t total;
	size_t in_use;			/* as asked for */
	unsigned long nr_live;
	unsigned long nr_holes;
	u64 allocs;
	u64 failures;
	u64 waits;

	struct solkmem_importer importer;
	struct module *withdrawn_from;	/* had @importer's functions, and is unloading */
	struct rb_root spans;
	struct rb_root spans_by_serial;
	u64 last_serial;
	bool spans_ascend;		/* they were added in order of address */

	seqcount_raw_spinlock_t hash_seq;
	unsigned long nr_buckets;
	struct solkmem_segment *first_buckets[SOLKMEM_INLINE_BUCKETS];

	GENRADIX(struct solkmem_segment *) more_buckets;
	struct rb_root holes[BITS_PER_LONG];	/* by the highest bit of their size */
};

/* arena.c */

/* Stands for the kernel's heap. It has a quantum, and nothing to hand out. */
extern struct vmem solkmem_arena_heap;
extern const struct solkmem_tracker_ops solkmem_arena_ops;

struct vmem *solkmem_arena_create(const struct solkmem_arena_spec *spec, int flags,
				  unsigned long caller);
void solkmem_arena_destroy(struct vmem *arena, unsigned long caller);
size_t solkmem_arena_size(struct vmem *arena, int typemask);
void solkmem_arena_walk(struct vmem *arena, int typemask, void (*func)(void *, void *, size_t),
			void *arg);
int solkmem_arenas_show(struct seq_file *seq, void *unused);
bool solkmem_arenas_whatis(struct seq_file *seq, unsigned long number);
__cold void solkmem_arena_report_unusable(const struct vmem *arena, unsigned long caller);
int solkmem_arena_check_context(const char *label, int flags, unsigned long caller);
int solkmem_vmem_init(void);
void solkmem_vmem_exit(void);

static inline bool solkmem_is_arena(const struct vmem *arena)
{
	return arena && arena->magic == SOLKMEM_ARENA_MAGIC;
}

/* Every call that is given an arena starts with this, which reports why not. */
static __always_inline bool solkmem_arena_usable(const struct vmem *arena, unsigned long caller)
{
	if (likely(solkmem_is_arena(arena) && (READ_ONCE(arena->walker) != current || !in_task())))
		return true;
	solkmem_arena_report_unusable(arena, caller);
	return false;
}

/* The arena has gained free space, so the next unlock is to wake its waiters. */
static inline void solkmem_arena_signal(struct vmem *arena)
{
	lockdep_assert_held(&arena->lock);
	if (unlikely(arena->nr_waiters)) {
		WRITE_ONCE(arena->signals, arena->signals + 1);
		arena->must_wake = true;
	}
}

static inline void solkmem_arena_unlock(struct vmem *arena, unsigned long irq)
	__releases(&arena->lock)
{
	bool wake = arena->must_wake;

	arena->must_wake = false;
	raw_spin_unlock_irqrestore(&arena->lock, irq);
	if (unlikely(wake))
		solkmem_sleepq_wake();
}

/* Drops the lock in the middle of a call. The arena cannot be destroyed meanwhile. */
static inline void solkmem_arena_pause(struct vmem *arena, unsigned long irq)
	__releases(&arena->lock)
{
	arena->nr_paused++;
	solkmem_arena_unlock(arena, irq);
}

static inline void solkmem_arena_resume(struct vmem *arena, unsigned long *irq)
	__acquires(&arena->lock)
{
	raw_spin_lock_irqsave(&arena->lock, *irq);
	arena->nr_paused--;
}

/* alloc.c. But for the first, the caller has checked that the arena is usable. */
bool solkmem_range_alloc_fast(struct vmem *arena, size_t size, int flags, unsigned long *start);
int solkmem_range_alloc(struct vmem *arena, struct solkmem_range_request *req);
void solkmem_range_free(struct vmem *arena, unsigned long start, size_t size, unsigned long caller);
void solkmem_qcaches_create(struct vmem *arena, size_t qcache_max);
void solkmem_qcaches_drain(struct vmem *arena, unsigned long *irq);
void solkmem_qcaches_reap(struct vmem *arena);
void solkmem_range_exit(void);

/* fit.c */
bool solkmem_fit_in(const struct solkmem_segment *hole, struct solkmem_range_request *req);
struct solkmem_segment *solkmem_fit(struct vmem *arena, struct solkmem_range_request *req,
				    unsigned long *irq);

/* segment.c. All need the arena's lock, but for the first group. */
void solkmem_segments_init(void);
void solkmem_segments_exit(void);
void solkmem_segments_destroy(struct vmem *arena);
void solkmem_segments_free(struct solkmem_segment *list, bool after_grace_period);
void solkmem_hash_extend(struct vmem *arena);
struct solkmem_segment *solkmem_hash_find_lockless(struct vmem *arena, unsigned long start);

bool solkmem_segments_stock(struct vmem *arena, unsigned int count, int flags, unsigned long *irq);
struct solkmem_segment *solkmem_segments_surplus(struct vmem *arena);
struct solkmem_segment *solkmem_segment_add_span(struct vmem *arena, unsigned long start,
						 size_t size);
void solkmem_segment_remove_span(struct vmem *arena, struct solkmem_segment *hole);
struct solkmem_segment *solkmem_segment_cut(struct vmem *arena, struct solkmem_segment *hole,
					    unsigned long start, size_t size, bool by_address);
struct solkmem_segment *solkmem_segment_merge(struct vmem *arena, struct solkmem_segment **link);
struct solkmem_segment **solkmem_hash_find(struct vmem *arena, unsigned long start);

struct solkmem_segment *solkmem_segment_first(struct vmem *arena, unsigned long from, size_t size);
struct solkmem_segment *solkmem_segment_next(struct solkmem_segment *seg, size_t size);
struct solkmem_segment *solkmem_segment_at(struct vmem *arena, unsigned long number);
struct solkmem_segment *solkmem_hole_first(struct vmem *arena, size_t size, unsigned long start);
struct solkmem_segment *solkmem_hole_next(struct vmem *arena, struct solkmem_segment *hole);

/* The smallest hole of @class or above, or NULL. */
static inline struct solkmem_segment *solkmem_hole_from_class(struct vmem *arena,
							      unsigned int class)
{
	unsigned long classes = class < BITS_PER_LONG ? arena->classes >> class : 0;
	struct rb_node *node;

	if (!classes)
		return NULL;
	for (node = arena->holes[class + __ffs(classes)].rb_node; node->rb_left;)
		node = node->rb_left;
	return rb_entry(node, struct solkmem_segment, by_size);
}

/* Are there more than one and a half ranges for each bucket? */
static inline bool solkmem_hash_is_full(const struct vmem *arena)
{
	return 2 * arena->nr_live > 3 * arena->nr_buckets;
}

/* span.c */
void solkmem_spans_init(void);
void solkmem_spans_exit(void);
void solkmem_spans_destroy(struct vmem *arena);
int solkmem_span_add(struct vmem *arena, unsigned long start, size_t size, int flags,
		     unsigned long caller);
bool solkmem_span_contains(struct vmem *arena, unsigned long start, size_t size);
int solkmem_import_from_arena(const struct solkmem_importer *importer,
			      const struct solkmem_range_request *req, unsigned long *start,
			      size_t *size);
const char *solkmem_arena_supply(struct vmem *arena, struct solkmem_cache_spec *spec);

/* These need the arena's lock, and the last two drop it for a while. */
struct solkmem_span *solkmem_span_find(struct vmem *arena, unsigned long first, unsigned long last);
struct solkmem_span *solkmem_span_from_serial(struct vmem *arena, u64 serial);
struct solkmem_segment *solkmem_span_import(struct vmem *arena, struct solkmem_range_request *req,
					    unsigned long *irq);
bool solkmem_span_release(struct vmem *arena, struct solkmem_segment *hole, unsigned long *irq);

#endif
