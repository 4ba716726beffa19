// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/module.h>
#include <linux/sched/mm.h>

#include "backing/avail.h"
#include "backing/gfp.h"
#include "base/context.h"
#include "base/counters.h"
#include "base/nesting.h"
#include "base/report.h"
#include "cache/grow.h"
#include "cache/idle.h"
#include "cache/recorded.h"
#include "check/alloc.h"
#include "check/stamp.h"
#include "check/trace.h"
#include "debug/hooks.h"
#include "reclaim/reclaim.h"

/* Reports what is wrong with @flags here, and returns those to go on with. */
int solkmem_check_flags(int flags, size_t size, unsigned long caller)
{
	if (unlikely(flags & ~SOLKMEM_KNOWN_FLAGS)) {
		solkmem_misuse(caller, "unknown flags: %#x given for %zu bytes", flags, size);
		flags &= SOLKMEM_KNOWN_FLAGS;
	}
	if (unlikely(!(flags & SOLKMEM_NOSLEEP) && solkmem_in_atomic())) {
		solkmem_misuse(caller, "wrong context: KM_SLEEP for %zu bytes from %s", size,
			       solkmem_context_name());
		flags = (flags | SOLKMEM_NOSLEEP) & ~SOLKMEM_NORMALPRI;
	}
	return flags;
}

static bool construct(struct solkmem_request *req, void *obj)
{
	struct solkmem_cache *cache = req->cache;
	int (*constructor)(void *obj, void *private, int flags) = READ_ONCE(cache->constructor);

	req->missed = true;
	if (!constructor)
		return true;
	/* We have our memory; the constructor may have to wait for its own. */
	solkmem_wait_finish(req);
	req->constructor_failed = constructor(obj, cache->private, req->flags);
	return !req->constructor_failed;
}

static void *make_recorded(struct solkmem_request *req, enum solkmem_source source)
{
	struct solkmem_record *rec = solkmem_recorded_alloc(req, source);

	if (!rec)
		return NULL;
	if (construct(req, solkmem_record_buf(rec)))
		return solkmem_record_buf(rec);
	solkmem_recorded_abandon(rec);
	return NULL;
}

/* Even a new slot may hold slub_debug's poison. */
static void *cleared(const struct solkmem_cache *cache, void *buf, size_t size, bool zero)
{
	return zero || (want_init_on_alloc(0) && !cache->constructed) ? memset(buf, 0, size) : buf;
}

static void stamp_idle(const struct solkmem_cache *cache, void *buf)
{
	/* What was there is no tag of ours, and writing one would cost a cache line. */
	if (cache->proof == SOLKMEM_BY_MARK)
		solkmem_stamp_idle(cache, SOLKMEM_BY_MARK, buf);
}

static void *make_unrecorded(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	void *buf = solkmem_grow(req, stamp_idle);

	if (!buf)
		return solkmem_may_map(req) ? make_recorded(req, SOLKMEM_FROM_VMALLOC) : NULL;
	if (!construct(req, buf)) {
		solkmem_idle_discard(cache, &buf, 1);
		return NULL;
	}
	solkmem_stamp_live(cache, cache->proof, buf, req->size);
	/* The page allocator has cleared a run. */
	return cache->slab ? cleared(cache, buf, req->size, req->zero) : buf;
}

static void *reuse(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	void *buf;

	if (cache->is_oversize || req->spare)
		return NULL;
	buf = solkmem_idle_get(cache, req->failures);
	if (buf)
		solkmem_stamp_live(cache, cache->proof, buf, req->size);
	else
		buf = solkmem_recorded_reuse(cache);
	return buf ? cleared(cache, buf, req->size, req->zero) : NULL;
}

