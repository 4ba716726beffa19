/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The magazine layer: freed buffers, kept for reuse.
 *
 *   cache.c       makes a cache's structure, lists all caches, and sums their counts
 *   magazine.c    each CPU's magazines, and filling them from the backend
 *   depot.c       each node's magazines, and the limit on all of them together
 *   evict.c       takes idle buffers out, towards Linux
 *   destructor.c  queues evicted objects, and runs their destructors
 *
 * A magazine is a stack of pointers to idle buffers, its rounds. For each cache a CPU has
 * a loaded magazine and a previous one, which is full or empty. When neither can serve a
 * call, the CPU trades the previous one at its node's depot. So it goes there at most once
 * in a magazine's worth of calls.
 *
 * There are over a hundred size classes, and most CPUs seldom use most of them. So a CPU
 * loads a class's magazines only once it has made SOLKMEM_WARM_CALLS within one period of
 * trimming. Until then it shares the depot's buffers, one at a time.
 *
 * A CPU's magazines hold only memory of its own node. Buffers that have records never
 * reach a CPU: their records are the rounds of one more depot.
 *
 * A CPU's state is protected by a try-lock that disables preemption but not interrupts.
 * Only an interrupt can find it taken, and then goes to the depot instead. Unlike a
 * local_lock, this serves hard interrupts on PREEMPT_RT too. Another CPU never takes it,
 * and sends an IPI to have the magazines flushed.
 */
#ifndef SOLKMEM_KMEM_MAGAZINE_H
#define SOLKMEM_KMEM_MAGAZINE_H

#include "kmem/backend.h"

#include <linux/rculist.h>

/* Rounds in a magazine of small buffers. With its header it then fills 512 bytes. */
#define SOLKMEM_MAGAZINE_SIZE 60

#define SOLKMEM_WARM_CALLS 32

struct solkmem_magazine {
	union {
		struct list_head link;
		struct llist_node deferred;
	};
	union {
		unsigned long last_used;	/* in a depot: jiffies */
		unsigned long gp_state;		/* in a destructor queue: RCU's, at the last add */
	};
	unsigned int rounds;			/* stale while it is loaded */
	unsigned int capacity;
	void *round[];
};

/**
 * struct solkmem_counts - calls that have succeeded
 * @allocs: allocations
 * @frees: frees
 * @bytes: allocated less freed; meaningful only in a class of mixed sizes
 */
struct solkmem_counts {
	u64 allocs;
	u64 frees;
	unsigned long bytes;
};

/**
 * struct solkmem_cpu - one CPU's share of a cache
 * @busy: the try-lock, which protects all up to @nested
 * @top: where the next buffer goes in the loaded magazine
 * @base: that magazine's first round; with none loaded, all three are NULL
 * @end: just beyond its last round
 * @counts: calls on this CPU
 * @previous: the magazine that was loaded before, or NULL
 * @raw: a magazine of slots that have yet to be constructed, or NULL
 * @raw_count: how many there are
 * @misses: allocations that found nothing idle
 * @nested: calls by interrupts that found @busy set; changed with this_cpu operations
 * @seen_calls: the number of calls when it was last flushed, or looked at for idleness
 * @idle_since: when such a look last saw that number change
 */
struct solkmem_cpu {
	bool busy;
	void **top;
	void **base;
	void **end;
	struct solkmem_counts counts;
	struct solkmem_magazine *previous;
	struct solkmem_magazine *raw;
	unsigned int raw_count;
	u64 misses;
	struct solkmem_counts nested;
	u64 seen_calls;
	unsigned long idle_since;
} __aligned(64);

/* cache.c */

/* A cache's figures, summed over CPUs and nodes. They are exact only while it is not in use. */
struct solkmem_usage {
	u64 allocs;
	u64 frees;
	u64 misses;
	u64 visits;		/* to the depots */
	unsigned long contended;	/* those that had to wait */
	unsigned long in_use;
	unsigned long cached;	/* idle or queued */
	unsigned long bytes;	/* that kmem_alloc's callers asked for */
	unsigned long memory;	/* that all the buffers take */
};

