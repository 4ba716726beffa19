/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The allocator, after Bonwick and Adams, "Magazines and Vmem" (2001), with Linux's slab
 * and page allocators in place of its own slab layer.
 *
 * Structures
 *
 * Every buffer belongs to a cache. kmem_alloc()'s size classes, clients' object caches
 * and NetBSD's pools are all a struct solkmem_cache. This folder has three layers:
 *
 *   front end       kmem.h, fast.h     checks each call, and runs constructors
 *   magazine layer  magazine.h         keeps freed buffers for reuse, and runs destructors
 *   backend         backend.h, slab.h  gets memory from Linux, and gives it back
 *
 * reclaim/ lies between the first two, and debug/ between the last two. Calls go only
 * downwards; docs/design.md lists the function pointers that lead back up.
 *
 * A buffer is in one of these states:
 *
 *   raw      taken from Linux in bulk, and not yet constructed
 *   in use   by a client
 *   idle     freed and still constructed, in a CPU's magazine or in a depot
 *   queued   evicted, and waiting for the destructor; it can still be reused
 *
 * Invariants
 *
 * - A free never fails, never sleeps and runs no destructor. Whatever it needs, such as
 *   a place in the destructor queue, was allocated together with the buffer.
 * - A wrong free changes nothing.
 * - Nothing writes to an idle constructed object.
 * - A leaked buffer is never freed, since another module may still be using it.
 *
 * Locks, in the order in which they may be taken
 *
 *   solkmem_caches_mutex    the list of caches; readers may use RCU instead
 *   solkmem_cpu.busy        a try-lock for one CPU's magazines and counts
 *   and then one of these raw spinlocks, with interrupts off:
 *   solkmem_depot.lock      a depot's magazines
 *   solkmem_dtor_queue.lock the objects that wait for the destructor
 *   callers_lock            the threads that are running destructors (destructor.c)
 *   solkmem_shard.lock      a part of the record table, and its records' states
 *   geometry_lock           what is learnt of a slab's layout (slab.c)
 *
 * Neither Linux's allocators nor a client's code are called under any but the mutex, and
 * under that, memory is only freed.
 */
#ifndef SOLKMEM_KMEM_CACHE_H
#define SOLKMEM_KMEM_CACHE_H

#include "base/base.h"
#include "base/worker.h"

#include <linux/rbtree.h>
#include <linux/refcount.h>
#include <solkmem/cache.h>

#define SOLKMEM_MIN_ALIGN	8

/* Larger buffers have no per-CPU magazines. */
#define SOLKMEM_PER_CPU_MAX	SZ_128K

/* Idle memory goes back after this long: more than the pauses of a workload that comes in bursts. */
#define SOLKMEM_IDLE_TIME	(25 * HZ)

/* How a free is verified, which depends on where the buffers lie. fast.h explains each. */
enum solkmem_verify {
	SOLKMEM_BY_BUFTAG,	/* slab slots with four bytes to spare */
	SOLKMEM_BY_COOKIE,	/* full slots, which may be written while free */
	SOLKMEM_BY_SLOT,	/* full slots, which may not */
	SOLKMEM_BY_PAGE,	/* runs of pages */
	SOLKMEM_BY_RECORD,	/* anywhere */
};

/* What a free may skip in finding a slot's slab and its place there. */
enum solkmem_layout {
	SOLKMEM_ANY_LAYOUT,
	SOLKMEM_ONE_PAGE,	/* a slab is a single page */
	SOLKMEM_ALIGNED,	/* a slot is aligned to its size, as its slab is */
};

/* Where slots start in a slab: at @anchor, and every @stride bytes. Only slab.c writes it. */
struct solkmem_geometry {
	unsigned long reciprocal;	/* of @stride, if the slots lie end to end; else 0 */
	enum solkmem_layout layout;
	int anchor;
	unsigned int stride;
	unsigned int slab_size;		/* the largest that was seen */
};