static void *attempt(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	void *buf;

	/* Where a debug buffer cannot be had, a plain one is better than none. */
	if (!req->modes || !solkmem_may_call_slab()) {
		buf = reuse(req);
		if (buf || !solkmem_may_call_slab())
			return buf;
	}
	/* A debugged object is never reused, so those that await the destructor would pile up. */
	if (cache->needs_thread && solkmem_wait_for_destructor(req) && req->modes) {
		req->modes = 0;
		buf = reuse(req);
		if (buf)
			return buf;
	}

	/* Having no stamp, and no slot in the slab, keeps a debug buffer off the fast path. */
	if (req->modes)
		return make_recorded(req, SOLKMEM_FROM_KMALLOC);
	if (cache->supplier.alloc)
		return make_recorded(req, SOLKMEM_FROM_SUPPLIER);
	if (cache->proof == SOLKMEM_BY_RECORD)
		return make_recorded(req, cache->slab ? SOLKMEM_FROM_SLAB : SOLKMEM_FROM_KMALLOC);
	return make_unrecorded(req);
}

static void *attempt_until_done(struct solkmem_request *req)
{
	void *buf;

	do {
		buf = attempt(req);
	} while (!buf && !req->constructor_failed && solkmem_wait(req));
	solkmem_wait_finish(req);
	return buf;
}

/* Page tables and constructors heed a sleeping caller's scope, though not our GFP mask. */
static __always_inline unsigned int enter_scope(int flags)
{
	if (flags & SOLKMEM_NOSLEEP)
		return 0;
	return flags & SOLKMEM_PUSHPAGE ? memalloc_noio_save() : memalloc_nofs_save();
}

static __always_inline void leave_scope(int flags, unsigned int scope)
{
	if (flags & SOLKMEM_NOSLEEP)
		return;
	if (flags & SOLKMEM_PUSHPAGE)
		memalloc_noio_restore(scope);
	else
		memalloc_nofs_restore(scope);
}

static void *allocate(struct solkmem_request *req)
{
	unsigned int scope;
	void *buf;

	if (!solkmem_may_sleep(req)) {
		/* Our own bookkeeping serves a call that has already had its turn to fail. */
		if (!(req->flags & SOLKMEM_PANIC) && req->cache->owner != THIS_MODULE &&
		    solkmem_debug_fails())
			return NULL;
		return req->size <= KMALLOC_MAX_SIZE || !req->cache->is_class ?
		       attempt_until_done(req) : NULL;
	}
	/* The limit is slow to compute, and any machine holds a MiB. */
	if (unlikely(req->size > SZ_1M && !solkmem_size_fits(req->size))) {
		solkmem_misuse(req->caller,
			       "impossible size: at most %zu bytes fit, KM_SLEEP for %zu",
			       solkmem_maxavail(), req->size);
		return NULL;
	}

	scope = enter_scope(req->flags);
	buf = attempt_until_done(req);
	leave_scope(req->flags, scope);
	return buf;
}

static void *fail(struct solkmem_cache *cache, size_t size, int flags, unsigned long caller)
{
	atomic_long_inc(&cache->failures);
	solkmem_count(SOLKMEM_FAILURES, 1);
	trace_solkmem_fail(cache, NULL, size, flags, caller);
	if (flags & SOLKMEM_PANIC)
		panic("solkmem: KM_PANIC: no memory for %zu bytes in %pS", size, (void *)caller);
	return NULL;
}

noinline void *solkmem_checked_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
				     unsigned long caller)
{
	struct solkmem_task *task = solkmem_current_task();
	struct solkmem_request req = {
		.cache = cache,
		.size = size,
		.caller = caller,
		.flags = solkmem_check_flags(flags, size, caller),
		.modes = solkmem_debug_modes(cache, size),
		.zero = zero,
		.wait_holding = solkmem_wait_holding,
	};
	struct lockdep_map *nesting = solkmem_nesting_begin();
	void *buf;

	if (req.modes)
		req.event = solkmem_debug_event(req.modes, caller);
	buf = allocate(&req);
	solkmem_nesting_end(nesting);
	solkmem_trim_soon();
	if (unlikely(!buf))
		return fail(cache, size, flags, caller);
	if (task)
		solkmem_callback_count(task, cache, -(long)size);
	solkmem_count_alloc(cache, size, req.missed);
	trace_solkmem_alloc(cache, buf, size, flags, caller);
	return buf;
}