/* Walk it under the mutex or, where sleeping is barred, under RCU. */
extern struct list_head solkmem_caches;
extern struct mutex solkmem_caches_mutex;

#define solkmem_for_each_cache(cache) \
	list_for_each_entry_rcu(cache, &solkmem_caches, registry, \
				lockdep_is_held(&solkmem_caches_mutex))

struct solkmem_cache *solkmem_cache_new(const char *name, size_t size, unsigned int align,
					int cflags, struct solkmem_cpu __percpu *cpus);
void solkmem_cache_register(struct solkmem_cache *cache);
void solkmem_cache_unregister(struct solkmem_cache *cache);
void solkmem_cache_delete(struct solkmem_cache *cache);
__cold void solkmem_report_no_cache(const struct solkmem_cache *cache, unsigned long caller);
struct solkmem_usage solkmem_cache_usage(const struct solkmem_cache *cache);
int solkmem_cache_init(void);
void solkmem_cache_exit(void);

/* False, with a report, if @cache is NULL or was lately destroyed. */
static __always_inline bool solkmem_cache_exists(const struct solkmem_cache *cache,
						 unsigned long caller)
{
	if (likely(cache && !cache->is_destroyed))
		return true;
	solkmem_report_no_cache(cache, caller);
	return false;
}

/* depot.c */
#define solkmem_record_depot(cache) (&(cache)->depots[nr_node_ids])

#define solkmem_for_each_depot(depot, cache) \
	for (depot = (cache)->depots; depot <= solkmem_record_depot(cache); depot++)

static __always_inline struct solkmem_depot *solkmem_local_depot(struct solkmem_cache *cache)
{
	return &cache->depots[numa_mem_id()];
}

void solkmem_magazine_reset_capacity(struct solkmem_cache *cache);
struct solkmem_magazine *solkmem_magazine_alloc(unsigned int capacity, gfp_t gfp);
struct solkmem_magazine *solkmem_magazine_get_empty(struct solkmem_cache *cache,
						    struct solkmem_depot *depot);
void solkmem_magazine_delete(struct solkmem_cache *cache, struct solkmem_magazine *mag);

struct solkmem_magazine *solkmem_depot_exchange(struct solkmem_cache *cache,
						struct solkmem_depot *depot,
						struct solkmem_magazine *given, bool want_full);
void solkmem_depot_add(struct solkmem_cache *cache, struct solkmem_depot *depot,
		       struct solkmem_magazine *mag, unsigned long age);
struct solkmem_magazine *solkmem_depot_take(struct solkmem_cache *cache,
					    struct solkmem_depot *depot, unsigned long age,
					    unsigned long keep);
void *solkmem_depot_get(struct solkmem_depot *depot);
bool solkmem_depot_put(struct solkmem_cache *cache, struct solkmem_depot *depot, void *buf);
bool solkmem_depot_has_on_top(struct solkmem_depot *depot, const void *buf);
void solkmem_depot_set_fallback(struct solkmem_depot *depot, int node);

/* These act on all the depots of one cache. */
void solkmem_depots_init(struct solkmem_cache *cache);
bool solkmem_depots_hold(struct solkmem_cache *cache, const void *buf);
void solkmem_depots_free_empty(struct solkmem_cache *cache, unsigned long keep);
void solkmem_depots_update(struct solkmem_cache *cache);
unsigned long solkmem_depot_rounds(const struct solkmem_cache *cache);

/* The depots of all caches together may hold this fraction of memory. */
extern unsigned int solkmem_idle_fraction;

void solkmem_depots_set_limit(void);
long solkmem_depots_excess(void);
unsigned long solkmem_depots_limit(void);

/* Is the limit of all depots exceeded, or the cache's own? */
static inline bool solkmem_depots_over_limit(const struct solkmem_cache *cache)
{
	return solkmem_depots_excess() > 0 ||
	       (READ_ONCE(cache->mags.max_idle) != ULONG_MAX &&
		solkmem_depot_rounds(cache) > READ_ONCE(cache->mags.max_idle));
}

/* magazine.c */

