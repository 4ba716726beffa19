// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * After its free, a buffer with a record passes through whichever of these
 * apply, in order: its destructor, on the cache's thread; the quarantine or the
 * guard's queue; release, on the janitor if that must sleep; the graveyard.
 */
#include "base/compat.h"

#include "backing/gfp.h"
#include "backing/kasan.h"
#include "backing/source.h"
#include "base/context.h"
#include "cache/cache.h"
#include "cache/recorded.h"
#include "debug/hooks.h"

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
	rec->span = rec->source == SOLKMEM_FROM_SLAB ? req->cache->slot_size :
						       ALIGN(req->size, SOLKMEM_MIN_ALIGN);
	return rec->modes ? solkmem_debug_alloc(req, rec, alignment_of(req)) :
			    solkmem_source_alloc(req, rec, alignment_of(req));
}

/* One attempt at an unconstructed buffer with a record, from @source if it can be. */
struct solkmem_record *solkmem_recorded_alloc(struct solkmem_request *req,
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
	rec->released = solkmem_record_delete;
	if (modes)
		refcount_inc(&cache->refs);
	buf = get_memory(req, rec);
	if (!buf) {
		solkmem_record_delete(rec);
		return NULL;
	}
	solkmem_record_set_buf(rec, buf);
	rec->state = SOLKMEM_LIVE;

	if (!modes && !cache->is_class && !IS_ENABLED(CONFIG_KASAN)) {
		rec->state = SOLKMEM_POOLED;
		atomic_inc(&cache->pooled_records);
	}
	solkmem_kasan_limit(rec, rec->size);
	solkmem_record_insert(rec);
	solkmem_cache_count_created(cache, 1);
	return rec;
}

/* The buffer is freed and no longer constructed. */
static void retire(struct solkmem_record *rec)
{
	atomic_long_inc(&rec->cache->destroyed);
	if (rec->modes)
		solkmem_debug_retire(rec);
	else
		solkmem_source_release(rec);
}

/* Ends a pooled object that is no longer constructed. */
void solkmem_recorded_unpool(struct solkmem_record *rec)
{
	solkmem_record_remove(rec);
	atomic_dec(&rec->cache->pooled_records);
	rec->freed_buf = solkmem_record_buf(rec);
	retire(rec);
}

/* Ends a buffer whose constructor failed. */
void solkmem_recorded_abandon(struct solkmem_record *rec)
{
	if (rec->state == SOLKMEM_POOLED) {
		solkmem_recorded_unpool(rec);
		return;
	}
	solkmem_record_claim(solkmem_record_buf(rec), rec->cache, rec->size);
	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_debug_free(rec, rec->allocated);
	retire(rec);
}

/* Takes a record that solkmem_record_claim() has marked as freed. */
void solkmem_recorded_free(struct solkmem_record *rec, unsigned long caller)
{
	struct solkmem_cache *cache = rec->cache;

	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_debug_free(rec, solkmem_debug_event(rec->modes, caller));
	/* Only the cache's own thread is sure to get to a buffer before its slab goes. */
	if (!READ_ONCE(cache->destructor) &&
	    (rec->source != SOLKMEM_FROM_SLAB || solkmem_may_call_slab())) {
		retire(rec);
		return;
	}

	/* A destructor may sleep and we may not, so watch the object until it has run. */
	if (rec->modes)
		solkmem_debug_watch(rec);
	if (!(cache->cflags & KMC_NOTOUCH))
		solkmem_kasan_close(rec);
	llist_add(&rec->deferred, &cache->deferred_records);
	solkmem_cache_request(cache, SOLKMEM_JOB_TRIM);
}

void solkmem_recorded_destruct_deferred(struct solkmem_cache *cache)
{
	void (*destructor)(void *obj, void *private) = READ_ONCE(cache->destructor);
	struct solkmem_record *rec, *next;

	llist_for_each_entry_safe(rec, next, llist_del_all(&cache->deferred_records), deferred) {
		solkmem_kasan_open(rec);
		if (rec->modes)
			solkmem_debug_unwatch(rec);
		if (destructor)
			destructor(solkmem_record_buf(rec), cache->private);
		if (rec->state == SOLKMEM_POOLED)
			solkmem_recorded_unpool(rec);
		else
			retire(rec);
		cond_resched();
	}
}
