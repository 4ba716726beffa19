// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The slow path of an allocation.
 *
 * solkmem_alloc_reload() handles the common reason for leaving the fast path: the loaded
 * magazine is empty. solkmem_alloc_slow() handles everything. It makes attempts until one
 * succeeds or reclaim says to give up. An attempt takes an idle buffer if there is one,
 * and otherwise gets memory from the backend and constructs it.
 */
#include "compat/compat.h"

#include <linux/sched/mm.h>

#include "debug/debug.h"
#include "debug/trace.h"
#include "kmem/kmem.h"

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

/*
 * As on illumos, a client with a move callback may count on every pointer in a new object
 * being invalid. What an arena supplies need not be memory.
 */
static void fill_if_movable(const struct solkmem_cache *cache, void *obj)
{
	if (unlikely(READ_ONCE(cache->movable)) && !(cache->cflags & KMC_NOTOUCH) &&
	    !cache->supplier.alloc)
		memset32(obj, 0xbaddcafe, cache->size / sizeof(u32));
}

static bool construct(struct solkmem_request *req, void *obj)
{
	struct solkmem_cache *cache = req->cache;
	int (*constructor)(void *obj, void *private, int flags) = READ_ONCE(cache->constructor);

	req->missed = true;
	fill_if_movable(cache, obj);
	if (!constructor)
		return true;
	/* Stop counting as a waiter, since the constructor may become one itself. */
	solkmem_wait_finish(req);
	req->constructor_failed = constructor(obj, cache->private, req->flags);
	return !req->constructor_failed;
}

static unsigned int alignment_of(const struct solkmem_request *req)
{
	return req->cache->is_class ? solkmem_size_align(req->size) : req->cache->align;
}

/* One attempt at a buffer with a record, from @backing if it can be. */
static void *make_with_record(struct solkmem_request *req, enum solkmem_backing backing)
{
	struct solkmem_record *rec = solkmem_record_new(req, backing);
	void *buf;

	if (!rec)
		return NULL;
	buf = rec->modes ? solkmem_debug_alloc(req, rec, alignment_of(req)) :
			   solkmem_backing_alloc(req, rec, alignment_of(req));
	if (!buf) {
		solkmem_record_delete(rec);
		return NULL;
	}
	solkmem_record_set_buf(rec, buf);
	solkmem_kasan_limit(rec, rec->size);
	solkmem_record_insert(rec);
	solkmem_cache_count_created(req->cache, 1);
	solkmem_cache_count_variable(req->cache, 1, rec->alloc_size);
	if (construct(req, buf))
		return buf;

	solkmem_record_claim(buf, req->cache, rec->size);
	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_debug_free(rec, rec->allocated);
	solkmem_discard_record(rec);
	return NULL;
}

/* Zeroes @buf if that is due. Even a new slot needs it, for it may hold slub_debug's poison. */
static void *cleared(const struct solkmem_cache *cache, void *buf, size_t size, bool zero)
{
	return zero || (want_init_on_alloc(0) && !cache->constructed) ? memset(buf, 0, size) : buf;
}

static void *make_slot_or_run(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	void *buf = solkmem_grow(req);

	if (!buf && (solkmem_may_map(req) || solkmem_may_map_nowait(req)))
		return make_with_record(req, SOLKMEM_FROM_VMALLOC);
	if (!buf)
		return NULL;
	if (!construct(req, buf)) {
		solkmem_discard(cache, &buf, 1);
		return NULL;
	}
	solkmem_set_allocated(cache, cache->verify, buf, req->size);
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
		solkmem_set_allocated(cache, cache->verify, buf, req->size);
	else
		buf = solkmem_idle_get_record(cache);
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
	/* Debugged objects are never reused, so stop making them while the destructor lags. */
	if (cache->needs_thread && solkmem_wait_for_destructor(req) && req->modes) {
		req->modes = 0;
		buf = reuse(req);
		if (buf)
			return buf;
	}

	/* A debug buffer comes from outside the cache's slab, so the fast free refuses it. */
	if (req->modes)
		return make_with_record(req, SOLKMEM_FROM_KMALLOC);
	if (cache->supplier.alloc)
		return make_with_record(req, SOLKMEM_FROM_SUPPLIER);
	if (cache->verify == SOLKMEM_BY_RECORD)
		return make_with_record(req, cache->slab ? SOLKMEM_FROM_SLAB : SOLKMEM_FROM_KMALLOC);
	return make_slot_or_run(req);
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

/* Page tables and constructors never see our GFP mask, so a sleeping caller sets a scope too. */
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
		/* mtbf spares our own caches: the client's call that needs them was counted. */
		if (!(req->flags & SOLKMEM_PANIC) && req->cache->tracker.owner != THIS_MODULE &&
		    solkmem_debug_fails())
			return NULL;
		return req->size <= KMALLOC_MAX_SIZE || !req->cache->is_class ||
		       solkmem_may_map_nowait(req) ? attempt_until_done(req) : NULL;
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
	solkmem_cache_count_failure(cache);
	solkmem_count(SOLKMEM_FAILURES, 1);
	trace_solkmem_fail(cache, NULL, size, flags, caller);
	if (flags & SOLKMEM_PANIC)
		panic("solkmem: KM_PANIC: no memory for %zu bytes in %pS", size, (void *)caller);
	return NULL;
}