/* A part of the record table. Only record.c uses it. */
struct solkmem_shard {
	raw_spinlock_t lock;
	struct rb_root tree;
	/* The last records to be removed, newest first, so that a second free can be named. */
	struct {
		unsigned long key;
		size_t size;
	} past[3];
};

/**
 * struct solkmem_backend - what a cache has from Linux; written through backend.h
 * @created: buffers that it has ever had
 * @destroyed: those that it has given back
 * @peak: the most that it has held at once
 * @variable_bufs: held buffers that do not take exactly the cache's slot size
 * @variable_bytes: what those take
 * @last_released: the last freed buffer to bypass the magazines, unless its address may
 *	have been handed out since. Its memory may have gone, so only this shows a second free.
 * @supplied: the records of a supplier's objects, whose numbers may equal real addresses
 */
struct solkmem_backend {
	atomic_long_t created;
	atomic_long_t destroyed;
	unsigned long peak;
	atomic_long_t variable_bufs;
	atomic_long_t variable_bytes;
	void *last_released;
	struct solkmem_shard supplied;
};

/**
 * struct solkmem_magazines - a cache's magazine layer; written through magazine.h
 * @capacity: rounds in a new magazine
 * @count: magazines on CPUs and in depots
 * @min_idle: the reserve: idle objects that a shortage does not take
 * @max_idle: the most objects that the depots may hold
 * @deferred_buffers: evicted where the slab could not be called
 * @deferred_raw: magazines of raw slots that have been flushed from a CPU
 */
struct solkmem_magazines {
	unsigned int capacity;
	atomic_t count;
	unsigned long min_idle;
	unsigned long max_idle;
	struct llist_head deferred_buffers;
	struct llist_head deferred_raw;
};

/**
 * struct solkmem_depot - the magazines that no CPU has; only depot.c writes it
 * @lock: protects all but @fallback_node
 * @full: magazines with at least one round, the most recently used first
 * @empty: the others
 * @rounds: in @full
 * @charged_rounds: the most that it has held since it was last charged
 * @charged_bytes: what those count against the limit of all depots
 * @visits: times that a call came here
 * @contended: visits that had to wait for @lock
 * @fallback_node: the node that supplied this node's last new buffer
 */
struct solkmem_depot {
	raw_spinlock_t lock;
	struct list_head full;
	struct list_head empty;
	unsigned long rounds;
	unsigned long charged_rounds;
	long charged_bytes;
	u64 visits;
	unsigned long contended;
	int fallback_node;
} ____cacheline_aligned_in_smp;

/**
 * struct solkmem_dtor_queue - objects that wait for the destructor; only destructor.c writes it
 * @lock: protects the next four
 * @full: magazines of objects, newest first; only the first can be partly filled
 * @empty: spare magazines
 * @capacity: of all those magazines; at least the number of buffers that the cache holds
 * @no_reuse: some object in @full must not be handed out again
 * @records: the waiting objects that have records
 * @count: objects in @full and @records
 * @callers: threads that may be inside the destructor
 * @task: empties the queue, and does the cache's other deferred work
 */
struct solkmem_dtor_queue {
	raw_spinlock_t lock;
	struct list_head full;
	struct list_head empty;
	unsigned long capacity;
	bool no_reuse;
	struct llist_head records;
	atomic_long_t count;
	struct list_head callers;
	struct solkmem_task task;
};

/* Provides a cache's objects in Linux's stead. They need not be memory, and are never touched. */
struct solkmem_supplier {
	void *(*alloc)(void *data, int flags);	/* does not wait for a free */
	void (*free)(void *data, void *obj);
	void (*close)(void *data);
	void *data;
};

struct solkmem_cache {
	/* All that the fast paths read. None of it is written in steady use. */
	unsigned long magic;
	struct solkmem_cpu __percpu *cpu;
	size_t size;
	u64 secret;
	unsigned int verify_offset;	/* of the buftag or the cookie */
	u8 verify;
	bool constructed;		/* the contents outlast a free */
	bool mixed_sizes;		/* a class whose buffers differ in size */
	bool per_cpu;			/* CPUs may load magazines */
	struct kmem_cache *slab;	/* NULL if the buffers come from elsewhere */
	size_t slot_size;		/* @size, padding and any buftag */
	struct solkmem_geometry geometry;