/* A new object for solkmem_keep_spare(), or NULL. */
void *solkmem_make_spare(struct solkmem_cache *cache, int flags, unsigned long caller)
{
	struct solkmem_request req = {
		.cache = cache,
		.size = cache->size,
		.caller = caller,
		.flags = flags,
		.spare = true,
		.wait_holding = solkmem_wait_holding,
	};
	struct lockdep_map *nesting = solkmem_nesting_begin();
	void *obj = allocate(&req);

	solkmem_nesting_end(nesting);
	if (obj)
		trace_solkmem_alloc(cache, obj, cache->size, flags, caller);
	return obj;
}

static void *construct_fresh(struct solkmem_cache *cache, void *obj, int flags, unsigned long caller)
{
	int (*constructor)(void *obj, void *private, int flags) = READ_ONCE(cache->constructor);
	unsigned int scope = enter_scope(flags);
	int err = constructor ? constructor(obj, cache->private, flags) : 0;

	leave_scope(flags, scope);
	if (unlikely(err)) {
		struct lockdep_map *nesting = solkmem_nesting_begin();

		solkmem_idle_discard(cache, &obj, 1);
		solkmem_nesting_end(nesting);
		return fail(cache, cache->size, flags, caller);
	}
	solkmem_stamp_live(cache, cache->proof, obj, cache->size);
	solkmem_count_alloc(cache, 0, true);
	return obj;
}

/* Is there nothing idle that only the whole path would find? */
static bool may_use_fresh(struct solkmem_cache *cache)
{
	return !atomic_long_read(&cache->awaiting) &&
	       (nr_node_ids == 1 || READ_ONCE(solkmem_local_depot(cache)->lender) == numa_mem_id());
}

/* Nothing of this size is ever idle, so the first try goes straight to Linux. */
static noinline void *alloc_oversize(struct solkmem_cache *class, size_t size, int flags, bool zero,
				     unsigned long caller)
{
	struct solkmem_request req = { .cache = class, .size = size, .flags = flags, .zero = zero };
	struct lockdep_map *nesting = solkmem_nesting_begin();
	void *buf = class->proof == SOLKMEM_BY_SEAL ? solkmem_run_alloc(&req) : NULL;

	solkmem_nesting_end(nesting);
	if (!buf)
		return solkmem_checked_alloc(class, size, flags, zero, caller);
	solkmem_run_set_size(buf, size);
	solkmem_count_alloc(class, size, true);
	return buf;
}

/* For a usual call that the fast path could not serve, most often as its magazine was empty. */
void *solkmem_reloading_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			      unsigned long caller)
{
	struct solkmem_cpu *cpu;
	void *buf = NULL;

	if (solkmem_current_task() || !solkmem_may_call_slab())
		return solkmem_checked_alloc(cache, size, flags, zero, caller);
	if (unlikely(cache->is_oversize))
		return alloc_oversize(cache, size, flags, zero, caller);
	if (!cache->per_cpu || !solkmem_cpu_trylock(cache, &cpu))
		return solkmem_checked_alloc(cache, size, flags, zero, caller);
	if (solkmem_cpu_reload(cache, cpu)) {
		buf = solkmem_cpu_pop(cpu);
		cpu->tally.allocs++;
		cpu->tally.bytes += size;
		solkmem_cpu_unlock(cpu);
		solkmem_stamp_live(cache, cache->proof, buf, size);
		return cleared(cache, buf, size, zero);
	}
	if (may_use_fresh(cache))
		buf = solkmem_cpu_pop_fresh(cpu);
	solkmem_cpu_unlock(cpu);
	return buf ? construct_fresh(cache, buf, flags, caller) :
		     solkmem_checked_alloc(cache, size, flags, zero, caller);
}
