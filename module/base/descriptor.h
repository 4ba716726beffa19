/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What every layer knows of a cache. Size classes and clients' caches are one mechanism. */
#ifndef SOLKMEM_BASE_DESCRIPTOR_H
#define SOLKMEM_BASE_DESCRIPTOR_H

#include <linux/kthread.h>
#include <linux/llist.h>
#include <linux/percpu.h>
#include <linux/rbtree.h>
#include <linux/refcount.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <solkmem/cache.h>

#include "base/label.h"
#include "base/worker.h"

#define SOLKMEM_MIN_ALIGN	8

/* Larger buffers are not kept for each CPU. */
#define SOLKMEM_PER_CPU_MAX	SZ_128K

/* Idle memory goes back after this long: more than the pauses of a workload that comes in bursts. */
#define SOLKMEM_IDLE_TIME	(25 * HZ)

/* Where a cache's buffers lie, and what proves a free right. See check/stamp.h. */
enum solkmem_proof {
	SOLKMEM_BY_TAG,		/* slab slots with four bytes to spare */
	SOLKMEM_BY_MARK,	/* full slots, which may be written while free */
	SOLKMEM_BY_SLOT,	/* full slots, which may not */
	SOLKMEM_BY_SEAL,	/* runs of pages */
	SOLKMEM_BY_RECORD,	/* anywhere */
};

/**
 * struct solkmem_tally - calls that have succeeded
 * @allocs: allocations
 * @frees: frees
 * @bytes: allocated less freed, in a class whose buffers vary in size
 */
struct solkmem_tally {
	u64 allocs;
	u64 frees;
	unsigned long bytes;
};

/**
 * struct solkmem_cpu - one CPU's share of a cache
 * @busy: the try-lock that guards the rest; see cache/magazine.h
 * @top: where the next buffer goes in the loaded magazine
 * @base: that magazine's first round; with none loaded, all three are NULL
 * @end: the end of its room
 * @tally: calls on this CPU
 * @previous: the magazine that was in use before, or NULL
 * @fresh: a magazine of slots that have yet to be constructed, or NULL
 * @fresh_count: how many there are
 * @misses: allocations that found nothing idle
 * @nested: calls by interrupts that found @busy set; guarded by masking them
 * @seen_calls: the number of calls when the janitor last looked
 * @idle_since: when the janitor last saw that change
 */
struct solkmem_cpu {
	bool busy;
	void **top;
	void **base;
	void **end;
	struct solkmem_tally tally;
	struct solkmem_magazine *previous;
	struct solkmem_magazine *fresh;
	unsigned int fresh_count;
	u64 misses;
	struct solkmem_tally nested;
	u64 seen_calls;
	unsigned long idle_since;
} ____cacheline_aligned_in_smp;

/* Spare magazines. See cache/depot.c. */
struct solkmem_depot {
	raw_spinlock_t lock;		/* guards all but @lender */
	struct list_head stocked;	/* the most recently used first */
	struct list_head empty;
	unsigned long rounds;		/* in @stocked */
	unsigned long charged_rounds;	/* the most that it has held lately */
	long charged_bytes;		/* what those count against the limit */
	u64 visits;
	unsigned long contended;
	int lender;			/* the node that new memory last came from */
} ____cacheline_aligned_in_smp;

/* Objects that await their destructor. See cache/ward.c. */
struct solkmem_ward {
	raw_spinlock_t lock;		/* guards the rest */
	struct list_head occupied;
	struct list_head vacant;
	unsigned long room;
	bool condemned;			/* it may hold an object that must not be reused */
};

/* A part of the record table. See backing/record.c. */
struct solkmem_shard {
	raw_spinlock_t lock;		/* guards all here, and each record's state */
	struct rb_root tree;
	/* Newest first: enough to name a second free soon after the record has gone. */
	struct {
		unsigned long key;
		size_t size;
	} past[3];
};

/* What a free may skip in finding a slot's slab and its place there. */
enum solkmem_layout {
	SOLKMEM_ANY_LAYOUT,
	SOLKMEM_ONE_PAGE,	/* a slab is a single page */
	SOLKMEM_ALIGNED,	/* a slot is aligned to its size, as its slab is */
};

/* Where slots start in a slab: at @anchor, and every @stride bytes. See backing/owner.c. */
struct solkmem_grid {
	unsigned long reciprocal;	/* of @stride, if the slots lie end to end; else 0 */
	enum solkmem_layout layout;
	int anchor;
	unsigned int stride;
	unsigned int slab_size;		/* the largest that was seen */
};

/**
 * struct solkmem_callback - the state of a cache's reclaim callback; see reclaim/callback.c
 * @task: calls it, and alone writes what follows @tries
 * @postponed: for a kmem_reap() that came while it was paced
 * @wanted: bytes that it is yet to free; negative if it has freed more than was asked
 * @tries: calls that may free nothing before it is paced
 * @called: when the last call began
 * @burst: calls between two looks at what it has freed
 * @freed: bytes that its thread has freed to solkmem in this burst
 * @level: objects in use, below which a fall counts
 * @elsewhere: bytes that were not this cache's, freed since it last ran out of tries
 */
