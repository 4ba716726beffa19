// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Allocates and frees ranges: the quantum caches, and waiting and reaping in a full arena. */
#include "compat/compat.h"

#include <linux/sched/mm.h>

#include "debug/debug.h"
#include "kmem/kmem.h"
#include "vmem/vmem.h"

/* Ranges in one quantum cache. Emptying one must be quick, since it holds the arena's lock. */
#define QCACHE_DEPTH	32

/* Nothing tells us when a client's import function would succeed, or a cache has idle objects. */
#define RETRY		(2 * SOLKMEM_NAP)

/* The size that frees a range, which on NetBSD need only round up to the same. */
static size_t as_asked(const struct vmem *arena, size_t size)
{
	return arena->kind == SOLKMEM_ARENA_NETBSD ? ALIGN(size, arena->quantum) : size;
}

/* Makes a live range of a part of @hole, and drops the lock. */
static __always_inline void take_and_unlock(struct vmem *arena, struct solkmem_segment *hole,
					    unsigned long start, size_t asked, bool plain,
					    bool by_address, unsigned long irq)
	__releases(&arena->lock)
{
	size_t size = ALIGN(asked, arena->quantum);
	struct solkmem_segment *seg = solkmem_segment_cut(arena, hole, start, size, by_address);
	bool hash_is_full = solkmem_hash_is_full(arena);

	seg->cacheable = plain && size <= arena->qcache_max;
	WRITE_ONCE(seg->asked, asked);
	WRITE_ONCE(arena->in_use, arena->in_use + asked);
	arena->allocs++;
	solkmem_arena_unlock(arena, irq);
	if (unlikely(hash_is_full))
		solkmem_hash_extend(arena);
}

static void unlock_and_free_surplus(struct vmem *arena, unsigned long irq)
	__releases(&arena->lock)
{
	struct solkmem_segment *surplus = NULL;
	bool has_lockless_readers = arena->qcache_max;

	if (unlikely(arena->nr_spares > SOLKMEM_SPARES_MAX))
		surplus = solkmem_segments_surplus(arena);
	solkmem_arena_unlock(arena, irq);
	if (unlikely(surplus))
		solkmem_segments_free(surplus, has_lockless_readers);
}

/* Quantum caches. They are only for speed, so an arena does without if memory is short. */

void solkmem_qcaches_create(struct vmem *arena, size_t qcache_max)
{
	size_t count = min_t(size_t, qcache_max >> arena->shift, SOLKMEM_QCACHES);
	unsigned int scope;
	int cpu;

	might_sleep();
	if (!count || (arena->importer.afunc && arena->importer.ffunc))
		return;
	scope = memalloc_nofs_save();
	arena->qcaches = alloc_percpu_gfp(struct solkmem_qcaches, GFP_KERNEL | __GFP_NOWARN);
	memalloc_nofs_restore(scope);
	if (!arena->qcaches)
		return;
	for_each_possible_cpu(cpu) {
		raw_spin_lock_init(&per_cpu_ptr(arena->qcaches, cpu)->lock);
		INIT_LIST_HEAD(&per_cpu_ptr(arena->qcaches, cpu)->link);
	}
	arena->qcache_max = count << arena->shift;
}

static bool fits_qcache(const struct vmem *arena, size_t size)
{
	return size - 1 < arena->qcache_max;
}

static bool qcache_alloc(struct vmem *arena, size_t asked, unsigned long *start)
{
	struct solkmem_qcaches *qc = raw_cpu_ptr(arena->qcaches);
	unsigned int index = (asked - 1) >> arena->shift;
	struct solkmem_segment *seg;
	unsigned long irq;

	raw_spin_lock_irqsave(&qc->lock, irq);
	seg = qc->top[index];
	if (likely(seg)) {
		qc->top[index] = seg->next;
		qc->depth[index]--;
		WRITE_ONCE(qc->in_use, qc->in_use + asked);
		qc->nr_live++;
		qc->allocs++;
		WRITE_ONCE(seg->asked, asked);
		*start = seg->start;
	}
	raw_spin_unlock_irqrestore(&qc->lock, irq);
	return seg;
}