static __always_inline bool solkmem_cpu_trylock(struct solkmem_cpu __percpu *cpus,
						struct solkmem_cpu **cpu)
{
	preempt_disable();
	*cpu = this_cpu_ptr(cpus);
	/* An interrupt unlocks before it returns, so the test and the store need not be atomic. */
	if (unlikely((*cpu)->busy)) {
		preempt_enable();
		return false;
	}
	WRITE_ONCE((*cpu)->busy, true);
	barrier();
	return true;
}

static __always_inline void solkmem_cpu_unlock(struct solkmem_cpu *cpu)
{
	SOLKMEM_ASSERT(cpu->busy);
	barrier();
	WRITE_ONCE(cpu->busy, false);
	preempt_enable();
}

static __always_inline u64 solkmem_cpu_calls(const struct solkmem_cpu *cpu)
{
	return READ_ONCE(cpu->counts.allocs) + READ_ONCE(cpu->counts.frees);
}

/* Takes the try-lock if this CPU has the cache's magazines, or may load some. */
static __always_inline bool solkmem_cpu_lock_magazines(struct solkmem_cache *cache,
						       struct solkmem_cpu **cpu)
{
	if (!cache->per_cpu || !solkmem_cpu_trylock(cache->cpu, cpu))
		return false;
	if (!cache->is_class || (*cpu)->base ||
	    solkmem_cpu_calls(*cpu) - READ_ONCE((*cpu)->seen_calls) >= SOLKMEM_WARM_CALLS)
		return true;
	solkmem_cpu_unlock(*cpu);
	return false;
}

static __always_inline void *solkmem_take_round(void **round)
{
	void *buf = *round;

	/* A stale pointer would hide a leak from kmemleak. */
	if (IS_ENABLED(CONFIG_DEBUG_KMEMLEAK))
		*round = NULL;
	return buf;
}

static __always_inline void *solkmem_cpu_pop(struct solkmem_cpu *cpu)
{
	SOLKMEM_ASSERT(cpu->busy && cpu->top > cpu->base);
	return solkmem_take_round(--cpu->top);
}

/* Returns a raw slot, or NULL. */
static __always_inline void *solkmem_cpu_pop_raw(struct solkmem_cpu *cpu)
{
	SOLKMEM_ASSERT(cpu->busy);
	if (!cpu->raw_count)
		return NULL;
	WRITE_ONCE(cpu->raw_count, cpu->raw_count - 1);
	return solkmem_take_round(&cpu->raw->round[cpu->raw_count]);
}

static __always_inline bool solkmem_cpu_has_on_top(const struct solkmem_cpu *cpu, const void *buf)
{
	return cpu->top != cpu->base && cpu->top[-1] == buf;
}

bool solkmem_cpu_switch(struct solkmem_cache *cache, struct solkmem_cpu *cpu, bool full);

/* Sees to it that the loaded magazine has a round, if the CPU or its depot has one. */
static __always_inline bool solkmem_cpu_reload_full(struct solkmem_cache *cache,
						    struct solkmem_cpu *cpu)
{
	if (cpu->top != cpu->base)
		return true;
	/* A growing cache comes here for every object, so save it the call. */
	if ((!cpu->previous || !cpu->previous->rounds) &&
	    list_empty(&solkmem_local_depot(cache)->full))
		return false;
	return solkmem_cpu_switch(cache, cpu, true);
}

/* Sees to it that the loaded magazine is not full, if the CPU or its depot has an empty one. */
static __always_inline bool solkmem_cpu_reload_empty(struct solkmem_cache *cache,
						     struct solkmem_cpu *cpu)
{
	return cpu->top != cpu->end || solkmem_cpu_switch(cache, cpu, false);
}

static __always_inline void solkmem_count_alloc(struct solkmem_cache *cache, size_t size,
						bool missed)
{
	struct solkmem_cpu *cpu;

	if (unlikely(!solkmem_cpu_trylock(cache->cpu, &cpu))) {
		this_cpu_inc(cache->cpu->nested.allocs);
		this_cpu_add(cache->cpu->nested.bytes, size);
		return;
	}
	cpu->counts.allocs++;
	cpu->counts.bytes += size;
	cpu->misses += missed;
	solkmem_cpu_unlock(cpu);
}

