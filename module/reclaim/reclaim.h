/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Reclaim: giving memory back to Linux, and waiting for memory.
 *
 * The measure is the same client written with a Linux shrinker, so Linux does the
 * judging. It says how much it wants, and is told what came free. A reclaim callback
 * or a destructor may sleep, take its client's locks and allocate, which a shrinker
 * may not. So it runs as a task on another thread, and the reclaimer waits for that.
 *
 *   lists.c     lists the caches that reclaim has any business with
 *   trim.c      keeps idle memory within its share, and frees what has long been unused
 *   reap.c      frees all of a cache's idle memory, or of every cache's
 *   callback.c  calls a reclaim callback until it has freed what is wanted
 *   shrinker.c  answers Linux's reclaim, in proportion
 *   oom.c       puts off a kill while memory in use falls to new lows
 *   wait.c      is what a caller does after a failed attempt
 *
 * States
 *
 * A buffer is in use; idle in a CPU's magazine; idle in a depot, and in time cold;
 * queued for its destructor; or gone back. Reclaim takes cold buffers first, then
 * asks the callbacks, and takes the other idle ones only in a real shortage.
 *
 * A callback is ready while it has tries left, and is then called whenever it is asked.
 * Each call uses tries up, and freeing memory renews them. With none left it is paced.
 *
 * A task is active while it is queued or running and has shown progress lately; else
 * it is blocked. Nobody waits for a blocked task, nor for their own.
 *
 * A caller that has failed twice is a waiter. After SOLKMEM_PACE without a page it is
 * starving, and the OOM killer is called for it.
 *
 * Lists
 *
 * A client may have very many caches, most of them empty. So the usual paths walk only
 * the caches that may hold idle memory, or those that have a callback; see lists.c.
 *
 * What this relies on in Linux
 *
 * - A reclaimer that has __GFP_FS holds no lock that a filesystem's shrinker needs.
 * - Reclaim sees progress only in its task's reclaim_state, not in what a shrinker
 *   returns. Direct reclaim warns if that is set already, so we cannot set it around
 *   a client's code, and watch the slab's counters instead.
 * - A shrinker whose batch exceeds its count is scanned only when all of it is wanted.
 * - Linux may go from one pass of reclaim straight to the OOM killer. The notifiers
 *   run first, one caller at a time, and one that reports freed pages calls the kill off.
 * - The OOM killer panics if it finds no victim. It takes a caller that is dying
 *   already, even without __GFP_FS, and never runs for __GFP_NORETRY or
 *   __GFP_RETRY_MAYFAIL. PF_MEMALLOC makes an allocation fail rather than loop.
 * - A request with __GFP_HIGH that does not reclaim may leave its task's cpuset.
 * - Hibernation tells its notifiers before it freezes any thread.
 */
#ifndef SOLKMEM_RECLAIM_RECLAIM_H
#define SOLKMEM_RECLAIM_RECLAIM_H

#include "kmem/magazine.h"

/* Linux announces no free memory, so whoever waits for some looks again this often. */
#define SOLKMEM_NAP		(HZ / 20)

/*
 * A callback that has nothing is asked this often, which costs little. It is also as long
 * as Linux's reclaim waits for a task, and a waiter for a page, before they go on without.
 */
#define SOLKMEM_PACE		HZ

/*
 * What has not moved for this long is not about to: a task is blocked, a magazine is cold, a
 * shortage is over, and a large request lets its pages go. No kill is put off for longer.
 */
#define SOLKMEM_STALE		(5 * HZ)

/* A wait this long is more than a shortage, and is logged. */
#define SOLKMEM_LONG_WAIT	(10 * HZ)

/* The fifth time limit is SOLKMEM_IDLE_TIME, which the layers below need too. */

/**
 * struct solkmem_callback - the state of a cache's reclaim callback; see callback.c
 * @task: calls it, and alone writes @called and what follows @last_tries_failed
 * @postponed: for a kmem_reap() that came while it was paced
 * @wanted: bytes that it is yet to free; negative if it has freed more than was asked
 * @tries: calls that may free nothing before it is paced
 * @called: when the last call began
 * @last_tries_failed: when it last could not put a kill off; oom.c writes it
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
	unsigned long last_tries_failed;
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

/**
 * struct solkmem_reap_state - what reclaim keeps for a cache; it is freed with the cache
 * @cache: whose it is
 * @listed: it is on solkmem_idle_caches, or is being destroyed and must not join it
 * @idle_link: in that list
 * @used_link: in the list of the caches that have left it since the last reap
 * @callback_link: in solkmem_callback_caches, from its first callback to its end
 * @callback: the state of its reclaim callback
 * @modes: the reaps that the cache's task is yet to carry out
 * @shrink_work: makes SLUB give up the cache's empty slabs
 * @turnover_at_shrink: buffers created and destroyed when that last ran
 * @held_low: the fewest buffers that the cache has held in this shortage
 */