/* Is @asked the size of this live range? If so, only one of two frees at once is told so. */
static bool claim(struct solkmem_segment *seg, size_t asked)
{
	if (seg->cacheable)
		return asked && cmpxchg(&seg->asked, asked, 0) == asked;
	return seg->asked == asked;
}

/* If this says no, nothing has happened. A wrong free is left for the arena to name. */
static bool qcache_free(struct vmem *arena, unsigned long start, size_t asked)
{
	struct solkmem_qcaches *qc = raw_cpu_ptr(arena->qcaches);
	unsigned int index = (asked - 1) >> arena->shift;
	struct solkmem_segment *seg = NULL;
	unsigned long irq;
	bool cached;

	raw_spin_lock_irqsave(&qc->lock, irq);
	if (likely(READ_ONCE(qc->enabled) && qc->depth[index] < QCACHE_DEPTH))
		seg = solkmem_hash_find_lockless(arena, start);
	cached = seg && seg->cacheable && claim(seg, asked);
	if (likely(cached)) {
		seg->next = qc->top[index];
		qc->top[index] = seg;
		qc->depth[index]++;
		WRITE_ONCE(qc->in_use, qc->in_use - asked);
		qc->nr_live--;
	}
	raw_spin_unlock_irqrestore(&qc->lock, irq);
	return cached;
}

/* Lets this CPU cache its next frees, unless a caller that has drained the caches is not done. */
static void qcaches_enable(struct vmem *arena)
{
	struct solkmem_qcaches *qc = this_cpu_ptr(arena->qcaches);

	lockdep_assert_held(&arena->lock);
	if (qc->enabled || arena->nr_waiters || arena->nr_paused)
		return;
	list_move(&qc->link, &arena->used_qcaches);
	WRITE_ONCE(qc->enabled, true);
}

/* Disables @qc, and takes the ranges of one size. If it has none, it leaves the arena's list. */
static struct solkmem_segment *qcache_take_all(struct solkmem_qcaches *qc)
{
	struct solkmem_segment *list = NULL;
	unsigned int i;

	raw_spin_lock(&qc->lock);
	WRITE_ONCE(qc->enabled, false);
	for (i = 0; i < SOLKMEM_QCACHES && !list; i++) {
		swap(list, qc->top[i]);
		qc->nr_live += qc->depth[i];
		qc->depth[i] = 0;
	}
	if (!list)
		list_del_init(&qc->link);
	raw_spin_unlock(&qc->lock);
	return list;
}

/* Returns one cache's ranges to the arena, and drops the lock for a while. False if none is left. */
static bool qcaches_drain_one(struct vmem *arena, unsigned long *irq)
	__must_hold(&arena->lock)
{
	struct solkmem_segment *list, *seg;

	lockdep_assert_held(&arena->lock);
	if (list_empty(&arena->used_qcaches))
		return false;
	list = qcache_take_all(list_first_entry(&arena->used_qcaches, struct solkmem_qcaches, link));
	while ((seg = list)) {
		list = seg->next;
		solkmem_segment_merge(arena, solkmem_hash_find(arena, seg->start));
		solkmem_arena_signal(arena);
	}
	arena->nr_paused++;
	unlock_and_free_surplus(arena, *irq);
	solkmem_arena_resume(arena, irq);
	return true;
}

/* No range is cached when this returns. It may drop the lock for a while. */
void solkmem_qcaches_drain(struct vmem *arena, unsigned long *irq)
{
	while (qcaches_drain_one(arena, irq))
		;
}

void solkmem_qcaches_reap(struct vmem *arena)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&arena->lock, irq);
	solkmem_qcaches_drain(arena, &irq);
	solkmem_arena_unlock(arena, irq);
}

/* Reaping. */

static bool reap_all_wanted;
static unsigned long reaped_all_at = INITIAL_JIFFIES - SOLKMEM_PACE;

