// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * After its free, a buffer with a record passes through whichever of these
 * apply, in order: a depot; its destructor, on a thread; the debug modes; and
 * release, on the janitor if that must sleep.
 */
#include "base/compat.h"

#include "backing/gfp.h"
#include "backing/kasan.h"
#include "backing/source.h"
#include "base/context.h"
#include "cache/recorded.h"
#include "cache/ward.h"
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
	struct solkmem_cache *cache = req->cache;
	struct solkmem_record *rec;
	void *buf;

	rec = solkmem_record_new(solkmem_request_gfp(req), solkmem_request_node(req));
	if (!rec)
		return NULL;
	rec->cache = cache;
	rec->size = req->size;
	rec->source = source;
	rec->state = SOLKMEM_LIVE;
	rec->modes = req->modes;
	rec->reusable = !req->modes && !cache->is_class && !IS_ENABLED(CONFIG_KASAN);
	rec->freed_buf = NULL;
	rec->contents = NULL;
	rec->released = solkmem_record_delete;
	if (rec->modes)
		refcount_inc(&cache->refs);
	buf = get_memory(req, rec);
	if (!buf) {
		solkmem_record_delete(rec);
		return NULL;
	}
	solkmem_record_set_buf(rec, buf);
	solkmem_kasan_limit(rec, rec->size);
	solkmem_record_insert(rec);
	solkmem_cache_count_created(cache, 1);
	solkmem_cache_count_unslotted(cache, 1, rec->span);
	return rec;
}

/* An idle object that has a record, or NULL. */
void *solkmem_recorded_reuse(struct solkmem_cache *cache)
{
	struct solkmem_record *rec = solkmem_depot_get(solkmem_record_depot(cache));

	if (!rec)
		return NULL;
	solkmem_record_revive(rec);
	return solkmem_record_buf(rec);
}

/* The buffer is freed and no longer constructed. */
void solkmem_recorded_retire(struct solkmem_record *rec)
{
	if (rec->reusable)
		solkmem_record_remove(rec);
	solkmem_cache_count_unslotted(rec->cache, -1, rec->span);
	atomic_long_inc(&rec->cache->destroyed);
	if (rec->modes)
		solkmem_debug_retire(rec);
	else
		solkmem_source_release(rec);
}

/* Ends a buffer whose constructor failed. */
void solkmem_recorded_abandon(struct solkmem_record *rec)
{
	solkmem_record_claim(solkmem_record_buf(rec), rec->cache, rec->size);
	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_debug_free(rec, rec->allocated);
	solkmem_recorded_retire(rec);
}

/* Call once solkmem_record_claim() has found a free to be right. */
void solkmem_recorded_accept(struct solkmem_record *rec, struct solkmem_event event)
{
	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_debug_free(rec, event);
	else if (rec->reusable && want_init_on_free() && !rec->cache->constructed)
		memset(solkmem_record_buf(rec), 0, rec->size);
}

/* Destroys a freed buffer, now or as soon as can be. It cannot fail, and never sleeps. */
void solkmem_recorded_end(struct solkmem_record *rec)
{
	struct solkmem_cache *cache = rec->cache;

	/* Only the cache's own task is sure to get to a buffer before its slab goes. */
	if (!cache->needs_thread && (rec->source != SOLKMEM_FROM_SLAB || solkmem_may_call_slab())) {
		solkmem_recorded_retire(rec);
		return;
	}
	/* A destructor may sleep and we may not, so watch the object until it has run. */
	if (rec->modes)
		solkmem_debug_watch(rec);
	if (!(cache->cflags & KMC_NOTOUCH))
		solkmem_kasan_close(rec);
	solkmem_count_awaiting(cache, 1, rec->span + sizeof(*rec));
	llist_add(&rec->deferred, &cache->deferred_records);
	solkmem_task_dispatch(&cache->dtor_task);
}

/* Readies a record from the cache's deferred ones for the destructor. */
void solkmem_recorded_undefer(struct solkmem_record *rec)
{
	solkmem_count_awaiting(rec->cache, -1, rec->span + sizeof(*rec));
	solkmem_kasan_open(rec);
	if (rec->modes)
		solkmem_debug_unwatch(rec);
}
