/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Shortcuts for the usual allocation and free. If one says no, nothing has happened. */
#ifndef SOLKMEM_CHECK_FAST_H
#define SOLKMEM_CHECK_FAST_H

#include "base/context.h"
#include "base/detour.h"
#include "cache/magazine.h"
#include "check/stamp.h"

/* Is there no misuse to report, and no detour to make? */
static __always_inline bool solkmem_is_usual(int flags)
{
	if (static_branch_unlikely(&solkmem_alloc_detour))
		return false;
	if (likely(flags == SOLKMEM_SLEEP) || flags == SOLKMEM_PUSHPAGE)
		return likely(!solkmem_in_atomic());
	return likely(!(flags & ~SOLKMEM_KNOWN_FLAGS) && flags & SOLKMEM_NOSLEEP);
}

/*
 * Takes a loaded buffer, after solkmem_is_usual(). @proof is the cache's, and
 * @varied says whether its bytes are tallied; they are best given as constants.
 */
static __always_inline bool solkmem_fast_get(struct solkmem_cache *cache, enum solkmem_proof proof,
					     bool varied, size_t size, void **buf)
{
	struct solkmem_cpu *cpu;

	if (unlikely(!solkmem_cpu_trylock(cache, &cpu)))
		return false;
	if (unlikely(cpu->top == cpu->base)) {
		solkmem_cpu_unlock(cpu);
		return false;
	}
	*buf = solkmem_cpu_pop(cpu);
	cpu->tally.allocs++;
	if (varied)
		cpu->tally.bytes += size;
	solkmem_cpu_unlock(cpu);
	solkmem_stamp_live(cache, proof, *buf, size);
	return true;
}

/* Puts a buffer that has been proved ours in the loaded magazine, if it is live and fits. */
static __always_inline bool solkmem_fast_put(struct solkmem_cache *cache, enum solkmem_proof proof,
					     bool varied, void *buf, size_t size)
{
	struct solkmem_cpu *cpu;
	void **top;

	if (unlikely(!solkmem_cpu_trylock(cache, &cpu)))
		return false;
	top = cpu->top;
	if (unlikely(top == cpu->end ||
		     (proof == SOLKMEM_BY_MARK && solkmem_is_marked(cache, buf)) ||
		     (proof == SOLKMEM_BY_SLOT && solkmem_cpu_has_on_top(cpu, buf)))) {
		solkmem_cpu_unlock(cpu);
		return false;
	}
	solkmem_stamp_idle(cache, proof, buf);
	*top = buf;
	cpu->top = top + 1;
	cpu->tally.frees++;
	if (varied)
		cpu->tally.bytes -= size;
	solkmem_cpu_unlock(cpu);
	return true;
}

/* In these three, @buf may be any address. */

static __always_inline bool solkmem_put_tagged(struct solkmem_cache *cache, bool varied, void *buf,
					       size_t size)
{
	return likely(solkmem_holds(solkmem_tag(cache, buf), solkmem_tag_for(cache, buf, size))) &&
	       solkmem_is_local(buf) && solkmem_fast_put(cache, SOLKMEM_BY_TAG, varied, buf, size);
}

static __always_inline bool solkmem_put_marked(struct solkmem_cache *cache, void *buf,
					       size_t slot_size)
{
	return solkmem_is_local_slot(cache, buf, slot_size) &&
	       solkmem_fast_put(cache, SOLKMEM_BY_MARK, false, buf, 0);
}

static __always_inline bool solkmem_put_run(struct solkmem_cache *cache, bool varied, void *buf,
					    size_t size)
{
	return solkmem_run_is(cache, buf, size) && solkmem_is_local(buf) &&
	       solkmem_fast_put(cache, SOLKMEM_BY_SEAL, varied, buf, size);
}

static __always_inline bool solkmem_object_take(struct solkmem_cache *cache, void **obj)
{
	if (!solkmem_fast_get(cache, SOLKMEM_BY_SLOT, false, 0, obj))
		return false;
	if (cache->proof == SOLKMEM_BY_SLOT)
		return true;
	solkmem_stamp_live(cache, cache->proof, *obj, cache->size);
	if (want_init_on_alloc(0) && !cache->constructed)
		*obj = memset(*obj, 0, cache->size);
	return true;
}

static __always_inline bool solkmem_object_fast_get(struct solkmem_cache *cache, int flags,
						    void **obj)
{
	return solkmem_is_usual(flags) && solkmem_object_take(cache, obj);
}

/* For a cache whose proof is not known. One that has records has no magazine loaded. */
static __always_inline bool solkmem_any_fast_put(struct solkmem_cache *cache, bool varied,
						 void *buf, size_t size)
{
	if (cache->proof == SOLKMEM_BY_SLOT)
		return solkmem_is_local_slot(cache, buf, cache->slot_size) &&
		       solkmem_fast_put(cache, SOLKMEM_BY_SLOT, false, buf, 0);
	if (cache->proof == SOLKMEM_BY_TAG)
		return solkmem_put_tagged(cache, varied, buf, size);
	if (cache->proof == SOLKMEM_BY_MARK)
		return solkmem_put_marked(cache, buf, cache->slot_size);
	return solkmem_put_run(cache, varied, buf, size);
}

static __always_inline bool solkmem_object_fast_put(struct solkmem_cache *cache, void *obj)
{
	return solkmem_any_fast_put(cache, false, obj, cache->size);
}

#endif