/* A cache whose own request failed can use its idle objects as they are. */
static bool holds_wanted_ranges(const struct solkmem_cache *cache, bool reap_all)
{
	const struct vmem *slabs = cache->supplier.data;

	if (slabs && jiffies - READ_ONCE(slabs->root->failed_at) < SOLKMEM_PACE)
		return READ_ONCE(slabs->root->failed_in) != slabs;
	/* Any destructor may free a range. */
	return reap_all && READ_ONCE(cache->destructor);
}

static void reap_caches(struct solkmem_work *work)
{
	bool reap_all = READ_ONCE(reap_all_wanted);
	struct solkmem_cache *cache;

	WRITE_ONCE(reap_all_wanted, false);
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_idle_cache(cache) {
		if (atomic_read(&cache->mags.count) && holds_wanted_ranges(cache, reap_all))
			solkmem_reap_dispatch(cache, SOLKMEM_REAP_SURPLUS);
		cond_resched();
	}
	mutex_unlock(&solkmem_caches_mutex);
	if (reap_all)
		solkmem_callbacks_ask_in_turn();
}

static SOLKMEM_DEFINE_WORK(reap_work, solkmem_free_worker, reap_caches);

/*
 * Has the caches that the family supplies give up their idle objects. Once in SOLKMEM_PACE it
 * does the same for all that have a destructor, and calls the reclaim callbacks; but not for a
 * request with bounds that does not wait, which is how a client asks whether a number is taken.
 */
static void reap(struct vmem *arena, const struct solkmem_range_request *req)
{
	bool reap_all = jiffies - READ_ONCE(reaped_all_at) >= SOLKMEM_PACE &&
			!(req->no_wait && solkmem_is_bounded(req));

	if (reap_all) {
		WRITE_ONCE(reaped_all_at, jiffies);
		WRITE_ONCE(reap_all_wanted, true);
	}
	WRITE_ONCE(arena->root->failed_in, arena);
	WRITE_ONCE(arena->root->failed_at, jiffies);
	if (reap_all || READ_ONCE(arena->root->supplies_caches))
		solkmem_work_queue(&reap_work);
}

void solkmem_range_exit(void)
{
	solkmem_work_flush(&reap_work);
}

/* Allocation. */

/*
 * Instant fit for the usual call, which has no constraints and only kmem's @flags. It checks
 * all its arguments, and reports nothing: if it says no, nothing has happened.
 */
bool solkmem_range_alloc_fast(struct vmem *arena, size_t size, int flags, unsigned long *start)
{
	struct solkmem_segment *hole;
	unsigned long irq;
	size_t asked;

	if (unlikely(!solkmem_fast_path_ok(flags) || !solkmem_is_arena(arena) ||
		     READ_ONCE(arena->walker)))
		return false;
	asked = as_asked(arena, size);
	if (fits_qcache(arena, asked) && qcache_alloc(arena, asked, start))
		return true;
	raw_spin_lock_irqsave(&arena->lock, irq);
	/* A size of 0, or one that overflows, is above every class. */
	hole = solkmem_hole_from_class(arena, fls_long(ALIGN(size, arena->quantum) - 1));
	if (unlikely(!hole || !arena->nr_spares)) {
		raw_spin_unlock_irqrestore(&arena->lock, irq);
		return false;
	}
	*start = hole->start;
	take_and_unlock(arena, hole, hole->start, asked, true, false, irq);
	return true;
}

static const char *constraint_fault(const struct vmem *arena,
				    const struct solkmem_range_request *req, size_t size)
{
	if (!IS_ALIGNED(req->align | req->phase | req->nocross, arena->quantum))
		return "align, phase and nocross must be multiples of the quantum";
	if (!is_power_of_2(req->align) || (req->nocross && !is_power_of_2(req->nocross)))
		return "align and nocross must be powers of two";
	if (req->phase >= req->align)
		return "phase must be less than align";
	if (req->nocross && size > req->nocross - (req->phase & (req->nocross - 1)))
		return "the range does not fit within nocross";
	return NULL;
}