struct solkmem_reap_state {
	struct solkmem_cache *cache;
	bool listed;
	struct list_head idle_link;
	struct list_head used_link;
	struct list_head callback_link;
	struct solkmem_callback callback;
	atomic_t modes;
	struct solkmem_work shrink_work;
	unsigned long turnover_at_shrink;
	unsigned long held_low;
};

#define solkmem_cache_of(ptr, member) (container_of(ptr, struct solkmem_reap_state, member)->cache)

/* lists.c */

/* Walk these under solkmem_caches_mutex or RCU. */
extern struct list_head solkmem_idle_caches;
extern struct list_head solkmem_callback_caches;

#define solkmem_for_each_listed(pos, head, member)					\
	for (struct list_head *__link = rcu_dereference_raw(list_next_rcu(head));	\
	     __link != (head) && ((pos) = solkmem_cache_of(__link, member));		\
	     __link = rcu_dereference_raw(list_next_rcu(__link)))

/* Those that need no thread come first. */
#define solkmem_for_each_idle_cache(pos) \
	solkmem_for_each_listed(pos, &solkmem_idle_caches, idle_link)
#define solkmem_for_each_callback_cache(pos) \
	solkmem_for_each_listed(pos, &solkmem_callback_caches, callback_link)

void solkmem_lists_init(struct solkmem_cache *cache);
void solkmem_lists_add_idle(struct solkmem_cache *cache);
void solkmem_lists_add_callback(struct solkmem_cache *cache);
void solkmem_lists_prune(void);
struct solkmem_cache *solkmem_lists_take_used(void);
bool solkmem_lists_any_used(void);
void solkmem_lists_remove(struct solkmem_cache *cache);

/* trim.c */
extern bool solkmem_trim_running;

void solkmem_trim_start(void);
int solkmem_set_idle_fraction(unsigned int fraction);
int solkmem_trim_init(void);
void solkmem_trim_exit(void);

/* Call after anything that may have left memory idle in @cache. Safe in any context. */
static inline void solkmem_trim_soon(struct solkmem_cache *cache)
{
	if (unlikely(!READ_ONCE(cache->reap->listed)))
		solkmem_lists_add_idle(cache);
	if (unlikely(!READ_ONCE(solkmem_trim_running) || solkmem_depots_excess() > 0))
		solkmem_trim_start();
}

/* reap.c */

/* Woken when memory has gone back to Linux. */
extern struct wait_queue_head solkmem_memory_returned;

void solkmem_evict_now(struct solkmem_eviction *eviction);
int solkmem_reap_idle(void);
bool solkmem_reap_is_done(int ticket);
void solkmem_reap_all(void);
void solkmem_reap_cache(struct solkmem_cache *cache, enum solkmem_reap_mode mode);
void solkmem_reap_dispatch(struct solkmem_cache *cache, enum solkmem_reap_mode mode);
void solkmem_reap_quiesce(struct solkmem_cache *cache);
int solkmem_reap_attach(struct solkmem_cache *cache);
void solkmem_reap_detach(struct solkmem_cache *cache);
void solkmem_reap_exit(void);

/* callback.c */

/* How many tries a callback gets: none but its own, one, as after progress, and before a kill. */
enum solkmem_tries {
	SOLKMEM_PACED = 0,
	SOLKMEM_ONE_TRY = 1,
	SOLKMEM_RETRIES = 16,
	SOLKMEM_LAST_TRIES = 256,
};

void solkmem_callback_init(struct solkmem_cache *cache);
void solkmem_callback_set(struct solkmem_cache *cache, void (*reclaim)(void *private));
void solkmem_callback_cancel(struct solkmem_cache *cache);
bool solkmem_in_callback(const struct solkmem_cache *cache);
bool solkmem_callback_is_due(const struct solkmem_cache *cache);
bool solkmem_callback_add_share(struct solkmem_cache *cache, long bytes);
void solkmem_callback_count(struct solkmem_task *task, const struct solkmem_cache *cache,
			    long bytes);
void solkmem_callback_ask(struct solkmem_cache *cache, long bytes, enum solkmem_tries tries);
void solkmem_callbacks_ask(long bytes, enum solkmem_tries tries);
void solkmem_callbacks_ask_in_turn(void);

/* shrinker.c */
int solkmem_shrinker_init(void);
void solkmem_shrinker_exit(void);

/* oom.c */

/* Sleeping callers that have found memory short. */
extern atomic_t solkmem_waiters;

void solkmem_helper_reclaim(unsigned int order, bool starving);
int solkmem_oom_init(void);
void solkmem_oom_exit(void);

/* wait.c */

/* The bytes that the waiters are waiting for. */
extern atomic_long_t solkmem_bytes_awaited;

bool solkmem_wait(struct solkmem_request *req);
bool solkmem_wait_holding(struct solkmem_request *req);
void solkmem_wait_end(struct solkmem_request *req);
bool solkmem_wait_for_destructor(struct solkmem_request *req);

static inline void solkmem_wait_finish(struct solkmem_request *req)
{
	if (unlikely(req->waiting))
		solkmem_wait_end(req);
}

#endif
