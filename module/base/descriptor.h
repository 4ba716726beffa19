/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What every layer knows of a cache. Size classes and clients' caches are one mechanism. */
#ifndef SOLKMEM_BASE_DESCRIPTOR_H
#define SOLKMEM_BASE_DESCRIPTOR_H

#include <linux/kthread.h>
#include <linux/llist.h>
#include <linux/percpu.h>
#include <linux/rculist.h>
#include <linux/refcount.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <solkmem/cache.h>

#define SOLKMEM_MIN_ALIGN	8
#define SOLKMEM_NAME_MAX	31
#define SOLKMEM_LABEL_SIZE	(4 * SOLKMEM_NAME_MAX + 1)

/* Larger buffers are not kept for each CPU, and kmem_alloc has no class for them. */
#define SOLKMEM_CLASS_MAX	SZ_128K

/* Idle memory goes back after this long, give or take a tick of the janitor. */
#define SOLKMEM_IDLE_TIME	(25 * HZ)

/**
 * struct solkmem_cpu - one CPU's share of a cache; guarded by masking interrupts
 * @top: where the next buffer goes in the loaded magazine
 * @base: that magazine's first round; with none loaded, all three are NULL
 * @end: the end of its room
 * @allocs: allocations on this CPU
 * @frees: frees on this CPU
 * @bytes: kmem_alloc bytes allocated here less those freed here
 * @previous: the magazine that was in use before, or NULL
 * @seen_calls: @allocs + @frees when the janitor last looked
 * @idle_since: when the janitor last saw that sum change
 */
struct solkmem_cpu {
	void **top;
	void **base;
	void **end;
	u64 allocs;
	u64 frees;
	unsigned long bytes;
	struct solkmem_magazine *previous;
	u64 seen_calls;
	unsigned long idle_since;
};

/* One node's spare magazines. @stocked has the most recently used first. */
struct solkmem_depot {
	raw_spinlock_t lock;		/* guards both lists */
	struct list_head stocked;
	struct list_head empty;
} ____cacheline_aligned_in_smp;

/* Where slots start in a slab: at @anchor, and every @stride bytes. See owner.c. */
struct solkmem_grid {
	unsigned long reciprocal;	/* of @stride, if the slots lie end to end; else 0 */
	int anchor;
	unsigned int stride;
};

enum solkmem_job {
	SOLKMEM_JOB_TRIM	= 0,		/* deferred, surplus and stale objects */
	SOLKMEM_JOB_SHRINK	= BIT(0),	/* Linux's empty slabs too */
	SOLKMEM_JOB_DRAIN	= BIT(1),	/* all idle objects too */
	SOLKMEM_JOB_RECLAIM	= BIT(2),	/* the client's reclaim callback too */
};

struct solkmem_cache {
	/* All that the fast paths read, and none of it is written in steady use. */
	unsigned long magic;
	struct solkmem_cpu __percpu *cpu;
	struct kmem_cache *slab;	/* NULL if the buffers are too large */
	struct solkmem_grid grid;
	size_t size;
	bool constructed;		/* has a constructor or a destructor */
	bool is_class;			/* belongs to kmem_alloc */
	bool tagged;			/* a class whose buffers end in their size */
	bool per_cpu;

	size_t slot_size;		/* @size, padding and any link */
	unsigned int align;
	unsigned int link_offset;	/* of the word that queues a deferred object */
	unsigned int capacity;		/* of a magazine */
	int cflags;
	int (*constructor)(void *obj, void *private, int flags);
	void (*destructor)(void *obj, void *private);
	void (*reclaim)(void *private);
	void *private;
	struct module *owner;
	struct list_head registry;
	struct kthread_worker *worker;
	void *last_unpooled;		/* freed with no magazine at hand, and not yet reused */
	char label[SOLKMEM_LABEL_SIZE];	/* the name, safe to print */

	atomic_long_t created ____cacheline_aligned_in_smp;
	atomic_long_t destroyed;
	atomic_long_t failures;
	unsigned long peak;
	unsigned long destroyed_at_shrink;
	atomic_t pooled_records;	/* objects in circulation that have a record */
	atomic_t magazines;
	atomic_t jobs;
	atomic_t reapers;		/* threads that may be inside a destructor */
	refcount_t refs;
	struct kthread_work work;
	struct llist_head deferred_objects;
	struct llist_head deferred_records;

	struct solkmem_depot depots[];
};

/* The cache that counts kmem_alloc's buffers above SOLKMEM_CLASS_MAX. */
static inline bool solkmem_is_oversize(const struct solkmem_cache *cache)
{
	return cache->is_class && !cache->slab;
}

/* Buffers that are in use or cached. */
static inline unsigned long solkmem_cache_held(const struct solkmem_cache *cache)
{
	return max(atomic_long_read(&cache->created) - atomic_long_read(&cache->destroyed), 0L);
}

/* Debug records keep a destroyed cache's name alive for their reports. */
static inline void solkmem_cache_put(struct solkmem_cache *cache)
{
	if (refcount_dec_and_test(&cache->refs))
		kfree(cache);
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

#endif
