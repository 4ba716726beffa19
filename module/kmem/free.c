// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The slow path of a free. It first verifies the free, which changes nothing if that is
 * wrong. Then it keeps the buffer idle or evicts it, and last of all counts the free.
 */
#include "compat/compat.h"

#include "debug/debug.h"
#include "debug/trace.h"
#include "kmem/kmem.h"

/* Most frees come here only because the loaded magazine is full. */
static bool put_after_exchange(struct solkmem_cache *cache, void *buf, size_t size)
{
	struct solkmem_cpu *cpu;
	bool exchanged;

	if (!solkmem_cpu_lock_magazines(cache, &cpu))
		return false;
	/* The exchange would hide a second free of the last object. */
	exchanged = cpu->top == cpu->end && !solkmem_cpu_has_on_top(cpu, buf) &&
		    solkmem_cpu_reload_empty(cache, cpu);
	solkmem_cpu_unlock(cpu);
	if (!exchanged)
		return false;
	if (unlikely(solkmem_depots_over_limit(cache)))
		solkmem_evict_one_magazine(cache);
	solkmem_trim_soon(cache);
	return solkmem_any_fast_put(cache, true, buf, size);
}

/* Nothing of this size is kept idle, so it goes straight back to Linux. */
static bool free_oversize(struct solkmem_cache *class, void *buf, size_t size)
{
	if (static_branch_unlikely(&solkmem_free_slow_only) || !solkmem_may_call_slab() ||
	    !solkmem_run_is(class, buf, size))
		return false;
	solkmem_cache_set_released(class, buf);
	solkmem_run_free(class, buf);
	solkmem_count_free(class, size);
	return true;
}

/* Sets a slot or a run to freed, if it is live and of @size. */
static bool claim(struct solkmem_cache *cache, void *buf, size_t size)
{
	if (!solkmem_is_live(cache, buf, size) ||
	    (cache->verify == SOLKMEM_BY_SLOT && solkmem_magazine_has_on_top(cache, buf)))
		return false;
	if (want_init_on_free() && !cache->constructed && !cache->is_oversize)
		memset(buf, 0, size);
	solkmem_set_freed(cache, cache->verify, buf);
	return true;
}

/*
 * Returns false if the free is wrong; else @rec is the buffer's record, or NULL. This is
 * inlined all the way out, because audit's stack trace costs more with each frame.
 */
static __always_inline bool accept(struct solkmem_cache *cache, void *buf, size_t size,
				   unsigned long caller, struct solkmem_record **rec)
{
	struct solkmem_event event = { .caller = caller };

	*rec = NULL;
	if (!claim(cache, buf, size)) {
		*rec = solkmem_record_claim(buf, cache, size);
		if (!*rec)
			return false;
		solkmem_kasan_open(*rec);
		if ((*rec)->modes) {
			event = solkmem_debug_event((*rec)->modes, caller);
			solkmem_debug_free(*rec, event);
		} else if ((*rec)->reusable && want_init_on_free() && !cache->constructed) {
			memset(buf, 0, size);
		}
	}
	trace_solkmem_free(cache, buf, size, 0, caller);
	solkmem_debug_log(cache, true, buf, size, event);
	return true;
}

/* Destroys a freed buffer, now or as soon as can be. */
static void evict(struct solkmem_cache *cache, void *buf, struct solkmem_record *rec,
		  enum solkmem_reuse reuse)
{
	if (rec)
		solkmem_evict_record(rec);
	else
		solkmem_evict_buffer(cache, buf, reuse);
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
	if (task && solkmem_depot_rounds(cache) < READ_ONCE(cache->mags.min_idle))
		task = NULL;	/* the reserve comes first */
	if (task)
		solkmem_callback_count(task, cache, size);
	/* Our threads run a client's code only to get memory back, so keep nothing idle. */
	if (task || cache->is_oversize)
		evict(cache, buf, rec, SOLKMEM_MAY_REUSE);
	else
		keep(cache, buf, rec);
	solkmem_trim_soon(cache);
	solkmem_count_free(cache, size);
	return true;
}

/* Returns whether the free was right. If not, it has been reported. */
bool solkmem_free_slow(struct solkmem_cache *cache, void *buf, size_t size, unsigned long caller)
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
	solkmem_trim_soon(cache);
}

/*
 * A free that runs the destructor here, if the context and the cache allow. Returns
 * whether the free was right. If not, it has not been reported.
 */
bool solkmem_free_and_destruct(struct solkmem_cache *cache, void *obj, unsigned long caller)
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
		evict(cache, obj, rec, SOLKMEM_NO_REUSE);
	} else if (rec) {
		solkmem_destruct_one(cache, obj);
		solkmem_discard_record(rec);
	} else {
		solkmem_cache_set_released(cache, obj);
		solkmem_destruct_one(cache, obj);
		solkmem_discard(cache, &obj, 1);
	}
	solkmem_nesting_end(nesting);
	solkmem_trim_soon(cache);
	solkmem_count_free(cache, 0);
	return true;
}