noinline void *solkmem_alloc_slow(struct solkmem_cache *cache, size_t size, int flags, bool zero,
				  unsigned long caller)
{
	struct solkmem_task *task = solkmem_current_task();
	struct solkmem_request req = {
		.cache = cache,
		.size = size,
		.caller = caller,
		.flags = solkmem_check_flags(flags, size, caller),
		.modes = solkmem_debug_modes(cache, size),
		.event.caller = caller,
		.zero = zero,
		.wait_holding = solkmem_wait_holding,
	};
	struct lockdep_map *nesting;
	void *buf;

	if (!solkmem_cache_exists(cache, caller))
		return NULL;
	nesting = solkmem_nesting_begin();
	if (req.modes)
		req.event = solkmem_debug_event(req.modes, caller);
	buf = allocate(&req);
	solkmem_nesting_end(nesting);
	solkmem_trim_soon(cache);
	if (unlikely(!buf))
		return fail(cache, size, flags, caller);
	if (task)
		solkmem_callback_count(task, cache, -(long)size);
	solkmem_count_alloc(cache, size, req.missed);
	trace_solkmem_alloc(cache, buf, size, flags, caller);
	solkmem_debug_log(cache, false, buf, size, req.event);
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
	if (!obj)
		return NULL;
	trace_solkmem_alloc(cache, obj, cache->size, flags, caller);
	solkmem_debug_log(cache, false, obj, cache->size, (struct solkmem_event){ caller });
	return obj;
}

static void *construct_raw(struct solkmem_cache *cache, void *obj, int flags, unsigned long caller)
{
	int (*constructor)(void *obj, void *private, int flags) = READ_ONCE(cache->constructor);
	unsigned int scope = enter_scope(flags);
	int err;

	fill_if_movable(cache, obj);
	err = constructor ? constructor(obj, cache->private, flags) : 0;
	leave_scope(flags, scope);
	if (unlikely(err)) {
		struct lockdep_map *nesting = solkmem_nesting_begin();

		solkmem_discard(cache, &obj, 1);
		solkmem_nesting_end(nesting);
		solkmem_uncount_alloc(cache);
		return fail(cache, cache->size, flags, caller);
	}
	solkmem_set_allocated(cache, cache->verify, obj, cache->size);
	return obj;
}

/*
 * A raw slot must not be constructed while a queued object, or another node's idle one,
 * would do.
 */
static bool may_use_raw(struct solkmem_cache *cache)
{
	return !atomic_long_read(&cache->dtor.count) &&
	       (nr_node_ids == 1 ||
		READ_ONCE(solkmem_local_depot(cache)->fallback_node) == numa_mem_id());
}

/* Nothing of this size is ever idle, so the first try goes straight to Linux. */
static noinline void *alloc_oversize(struct solkmem_cache *class, size_t size, int flags, bool zero,
				     unsigned long caller)
{
	struct solkmem_request req = { .cache = class, .size = size, .flags = flags, .zero = zero };
	struct lockdep_map *nesting = solkmem_nesting_begin();
	void *buf = class->verify == SOLKMEM_BY_PAGE ? solkmem_run_alloc(&req) : NULL;

	solkmem_nesting_end(nesting);
	if (!buf)
		return solkmem_alloc_slow(class, size, flags, zero, caller);
	solkmem_run_set_size(buf, size);
	solkmem_count_alloc(class, size, true);
	return buf;
}

/* For a call that has passed solkmem_fast_path_ok(), but found no buffer loaded. */
void *solkmem_alloc_reload(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			   unsigned long caller)
{
	struct solkmem_cpu *cpu;
	void *buf = NULL;

	if (solkmem_current_task() || !solkmem_may_call_slab())
		return solkmem_alloc_slow(cache, size, flags, zero, caller);
	if (unlikely(cache->is_oversize))
		return alloc_oversize(cache, size, flags, zero, caller);
	if (!solkmem_cpu_lock_magazines(cache, &cpu))
		return solkmem_alloc_slow(cache, size, flags, zero, caller);
	if (solkmem_cpu_reload_full(cache, cpu)) {
		buf = solkmem_cpu_pop(cpu);
		cpu->counts.allocs++;
		cpu->counts.bytes += size;
		solkmem_cpu_unlock(cpu);
		solkmem_set_allocated(cache, cache->verify, buf, size);
		return cleared(cache, buf, size, zero);
	}
	if (may_use_raw(cache))
		buf = solkmem_cpu_pop_raw(cpu);
	/* Counting it now saves taking the lock again after the constructor. */
	if (buf) {
		cpu->counts.allocs++;
		cpu->misses++;
	}
	solkmem_cpu_unlock(cpu);
	return buf ? construct_raw(cache, buf, flags, caller) :
		     solkmem_alloc_slow(cache, size, flags, zero, caller);
}