	/* Set at creation. The callbacks are withdrawn if their module unloads. */
	bool is_class;			/* belongs to kmem_alloc() */
	bool is_destroyed;		/* but kept, so that a late call can be reported */
	bool is_oversize;		/* the class that caches nothing */
	bool needs_thread;		/* destroying an object may sleep */
	bool movable;			/* it has a move callback, which is never called */
	bool type_safe;			/* it waits for an RCU grace period */
	unsigned int align;
	int cflags;
	int (*constructor)(void *obj, void *private, int flags);
	void (*destructor)(void *obj, void *private);
	void (*reclaim)(void *private);
	void *private;
	struct solkmem_supplier supplier;
	struct solkmem_tracker tracker;
	struct list_head registry;
	struct solkmem_reap_state *reap;	/* private to reclaim/ */
	struct solkmem_magazines mags;
	char label[SOLKMEM_LABEL_SIZE];
	char slab_name[64];		/* as in /proc/slabinfo */

	struct solkmem_backend backend ____cacheline_aligned_in_smp;
	atomic_long_t failures;
	atomic_t in_transit;		/* see solkmem_transit_begin() */
	refcount_t refs;
	struct solkmem_dtor_queue dtor;

	/* One for each node, and a last one whose rounds are records. */
	struct solkmem_depot depots[];
};

/* solkmem_is_cache() reads the first word, in the client. */
static_assert(offsetof(struct solkmem_cache, magic) == 0);

/* The structure outlasts the cache while a debug record needs its name. */
static inline void solkmem_cache_get(struct solkmem_cache *cache)
{
	refcount_inc(&cache->refs);
}

static inline void solkmem_cache_put(struct solkmem_cache *cache)
{
	if (!refcount_dec_and_test(&cache->refs))
		return;
	kfree(cache->reap);
	kfree(cache);
}

/* Counts an allocation that has returned NULL. */
static inline void solkmem_cache_count_failure(struct solkmem_cache *cache)
{
	atomic_long_inc(&cache->failures);
}

static inline void solkmem_describe_cache(const struct solkmem_cache *cache,
					  struct solkmem_bufinfo *info)
{
	*info = (struct solkmem_bufinfo){
		.cache = cache,
		.size = cache->size,
		.is_class = cache->is_class,
	};
	strscpy(info->label, cache->label, sizeof(info->label));
}

#define SOLKMEM_KNOWN_FLAGS \
	(SOLKMEM_NOSLEEP | SOLKMEM_PANIC | SOLKMEM_PUSHPAGE | SOLKMEM_NORMALPRI)

/* One allocation on the slow path. It lies on the caller's stack, and is passed down. */
struct solkmem_request {
	struct solkmem_cache *cache;
	size_t size;
	unsigned long caller;
	int flags;
	unsigned int modes;		/* the debug modes */
	struct solkmem_event event;	/* only its caller, unless there are @modes */
	bool zero;
	bool spare;			/* it is for a reserve, so an idle object will not do */
	bool constructor_failed;
	bool supplier_failed;		/* so more memory would not help */
	bool missed;			/* no idle buffer was found */

	/*
	 * The backend calls this when it has some of a large buffer's pages and cannot get
	 * the rest. Returns whether to keep them and try again.
	 */
	bool (*wait_holding)(struct solkmem_request *req);

	/* The state of waiting; see reclaim/wait.c. */
	bool waiting;
	bool logged;
	bool gave_up_pages;
	bool leaves_cpuset;		/* for @node */
	int node;
	unsigned int failures;		/* since the last progress */
	int evicted;			/* buffers or pages, by a caller that may not sleep */
	int visited;			/* caches, by the same */
	int supplier_nap;		/* in jiffies */
	unsigned long started;
	unsigned long progressed;
};

static inline bool solkmem_may_sleep(const struct solkmem_request *req)
{
	return !(req->flags & SOLKMEM_NOSLEEP);
}

#endif