/* Checks the request and puts it in whole quanta. */
static int prepare(const struct vmem *arena, struct solkmem_range_request *req)
{
	size_t size = ALIGN(req->size, arena->quantum);
	const char *fault;

	req->flags = solkmem_arena_check_context(arena->label, req->flags, req->caller);
	req->no_wait |= req->flags & SOLKMEM_NOSLEEP;
	req->align = req->align ?: arena->quantum;
	req->asked = as_asked(arena, req->size);
	if (unlikely(!req->size)) {
		solkmem_misuse(req->caller, "zero size: nothing asked of arena \"%s\"",
			       arena->label);
		return -EINVAL;
	}
	fault = constraint_fault(arena, req, size);
	/* On illumos the padding may lie beyond the bound. */
	req->max = size_add(req->max, size - req->asked);
	if (unlikely(!fault && (!size || req->min > req->max || req->max - req->min < size - 1))) {
		if (req->no_wait)
			return -ENOMEM;
		fault = "it would wait for ever, since its bounds cannot hold it";
	}
	if (unlikely(fault)) {
		solkmem_misuse(req->caller, "bad constraint: size %zu from arena \"%s\": %s",
			       req->size, arena->label, fault);
		return -EINVAL;
	}
	req->size = size;
	if ((req->flags & (SOLKMEM_NOSLEEP | SOLKMEM_PANIC)) == SOLKMEM_NOSLEEP &&
	    solkmem_debug_fails())
		return -ENOMEM;
	return 0;
}

/* Will any place do? */
static bool is_plain(const struct vmem *arena, const struct solkmem_range_request *req)
{
	return req->fit == SOLKMEM_FIT_INSTANT && req->align == arena->quantum && !req->nocross &&
	       !req->from_top && !solkmem_is_bounded(req);
}

static unsigned int spares_needed(const struct solkmem_segment *hole,
				  const struct solkmem_range_request *req)
{
	return (req->start != hole->start) + (solkmem_last(req) != solkmem_last(hole));
}

/* Returns a hole with spares at hand to cut it, NULL if none fits, or -ENOMEM. */
static struct solkmem_segment *find_hole(struct vmem *arena, struct solkmem_range_request *req,
					 unsigned long *irq)
	__must_hold(&arena->lock)
{
	struct solkmem_segment *hole = NULL;

	if (!is_plain(arena, req))
		solkmem_qcaches_drain(arena, irq);
	for (;;) {
		/* The place that was chosen may have been taken while spares were allocated. */
		if (!hole || !hole->is_hole || solkmem_last(hole) < solkmem_last(req))
			hole = solkmem_fit(arena, req, irq);
		if (!hole) {
			if (!qcaches_drain_one(arena, irq))
				return NULL;
			continue;
		}
		if (arena->nr_spares >= spares_needed(hole, req))
			return hole;
		if (!solkmem_segments_stock(arena, SOLKMEM_CUT_SEGMENTS, req->flags, irq))
			return ERR_PTR(-ENOMEM);
		hole = solkmem_segment_at(arena, req->start);
	}
}

/* Searches and imports, but waits for no free. Returns -ENOSPC if the arena is full. */
static int attempt(struct vmem *arena, struct solkmem_range_request *req)
{
	struct solkmem_segment *hole;
	unsigned long irq;

	req->import_failed = false;
	raw_spin_lock_irqsave(&arena->lock, irq);
	hole = find_hole(arena, req, &irq);
	/* An import drops the lock, so if it fails, search once more. */
	if (!hole && !req->no_import && arena->importer.afunc)
		hole = solkmem_span_import(arena, req, &irq) ?: find_hole(arena, req, &irq);
	if (IS_ERR_OR_NULL(hole)) {
		solkmem_arena_unlock(arena, irq);
		return hole ? PTR_ERR(hole) : -ENOSPC;
	}
	if (req->fit == SOLKMEM_FIT_NEXT)
		arena->cursor = solkmem_last(req);
	take_and_unlock(arena, hole, req->start, req->asked, is_plain(arena, req),
			req->fit >= SOLKMEM_FIT_FIRST || solkmem_is_bounded(req), irq);
	return 0;
}

