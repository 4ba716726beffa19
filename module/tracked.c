// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * After its free, a buffer with a record passes through whichever of these
 * apply, in order: its destructor, on the cache's thread; the quarantine or the
 * guard's queue; release, on the janitor if that must sleep; the graveyard.
 */
#include "base/compat.h"

#include "audit.h"
#include "backing.h"
#include "context.h"
#include "guard.h"
#include "kasan.h"
#include "params.h"
#include "pattern.h"
#include "quarantine.h"
#include "threads.h"
#include "tracked.h"

#define REDZONE_BYTES 16

static LLIST_HEAD(deferred);

static unsigned int alignment_of(const struct solkmem_request *req)
{
	if (!req->cache->is_class)
		return req->cache->align;
	if (PAGE_ALIGNED(req->size))
		return PAGE_SIZE;
	return IS_ALIGNED(req->size, SZ_64) ? SZ_64 : SOLKMEM_MIN_ALIGN;
}

static void *get_memory(struct solkmem_request *req, struct solkmem_record *rec)
{
	if (rec->modes & SOLKMEM_GUARD && solkmem_may_sleep(req))
		return solkmem_guard_alloc(req, rec, alignment_of(req));

	rec->span = ALIGN(req->size, SOLKMEM_MIN_ALIGN);
	if (rec->source == SOLKMEM_FROM_SLAB)
		rec->span = req->cache->slot_size;
	/* A redzone must not make a size that KM_NOSLEEP can have into one that it cannot. */
	else if (rec->modes & (SOLKMEM_REDZONE | SOLKMEM_GUARD))
		rec->span = solkmem_may_sleep(req) ? rec->span + REDZONE_BYTES :
			    clamp_t(size_t, KMALLOC_MAX_SIZE, rec->span, rec->span + REDZONE_BYTES);
	return solkmem_backing_alloc(req, rec, alignment_of(req));
}

/* One attempt at an unconstructed buffer with a record, from @source if it can be. */
struct solkmem_record *solkmem_tracked_alloc(struct solkmem_request *req,
					     enum solkmem_source source)
{
	unsigned int modes = req->modes;
	struct solkmem_cache *cache = req->cache;
	struct solkmem_record *rec;
	void *buf;

	rec = solkmem_record_new(solkmem_request_gfp(req), solkmem_request_node(req));
	if (!rec)
		return NULL;
	rec->cache = cache;
	rec->size = req->size;
	rec->source = source;
	rec->modes = modes;
	rec->freed_buf = NULL;
	if (modes)
		refcount_inc(&cache->refs);
	buf = get_memory(req, rec);
	if (!buf) {
		solkmem_record_delete(rec);
		return NULL;
	}
	rec->key = ~(unsigned long)buf;
	rec->state = SOLKMEM_LIVE;

	if (modes) {
		solkmem_audit_alloc(rec, req);
		solkmem_pattern_prepare(rec, req->zero);
		solkmem_quarantine_check_next();
	} else if (!cache->is_class && !IS_ENABLED(CONFIG_KASAN)) {
		rec->state = SOLKMEM_POOLED;
		atomic_inc(&cache->pooled_records);
	}
	solkmem_kasan_limit(rec, rec->size);
	solkmem_record_insert(rec);
	solkmem_cache_count_created(cache, 1);
	return rec;
}

static void release(struct solkmem_record *rec)
{
	rec->freed_buf = NULL;
	solkmem_kasan_open(rec);
	solkmem_backing_free(rec);
	if (rec->modes)
		solkmem_graveyard_add(rec);
	else
		solkmem_record_delete(rec);
}

/* Releases what had to wait for a context that may sleep. */
void solkmem_deferred_flush(void)
{
	struct solkmem_record *rec, *next;

	llist_for_each_entry_safe(rec, next, llist_del_all(&deferred), deferred) {
		release(rec);
		cond_resched();
	}
}

static void flush_on_janitor(struct kthread_work *work)
{
	solkmem_deferred_flush();
	solkmem_work_done();
}

static DEFINE_KTHREAD_WORK(deferred_work, flush_on_janitor);

/* Gives the memory back to Linux, now or as soon as can be. Safe in any context. */
void solkmem_tracked_dispose(struct solkmem_record *rec)
{
	if (rec->source <= SOLKMEM_FROM_KMALLOC && solkmem_may_call_slab()) {
		release(rec);
		return;
	}
	solkmem_kasan_close(rec);
	llist_add(&rec->deferred, &deferred);
	solkmem_work_queue(solkmem_janitor, &deferred_work);
}

/* The buffer is freed and no longer constructed. */
static void retire(struct solkmem_record *rec)
{
	atomic_long_inc(&rec->cache->destroyed);
	if (rec->source == SOLKMEM_FROM_GUARD)
		solkmem_guard_retire(rec);
	else if (rec->modes)
		solkmem_quarantine_add(rec);
	else
		solkmem_tracked_dispose(rec);
}

/* Ends a pooled object that is no longer constructed. */
void solkmem_tracked_unpool(struct solkmem_record *rec)
{
	solkmem_record_remove(rec);
	atomic_dec(&rec->cache->pooled_records);
	rec->freed_buf = solkmem_record_buf(rec);
	retire(rec);
}

/* Ends a buffer whose constructor failed. */
void solkmem_tracked_abandon(struct solkmem_record *rec)
{
	if (rec->state == SOLKMEM_POOLED) {
		solkmem_tracked_unpool(rec);
		return;
	}
	solkmem_record_claim(solkmem_record_buf(rec), rec->cache, rec->size);
	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_audit_free(rec, rec->allocated);
	retire(rec);
}

/* Takes a record that solkmem_record_claim() has marked as freed. */
void solkmem_tracked_free(struct solkmem_record *rec)
{
	struct solkmem_cache *cache = rec->cache;

	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_pattern_check_bounds(rec, rec->freed.caller);
	/* Only the cache's own thread is sure to get to a buffer before its slab goes. */
	if (!READ_ONCE(cache->destructor) &&
	    (rec->source != SOLKMEM_FROM_SLAB || solkmem_may_call_slab())) {
		retire(rec);
		return;
	}

	/* A destructor may sleep and we may not, so watch the object until it has run. */
	if (rec->modes & SOLKMEM_DEADBEEF)
		solkmem_pattern_snapshot(rec);
	if (!(cache->cflags & KMC_NOTOUCH))
		solkmem_kasan_close(rec);
	llist_add(&rec->deferred, &cache->deferred_records);
	solkmem_cache_request(cache, SOLKMEM_JOB_TRIM);
}

void solkmem_tracked_destruct_deferred(struct solkmem_cache *cache)
{
	void (*destructor)(void *obj, void *private) = READ_ONCE(cache->destructor);
	struct solkmem_record *rec, *next;

	llist_for_each_entry_safe(rec, next, llist_del_all(&cache->deferred_records), deferred) {
		solkmem_kasan_open(rec);
		if (rec->modes)
			solkmem_pattern_check_snapshot(rec);
		if (destructor)
			destructor(solkmem_record_buf(rec), cache->private);
		if (rec->state == SOLKMEM_POOLED)
			solkmem_tracked_unpool(rec);
		else
			retire(rec);
		cond_resched();
	}
}
