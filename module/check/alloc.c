// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/sched/mm.h>

#include "backing/gfp.h"
#include "backing/run.h"
#include "backing/slab.h"
#include "base/context.h"
#include "base/report.h"
#include "cache/grow.h"
#include "cache/magazine.h"
#include "cache/recorded.h"
#include "cache/wait.h"
#include "check/alloc.h"
#include "check/class.h"
#include "check/trace.h"
#include "debug/hooks.h"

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

	if (!cache->constructor)
		return true;
	/* We have our memory; the constructor may have to wait for its own. */
	solkmem_wait_finish(req);
	req->constructor_failed = cache->constructor(obj, cache->private, req->flags);
	return !req->constructor_failed;
}

static void *attempt_recorded(struct solkmem_request *req, enum solkmem_source source)
{
	struct solkmem_record *rec = solkmem_recorded_alloc(req, source);

	if (!rec)
		return NULL;
	if (construct(req, solkmem_record_buf(rec)))
		return solkmem_record_buf(rec);
	solkmem_recorded_abandon(rec);
	return NULL;
}

/* Readies a slot or a pooled object. Even a fresh slot may hold slub_debug's poison. */
static void *hand_out(struct solkmem_request *req, void *buf)
{
	if (req->cache->is_class)
		solkmem_stamp_live(req->cache, buf, req->size);
	if (req->zero || (want_init_on_alloc(0) && !req->cache->constructed))
		memset(buf, 0, req->size);
	return buf;
}

static void *attempt(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	void *buf;

	/* Where a debug buffer cannot be had, a plain one is better than none. */
	if ((!req->modes || !solkmem_may_call_slab()) && atomic_read(&cache->magazines)) {
		buf = solkmem_magazine_get(cache);
		if (buf)
			return hand_out(req, buf);
	}
	if (!solkmem_may_call_slab())
		return NULL;

	/* Being outside the cache's slab is what keeps a debug buffer off the fast path. */
	if (req->modes)
		return attempt_recorded(req, SOLKMEM_FROM_KMALLOC);
	if (!solkmem_owner_word || (!cache->slab && !cache->is_class))
		return attempt_recorded(req, cache->slab ? SOLKMEM_FROM_SLAB : SOLKMEM_FROM_KMALLOC);

	buf = cache->slab ? solkmem_grow(req, solkmem_stamp_fresh) : solkmem_run_alloc(req);
	if (!buf)
		return solkmem_may_map(req) ? attempt_recorded(req, SOLKMEM_FROM_VMALLOC) : NULL;
	if (!cache->slab)
		return buf;
	if (construct(req, buf))
		return hand_out(req, buf);
	solkmem_slab_free(cache, &buf, 1);
	return NULL;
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

static void *allocate(struct solkmem_request *req)
{
	unsigned int scope;
	void *buf;

	if (!solkmem_may_sleep(req)) {
		if (!(req->flags & SOLKMEM_PANIC) && solkmem_debug_fails())
			return NULL;
		return req->size <= KMALLOC_MAX_SIZE || !req->cache->is_class ?
		       attempt_until_done(req) : NULL;
	}
	/* The limit is slow to compute, and any machine holds a MiB. */
	if (unlikely(req->size > SZ_1M && req->size > solkmem_maxavail())) {
		solkmem_misuse(req->caller,
			       "impossible size: at most %zu bytes fit, KM_SLEEP for %zu",
			       solkmem_maxavail(), req->size);
		return NULL;
	}

	/* Page tables and constructors heed the scope, though not our GFP mask. */
	if (req->flags & SOLKMEM_PUSHPAGE) {
		scope = memalloc_noio_save();
		buf = attempt_until_done(req);
		memalloc_noio_restore(scope);
	} else {
		scope = memalloc_nofs_save();
		buf = attempt_until_done(req);
		memalloc_nofs_restore(scope);
	}
	return buf;
}

void *solkmem_checked_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			 unsigned long caller)
{
	struct solkmem_request req = {
		.cache = cache,
		.size = size,
		.caller = caller,
		.flags = solkmem_check_flags(flags, size, caller),
		.modes = solkmem_debug_modes(cache, size),
		.zero = zero,
		.wait_holding = solkmem_wait_holding,
	};
	void *buf;

	if (req.modes)
		req.event = solkmem_debug_event(req.modes, caller);
	buf = allocate(&req);
	if (likely(buf)) {
		solkmem_cache_count_alloc(cache, cache->is_class ? size : 0);
		trace_solkmem_alloc(cache, buf, size, flags, caller);
		return buf;
	}
	atomic_long_inc(&cache->failures);
	trace_solkmem_fail(cache, NULL, size, flags, caller);
	if (flags & SOLKMEM_PANIC)
		panic("solkmem: KM_PANIC: no memory for %zu bytes in %pS", size, (void *)caller);
	return NULL;
}