struct waiter {
	struct solkmem_sleeper sleeper;
	struct vmem *arena;
	const struct solkmem_range_request *req;
	unsigned long signals;		/* of its arena, before its last attempt */
	unsigned long ancestors_signals;
};

static unsigned long ancestors_signals(const struct vmem *arena)
{
	unsigned long signals = 0;

	while ((arena = arena->parent))
		signals += READ_ONCE(arena->signals);
	return signals;
}

static bool may_have_hole(const struct vmem *arena, size_t size)
{
	return READ_ONCE(arena->classes) >> __fls(size);
}

/* Has anything come free since the last attempt that may be enough? */
static bool may_succeed(struct solkmem_sleeper *sleeper)
{
	const struct waiter *waiter = container_of(sleeper, struct waiter, sleeper);
	const struct solkmem_range_request *req = waiter->req;
	const struct vmem *arena = waiter->arena;

	/* A span that has gone back leaves no hole, but an import may now succeed. */
	if (READ_ONCE(arena->signals) != waiter->signals + req->own_signals &&
	    (req->import_failed || may_have_hole(arena, req->size)))
		return true;
	if (!req->import_failed || ancestors_signals(arena) == waiter->ancestors_signals)
		return false;
	while ((arena = arena->parent))
		if (may_have_hole(arena, req->size))
			return true;
	return false;
}

static void count_waiter(struct vmem *arena, int change)
{
	for (; arena; arena = arena->parent) {
		raw_spin_lock_irq(&arena->lock);
		arena->nr_waiters += change;
		raw_spin_unlock_irq(&arena->lock);
	}
}

static bool imports_from_client(const struct vmem *arena)
{
	for (; arena; arena = arena->parent)
		if (READ_ONCE(arena->importer.afunc) &&
		    arena->importer.import != solkmem_import_from_arena)
			return true;
	return false;
}

static void wait_for_free(struct waiter *waiter)
{
	struct vmem *arena = waiter->arena;
	bool polls = waiter->req->import_failed && imports_from_client(arena);
	long timeout;

	do {
		reap(arena, waiter->req);
		timeout = polls || READ_ONCE(arena->root->supplies_caches) ? RETRY : SOLKMEM_PACE;
	} while (!solkmem_sleepq_wait(&waiter->sleeper, timeout) && !polls);
}

static noinline int attempt_until_done(struct vmem *arena, struct solkmem_range_request *req)
{
	struct waiter waiter = { .sleeper.is_ready = may_succeed, .arena = arena, .req = req };
	int err;

	might_sleep();
	count_waiter(arena, 1);
	raw_spin_lock_irq(&arena->lock);
	arena->waits++;
	raw_spin_unlock_irq(&arena->lock);
	for (;;) {
		waiter.signals = READ_ONCE(arena->signals);
		waiter.ancestors_signals = ancestors_signals(arena);
		req->own_signals = 0;
		err = attempt(arena, req);
		if (err != -ENOSPC)
			break;
		wait_for_free(&waiter);
	}
	count_waiter(arena, -1);
	return err;
}

static noinline void log_alloc(const struct vmem *arena, const struct solkmem_range_request *req)
{
	struct solkmem_event event = solkmem_log_event((struct solkmem_event){ req->caller });

	solkmem_log_add(SOLKMEM_RANGE, false, arena->label, req->start, req->asked, &event);
}