void solkmem_uncount_alloc(struct solkmem_cache *cache);
void solkmem_count_free(struct solkmem_cache *cache, size_t size);

void *solkmem_idle_get(struct solkmem_cache *cache, bool from_any_node);
void solkmem_idle_put(struct solkmem_cache *cache, void *buf);
void *solkmem_idle_get_record(struct solkmem_cache *cache);
void solkmem_idle_put_record(struct solkmem_record *rec);
bool solkmem_magazine_has_on_top(struct solkmem_cache *cache, const void *buf);
void *solkmem_grow(struct solkmem_request *req);
void solkmem_cache_set_idle_limits(struct solkmem_cache *cache, unsigned long min_idle,
				   unsigned long max_idle);

/* To flush a CPU is to move its magazines to the depot. */
void solkmem_flush_absent_cpu(struct solkmem_cache *cache, int cpu);
void solkmem_flush_this_cpu(struct solkmem_cache *cache);
void solkmem_flush_all_cpus(struct solkmem_cache *cache);
bool solkmem_flush_idle_cpus(struct solkmem_cache *cache);
void solkmem_wait_for_transit(struct solkmem_cache *cache);

/* Around a flush or an eviction, while idle objects are on no list where a reap would find them. */
static inline void solkmem_transit_begin(struct solkmem_cache *cache)
{
	atomic_inc(&cache->in_transit);
	/* Pairs with the barrier in solkmem_wait_for_transit(). */
	smp_mb__after_atomic();
}

static inline void solkmem_transit_end(struct solkmem_cache *cache)
{
	atomic_dec_return_release(&cache->in_transit);
}

/* evict.c */

/**
 * struct solkmem_eviction - what is to be given back
 * @bytes: how much; it counts down, and may go below zero
 * @age: how long it must have been idle
 * @budget: the most frees to make; it counts down too
 * @visits: the most caches to look in; likewise
 */
struct solkmem_eviction {
	long bytes;
	unsigned long age;
	long budget;
	long visits;
};

#define SOLKMEM_EVICTION(bytes, age) ((struct solkmem_eviction){ bytes, age, LONG_MAX, LONG_MAX })

/* May an object that waits for its destructor be handed out again instead? */
enum solkmem_reuse { SOLKMEM_MAY_REUSE, SOLKMEM_NO_REUSE };

/* To evict is to have a constructed buffer destroyed; to discard, to give an unconstructed back. */
void solkmem_evict_buffer(struct solkmem_cache *cache, void *buf, enum solkmem_reuse reuse);
void solkmem_evict_record(struct solkmem_record *rec);
void solkmem_evict_one_magazine(struct solkmem_cache *cache);
bool solkmem_idle_evict(struct solkmem_cache *cache, struct solkmem_eviction *eviction,
			unsigned long keep);
void solkmem_idle_evict_all(struct solkmem_cache *cache, unsigned long age, unsigned long keep);
void solkmem_idle_evict_singly(struct solkmem_cache *cache, unsigned long keep);
void solkmem_discard(struct solkmem_cache *cache, void **bufs, unsigned int count);
void solkmem_discard_record(struct solkmem_record *rec);
void solkmem_discard_deferred(struct solkmem_cache *cache);

/* destructor.c */
void solkmem_dtor_queue_init(struct solkmem_cache *cache);
void solkmem_dtor_queue_destroy(struct solkmem_cache *cache);
bool solkmem_dtor_queue_reserve(struct solkmem_cache *cache, gfp_t gfp);
void solkmem_dtor_queue_add(struct solkmem_cache *cache, void **objs, unsigned int count,
			    enum solkmem_reuse reuse);
void solkmem_dtor_queue_add_record(struct solkmem_record *rec);
void *solkmem_dtor_queue_reuse(struct solkmem_cache *cache);
bool solkmem_destructor_lags(const struct solkmem_cache *cache);

void solkmem_destruct_one(struct solkmem_cache *cache, void *obj);
void solkmem_destruct_awaiting(struct solkmem_cache *cache);
bool solkmem_in_destructor(struct solkmem_cache *cache);
void solkmem_wait_for_destructors(struct solkmem_cache *cache);

#endif