struct solkmem_callback {
	struct solkmem_task task;
	struct kthread_delayed_work postponed;
	atomic_long_t wanted;
	atomic_t tries;
	unsigned long called;
	int burst;
	long freed;
	unsigned long level;
	long elsewhere;
};

/* What a reap of one cache takes. Each also makes SLUB give up its empty slabs. */
enum solkmem_reap_mode {
	SOLKMEM_REAP_SLAB	= BIT(0),	/* nothing more */
	SOLKMEM_REAP_SURPLUS	= BIT(1),	/* the idle objects but for the reserve */
	SOLKMEM_REAP_ALL	= BIT(2),
};

/* A source of objects other than Linux. They need not be memory, and are never touched. */
struct solkmem_supplier {
	void *(*alloc)(void *data, int flags);	/* waits for no free */
	void (*free)(void *data, void *obj);
	void (*close)(void *data);
	void *data;
};

struct solkmem_cache {
	/* All that the fast paths read, and none of it is written in steady use. */
	unsigned long magic;
	struct solkmem_cpu __percpu *cpu;
	size_t size;
	u64 secret;
	unsigned int stamp_offset;	/* of the tag or the mark */
	u8 proof;
	bool constructed;		/* the contents outlast a free */
	bool varied;			/* a class whose buffers differ in size */
	bool per_cpu;
	struct kmem_cache *slab;	/* NULL if the buffers come from elsewhere */
	size_t slot_size;		/* @size, padding and any tag */
	struct solkmem_grid grid;

	bool is_class;			/* belongs to kmem_alloc */
	bool is_oversize;		/* the class that caches nothing */
	bool needs_thread;		/* an object's end takes a client's code, or time */
	bool type_safe;			/* that end waits for an RCU grace period */
	unsigned int align;
	unsigned int capacity;		/* of a new magazine */
	int cflags;
	unsigned long min_idle;		/* the reserve, which a shortage does not take */
	unsigned long max_idle;		/* objects in a depot */
	int (*constructor)(void *obj, void *private, int flags);
	void (*destructor)(void *obj, void *private);
	void (*reclaim)(void *private);
	void *private;
	struct solkmem_supplier supplier;
	struct module *owner;
	struct list_head registry;
	void *last_unpooled;		/* freed with no magazine at hand, and not yet reused */
	char label[SOLKMEM_LABEL_SIZE];

	atomic_long_t created ____cacheline_aligned_in_smp;
	atomic_long_t destroyed;
	atomic_long_t failures;
	atomic_long_t unslotted;	/* buffers that are not of @slot_size */
	atomic_long_t unslotted_bytes;
	atomic_long_t awaiting;		/* objects that the destructor has yet to see */
	unsigned long peak;
	unsigned long turnover_at_shrink;
	atomic_t magazines;
	unsigned long held_low;		/* in this shortage */
	atomic_t reap_modes;		/* that @dtor_task is yet to carry out */
	refcount_t refs;
	struct solkmem_ward ward;
	struct solkmem_shard supplied;	/* the supplier's numbers may be another's addresses */
	struct list_head reapers;	/* threads that may be inside a destructor */
	struct solkmem_task dtor_task;
	struct solkmem_callback callback;
	struct solkmem_work shrink_work;
	struct kthread_delayed_work watchdog;	/* over kmem_cache_destroy() */
	unsigned long destroyer;		/* who called that */
	struct llist_head deferred_buffers;
	struct llist_head deferred_records;
	struct llist_head unused_slots;	/* magazines that were @fresh on some CPU */

	/* One for each node, and a last one whose rounds are records. */
	struct solkmem_depot depots[];
};

/* Buffers that we have from Linux: in use, idle or fresh. */
static inline unsigned long solkmem_cache_held(const struct solkmem_cache *cache)
{
	return max(atomic_long_read(&cache->created) - atomic_long_read(&cache->destroyed), 0L);
}

static inline void solkmem_cache_count_created(struct solkmem_cache *cache, unsigned long count)
{
	unsigned long held;

	if (READ_ONCE(cache->last_unpooled))
		WRITE_ONCE(cache->last_unpooled, NULL);
	atomic_long_add(count, &cache->created);
	held = solkmem_cache_held(cache);
	if (held > READ_ONCE(cache->peak))
		WRITE_ONCE(cache->peak, held);
}

/* @count is 1 or -1. */
static inline void solkmem_cache_count_unslotted(struct solkmem_cache *cache, long count,
						 size_t span)
{
	atomic_long_add(count, &cache->unslotted);
	atomic_long_add(count * span, &cache->unslotted_bytes);
}

/* Debug records keep a destroyed cache's name alive for their reports. */
static inline void solkmem_cache_put(struct solkmem_cache *cache)
{
	if (refcount_dec_and_test(&cache->refs))
		kfree(cache);
}

#endif
