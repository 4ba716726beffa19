// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/sched/mm.h>

#include "audit.h"
#include "backing.h"
#include "class.h"
#include "compound.h"
#include "params.h"
#include "pool.h"
#include "report.h"
#include "slow.h"
#include "tracked.h"
#include "wait.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

DEFINE_STATIC_KEY_FALSE(solkmem_alloc_detour);
DEFINE_STATIC_KEY_FALSE(solkmem_free_detour);

int solkmem_trace_begin(void)
{
	static_branch_inc(&solkmem_alloc_detour);
	static_branch_inc(&solkmem_free_detour);
	return 0;
}

void solkmem_trace_end(void)
{
	static_branch_dec(&solkmem_alloc_detour);
	static_branch_dec(&solkmem_free_detour);
}

int __init solkmem_slow_init(void)
{
	if (want_init_on_free())
		static_branch_inc(&solkmem_free_detour);
	return 0;
}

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

static void *attempt_tracked(struct solkmem_request *req, enum solkmem_source source)
{
	struct solkmem_record *rec = solkmem_tracked_alloc(req, source);

	if (!rec)
		return NULL;
	if (construct(req, solkmem_record_buf(rec)))
		return solkmem_record_buf(rec);
	solkmem_tracked_abandon(rec);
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
		return attempt_tracked(req, SOLKMEM_FROM_KMALLOC);
	if (!solkmem_owner_word || (!cache->slab && !cache->is_class))
		return attempt_tracked(req, cache->slab ? SOLKMEM_FROM_SLAB : SOLKMEM_FROM_KMALLOC);

	buf = cache->slab ? solkmem_slab_alloc(req) : solkmem_compound_alloc(req);
	if (!buf)
		return solkmem_may_map(req) ? attempt_tracked(req, SOLKMEM_FROM_VMALLOC) : NULL;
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
		if (!(req->flags & SOLKMEM_PANIC) && solkmem_mtbf_strikes())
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

void *solkmem_slow_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			 unsigned long caller)
{
	struct solkmem_request req = {
		.cache = cache,
		.size = size,
		.caller = caller,
		.flags = solkmem_check_flags(flags, size, caller),
		.modes = solkmem_modes_for(cache, size),
		.zero = zero,
	};
	void *buf;

	if (req.modes)
		req.event = solkmem_audit_event(req.modes, caller);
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

/* False if the buffer turns out to be free already, or of another size. */
static bool mark_idle(struct solkmem_cache *cache, void *buf, size_t size)
{
	if (buf == READ_ONCE(cache->last_unpooled))
		return false;
	if (cache->is_class ? !solkmem_stamp_free(cache, buf, size) :
			      solkmem_magazine_has_on_top(cache, buf, solkmem_node_of(buf)))
		return false;
	if (want_init_on_free() && !cache->constructed) {
		/* An exact buffer's last bytes are by now the mark. */
		memset(buf, 0, cache->is_class && !cache->tagged ? size - sizeof(u64) : size);
	}
	return true;
}

void solkmem_slow_free(struct solkmem_cache *cache, void *buf, size_t size, unsigned long caller)
{
	bool pooled;

	if (solkmem_is_oversize(cache) && solkmem_compound_claim(buf, size)) {
		trace_solkmem_free(cache, buf, size, 0, caller);
		solkmem_pool_bypass(cache, buf);
		solkmem_cache_count_free(cache, size);
		return;
	}

	pooled = solkmem_owns(cache, buf);
	if (!pooled) {
		struct solkmem_record *rec = solkmem_record_claim(buf, cache, size);

		if (rec && rec->state == SOLKMEM_FREED) {
			trace_solkmem_free(cache, buf, size, 0, caller);
			if (rec->modes)
				solkmem_audit_free(rec, solkmem_audit_event(rec->modes, caller));
			solkmem_tracked_free(rec);
			solkmem_cache_count_free(cache, cache->is_class ? size : 0);
			return;
		}
		pooled = rec;
	}
	if (!pooled || !mark_idle(cache, buf, size)) {
		solkmem_report_bad_free(cache->is_class ? NULL : cache, buf, size, caller);
		return;
	}
	trace_solkmem_free(cache, buf, size, 0, caller);
	solkmem_pool_put(cache, buf);
	solkmem_cache_count_free(cache, cache->is_class ? size : 0);
}