/* Sets the request's start and returns 0; or returns -ENOMEM, or -EINVAL for misuse. */
int solkmem_range_alloc(struct vmem *arena, struct solkmem_range_request *req)
{
	int err = prepare(arena, req);
	unsigned long irq;

	if (unlikely(err == -EINVAL))
		return err;
	err = err ?: attempt(arena, req);
	if (err == -ENOSPC && !req->no_wait)
		err = attempt_until_done(arena, req);
	if (likely(!err)) {
		if (static_branch_unlikely(&solkmem_logging))
			log_alloc(arena, req);
		return 0;
	}

	if (err == -ENOSPC && !req->no_reap)
		reap(arena, req);
	raw_spin_lock_irqsave(&arena->lock, irq);
	arena->failures++;
	raw_spin_unlock_irqrestore(&arena->lock, irq);
	return err == -EINVAL ? err : -ENOMEM;
}

/* Freeing. */

/* The numbers may be kernel addresses, so only ids are printed as they are. */
static __cold void refuse_free_and_unlock(struct vmem *arena, unsigned long start, size_t size,
					  unsigned long caller, unsigned long irq)
	__releases(&arena->lock)
{
	const struct solkmem_segment *seg = solkmem_segment_at(arena, start);
	size_t asked = seg && !seg->is_hole ? READ_ONCE(seg->asked) : 0;
	bool is_ours = seg, is_start = seg && seg->start == start;
	const void *address = (void *)start;

	raw_spin_unlock_irqrestore(&arena->lock, irq);
	if (arena->kind == SOLKMEM_ARENA_ID_SPACE && !is_ours)
		solkmem_misuse(caller, "foreign id: %d is not in \"%s\"", (int)(start - 1),
			       arena->label);
	else if (arena->kind == SOLKMEM_ARENA_ID_SPACE && !asked)
		solkmem_misuse(caller, "double free: id %d of \"%s\" is not allocated",
			       (int)(start - 1), arena->label);
	else if (!is_ours)
		solkmem_misuse_at(address, caller,
				  "foreign address: free of size %zu is outside arena \"%s\"", size,
				  arena->label);
	else if (!asked)
		solkmem_misuse_at(address, caller,
				  "double free: range of size %zu in arena \"%s\" is not allocated",
				  size, arena->label);
	else if (is_start)
		solkmem_misuse_at(address, caller,
				  "wrong size: range of size %zu in arena \"%s\" freed with size %zu",
				  asked, arena->label, size);
	else
		solkmem_misuse_at(address, caller,
				  "interior address: free of size %zu inside a range of arena \"%s\"",
				  size, arena->label);
}

/* With @event, the free is logged; under the lock, before anybody can have the range again. */
static __always_inline void free_range(struct vmem *arena, unsigned long start, size_t size,
				       unsigned long caller, const struct solkmem_event *event)
{
	size_t asked = as_asked(arena, size);
	struct solkmem_segment **link, *hole;
	unsigned long irq;

	if (!event && fits_qcache(arena, asked) && qcache_free(arena, start, asked))
		return;
	raw_spin_lock_irqsave(&arena->lock, irq);
	link = solkmem_hash_find(arena, start);
	if (unlikely(!*link || !claim(*link, asked))) {
		refuse_free_and_unlock(arena, start, size, caller, irq);
		return;
	}
	if (event)
		solkmem_log_add(SOLKMEM_RANGE, true, arena->label, start, asked, event);
	if ((*link)->cacheable)
		qcaches_enable(arena);
	WRITE_ONCE(arena->in_use, arena->in_use - asked);
	hole = solkmem_segment_merge(arena, link);
	if (unlikely(arena->importer.ffunc))
		solkmem_span_release(arena, hole, &irq);
	solkmem_arena_signal(arena);
	unlock_and_free_surplus(arena, irq);
}

static noinline void free_and_log(struct vmem *arena, unsigned long start, size_t size,
				  unsigned long caller)
{
	struct solkmem_event event = solkmem_log_event((struct solkmem_event){ caller });

	free_range(arena, start, size, caller, &event);
}

void solkmem_range_free(struct vmem *arena, unsigned long start, size_t size, unsigned long caller)
{
	if (static_branch_unlikely(&solkmem_logging))
		free_and_log(arena, start, size, caller);
	else
		free_range(arena, start, size, caller, NULL);
}
