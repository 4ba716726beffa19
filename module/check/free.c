// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "base/nesting.h"
#include "cache/destruct.h"
#include "cache/idle.h"
#include "cache/recorded.h"
#include "check/diagnose.h"
#include "check/fast.h"
#include "check/free.h"
#include "check/trace.h"
#include "debug/hooks.h"
#include "reclaim/reclaim.h"

/* Most frees come here only because the loaded magazine is full. */
static bool put_after_exchange(struct solkmem_cache *cache, void *buf, size_t size)
{
	struct solkmem_cpu *cpu;
	bool exchanged;

	if (!cache->per_cpu || !solkmem_cpu_trylock(cache, &cpu))
		return false;
	/* The exchange would hide a second free of the last object. */
	exchanged = cpu->top == cpu->end && !solkmem_cpu_has_on_top(cpu, buf) &&
		    solkmem_cpu_make_room(cache, cpu);
	solkmem_cpu_unlock(cpu);
	if (!exchanged)
		return false;
	if (unlikely(solkmem_idle_overfull(cache)))
		solkmem_idle_shed(cache);
	solkmem_trim_soon();
	return solkmem_any_fast_put(cache, true, buf, size);
}

/* Nothing of this size is kept. */
static bool free_oversize(struct solkmem_cache *class, void *buf, size_t size)
{
	if (static_branch_unlikely(&solkmem_free_detour) || !solkmem_may_call_slab() ||
	    !solkmem_run_is(class, buf, size))
		return false;
	WRITE_ONCE(class->last_unpooled, buf);
	solkmem_run_free(class, buf);
	solkmem_count_free(class, size);
	return true;
}

/* Stamps a slot or a run as free, if it is live and of @size. */
static bool claim(struct solkmem_cache *cache, void *buf, size_t size)
{
	if (!solkmem_is_live(cache, buf, size) ||
	    (cache->proof == SOLKMEM_BY_SLOT && solkmem_magazine_has_on_top(cache, buf)))
		return false;
	if (want_init_on_free() && !cache->constructed && !cache->is_oversize)
		memset(buf, 0, size);
	solkmem_stamp_idle(cache, cache->proof, buf);
	return true;
}

/* Returns false if the free is wrong; else @rec is the buffer's record, or NULL. */
static __always_inline bool accept(struct solkmem_cache *cache, void *buf, size_t size,
				   unsigned long caller, struct solkmem_record **rec)
{
	*rec = NULL;
	if (!claim(cache, buf, size)) {
		*rec = solkmem_record_claim(buf, cache, size);
		if (!*rec)
			return false;
		/* Audit pays for each frame, so this is inlined all the way out. */
		solkmem_recorded_accept(*rec, solkmem_debug_event((*rec)->modes, caller));
	}
	trace_solkmem_free(cache, buf, size, 0, caller);
	return true;
}

/* Destroys a freed buffer, now or as soon as can be. */
static void send_away(struct solkmem_cache *cache, void *buf, struct solkmem_record *rec,
		      enum solkmem_fate fate)
{
	if (rec)
		solkmem_recorded_end(rec);
	else
		solkmem_idle_bypass(cache, buf, fate);
}

static __always_inline void keep(struct solkmem_cache *cache, void *buf, struct solkmem_record *rec)
{
	if (rec)
		solkmem_idle_put_record(rec);
	else
		solkmem_idle_put(cache, buf);
}

static __always_inline bool try_free(struct solkmem_cache *cache, void *buf, size_t size,
				     unsigned long caller)
{
	struct solkmem_task *task = solkmem_current_task();
	struct solkmem_record *rec;

	if (!task && (cache->is_oversize ? free_oversize(cache, buf, size) :
					  put_after_exchange(cache, buf, size)))
		return true;
	if (!accept(cache, buf, size, caller, &rec))
		return false;
	if (task && solkmem_depot_rounds(cache) < READ_ONCE(cache->min_idle))
		task = NULL;	/* the reserve comes first */
	if (task)
		solkmem_callback_count(task, cache, size);
	/* What our own threads free was asked for by somebody who needs the memory. */
	if (task || cache->is_oversize)
		send_away(cache, buf, rec, SOLKMEM_REPRIEVABLE);
	else
		keep(cache, buf, rec);
	solkmem_trim_soon();
	solkmem_count_free(cache, size);
	return true;
}

bool solkmem_checked_free(struct solkmem_cache *cache, void *buf, size_t size, unsigned long caller)
{
	struct lockdep_map *nesting = solkmem_nesting_begin();
	bool right = try_free(cache, buf, size, caller);

	solkmem_nesting_end(nesting);
	if (unlikely(!right))
		solkmem_report_bad_free(cache->is_class ? NULL : cache, buf, size, caller);
	return right;
}

/* Lets an object of solkmem_make_spare() lie idle. */
void solkmem_keep_spare(struct solkmem_cache *cache, void *obj, unsigned long caller)
{
	struct lockdep_map *nesting = solkmem_nesting_begin();
	struct solkmem_record *rec;

	if (accept(cache, obj, cache->size, caller, &rec))
		keep(cache, obj, rec);
	solkmem_nesting_end(nesting);
	solkmem_trim_soon();
}

/* A free that runs the destructor here, if the context and the cache allow. */
bool solkmem_try_destroy(struct solkmem_cache *cache, void *obj, unsigned long caller)
{
	struct lockdep_map *nesting = solkmem_nesting_begin();
	struct solkmem_task *task = solkmem_current_task();
	struct solkmem_record *rec;

	if (!accept(cache, obj, cache->size, caller, &rec)) {
		solkmem_nesting_end(nesting);
		return false;
	}
	if (task)
		solkmem_callback_count(task, cache, cache->size);
	if (cache->type_safe || !solkmem_may_call_slab()) {
		send_away(cache, obj, rec, SOLKMEM_CONDEMNED);
	} else if (rec) {
		solkmem_destruct_one(cache, obj);
		solkmem_recorded_retire(rec);
	} else {
		WRITE_ONCE(cache->last_unpooled, obj);
		solkmem_destruct_one(cache, obj);
		solkmem_idle_discard(cache, &obj, 1);
	}
	solkmem_nesting_end(nesting);
	solkmem_trim_soon();
	solkmem_count_free(cache, 0);
	return true;
}
