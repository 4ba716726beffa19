/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The fast paths, and how a free is verified. A function here that returns false has
 * changed nothing, and the slow path then decides.
 *
 * No buffer has a header, which would double a power of two and break its alignment.
 * What shows a free to be right depends on the cache's enum solkmem_verify:
 *
 * BY_BUFTAG  The slot ends in a buftag: a word made from the address, the size and the
 *            cache's secret, and 0 while the buffer is free. That word alone shows the
 *            owner, the start, the size and the state.
 * BY_COOKIE  The buffer fills its slot. Its struct page shows the owner, the slab's
 *            geometry the start, and the cache the size. While free it holds a cookie, at
 *            the end of its first cache line, which the client is about to touch anyway.
 * BY_SLOT    The same for a constructed object, which cannot hold a cookie. A second
 *            free shows only while the object is on top of its magazine.
 * BY_PAGE    A run has its owner and its buftag in its first struct page.
 * BY_RECORD  The record table knows. Such a cache loads no magazine, and has no fast path.
 */
#ifndef SOLKMEM_KMEM_FAST_H
#define SOLKMEM_KMEM_FAST_H

#include "kmem/magazine.h"

/* @verify is the cache's. Where it is a constant, only that case is compiled. */
static __always_inline void solkmem_set_allocated(const struct solkmem_cache *cache,
						  enum solkmem_verify verify, void *buf, size_t size)
{
	if (verify == SOLKMEM_BY_BUFTAG)
		*solkmem_buftag(cache, buf) = solkmem_buftag_for(cache, buf, size);
	else if (verify == SOLKMEM_BY_COOKIE)
		*solkmem_cookie(cache, buf) = 0;
	else if (verify == SOLKMEM_BY_PAGE)
		solkmem_run_set_size(buf, size);
}

static __always_inline void solkmem_set_freed(const struct solkmem_cache *cache,
					      enum solkmem_verify verify, void *buf)
{
	if (verify == SOLKMEM_BY_BUFTAG)
		*solkmem_buftag(cache, buf) = 0;
	else if (verify == SOLKMEM_BY_COOKIE)
		*solkmem_cookie(cache, buf) = solkmem_cookie_for(cache, buf);
	else if (verify == SOLKMEM_BY_PAGE)
		solkmem_run_set_size(buf, 0);
}

/* Are the flags right for this context, and is no debug mode or tracepoint on? */
static __always_inline bool solkmem_fast_path_ok(int flags)
{
	if (static_branch_unlikely(&solkmem_alloc_slow_only))
		return false;
	if (likely(flags == SOLKMEM_SLEEP) || flags == SOLKMEM_PUSHPAGE)
		return likely(!solkmem_in_atomic());
	return likely(!(flags & ~SOLKMEM_KNOWN_FLAGS) && flags & SOLKMEM_NOSLEEP);
}

/*
 * Takes a buffer from the loaded magazine, after solkmem_fast_path_ok(). @cpus, @verify and
 * @mixed_sizes are the cache's, for a caller that knows them without reading it.
 */
static __always_inline bool solkmem_fast_get(struct solkmem_cache *cache,
					     struct solkmem_cpu __percpu *cpus,
					     enum solkmem_verify verify, bool mixed_sizes,
					     size_t size, void **buf)
{
	struct solkmem_cpu *cpu;

	if (unlikely(!solkmem_cpu_trylock(cpus, &cpu)))
		return false;
	if (unlikely(cpu->top == cpu->base)) {
		solkmem_cpu_unlock(cpu);
		return false;
	}
	*buf = solkmem_cpu_pop(cpu);
	cpu->counts.allocs++;
	if (mixed_sizes)
		cpu->counts.bytes += size;
	solkmem_cpu_unlock(cpu);
	solkmem_set_allocated(cache, verify, *buf, size);
	return true;
}

/* Puts a buffer that is known to be the cache's in the loaded magazine, if it is live and fits. */
static __always_inline bool solkmem_fast_put(struct solkmem_cache *cache,
					     struct solkmem_cpu __percpu *cpus,
					     enum solkmem_verify verify, bool mixed_sizes,
					     void *buf, size_t size)
{
	struct solkmem_cpu *cpu;
	void **top;

	if (unlikely(!solkmem_cpu_trylock(cpus, &cpu)))
		return false;
	top = cpu->top;
	if (unlikely(top == cpu->end ||
		     (verify == SOLKMEM_BY_COOKIE && solkmem_has_cookie(cache, buf)) ||
		     (verify == SOLKMEM_BY_SLOT && solkmem_cpu_has_on_top(cpu, buf)))) {
		solkmem_cpu_unlock(cpu);
		return false;
	}
	solkmem_set_freed(cache, verify, buf);
	*top = buf;
	cpu->top = top + 1;
	cpu->counts.frees++;
	if (mixed_sizes)
		cpu->counts.bytes -= size;
	solkmem_cpu_unlock(cpu);
	return true;
}

/* In these three, @buf may be any address. */

static __always_inline bool solkmem_put_by_buftag(struct solkmem_cache *cache,
						  struct solkmem_cpu __percpu *cpus,
						  bool mixed_sizes, void *buf, size_t size)
{
	return likely(solkmem_holds(solkmem_buftag(cache, buf),
				    solkmem_buftag_for(cache, buf, size))) &&
	       solkmem_is_local(buf) &&
	       solkmem_fast_put(cache, cpus, SOLKMEM_BY_BUFTAG, mixed_sizes, buf, size);
}

static __always_inline bool solkmem_put_by_cookie(struct solkmem_cache *cache,
						  struct solkmem_cpu __percpu *cpus, void *buf,
						  size_t slot_size)
{
	return solkmem_is_local_slot(cache, buf, slot_size) &&
	       solkmem_fast_put(cache, cpus, SOLKMEM_BY_COOKIE, false, buf, 0);
}

static __always_inline bool solkmem_put_by_page(struct solkmem_cache *cache, bool mixed_sizes,
						void *buf, size_t size)
{
	return solkmem_run_is(cache, buf, size) && solkmem_is_local(buf) &&
	       solkmem_fast_put(cache, cache->cpu, SOLKMEM_BY_PAGE, mixed_sizes, buf, size);
}

static __always_inline bool solkmem_object_take(struct solkmem_cache *cache, void **obj)
{
	if (!solkmem_fast_get(cache, cache->cpu, SOLKMEM_BY_SLOT, false, 0, obj))
		return false;
	if (cache->verify == SOLKMEM_BY_SLOT)
		return true;
	solkmem_set_allocated(cache, cache->verify, *obj, cache->size);
	if (want_init_on_alloc(0) && !cache->constructed)
		*obj = memset(*obj, 0, cache->size);
	return true;
}

static __always_inline bool solkmem_object_fast_get(struct solkmem_cache *cache, int flags,
						    void **obj)
{
	return solkmem_fast_path_ok(flags) && solkmem_object_take(cache, obj);
}

/* For a caller that does not know at compile time how the cache's frees are verified. */
static __always_inline bool solkmem_any_fast_put(struct solkmem_cache *cache, bool mixed_sizes,
						 void *buf, size_t size)
{
	if (cache->verify == SOLKMEM_BY_SLOT)
		return solkmem_is_local_slot(cache, buf, cache->slot_size) &&
		       solkmem_fast_put(cache, cache->cpu, SOLKMEM_BY_SLOT, false, buf, 0);
	if (cache->verify == SOLKMEM_BY_BUFTAG)
		return solkmem_put_by_buftag(cache, cache->cpu, mixed_sizes, buf, size);
	if (cache->verify == SOLKMEM_BY_COOKIE)
		return solkmem_put_by_cookie(cache, cache->cpu, buf, cache->slot_size);
	return solkmem_put_by_page(cache, mixed_sizes, buf, size);
}

static __always_inline bool solkmem_object_fast_put(struct solkmem_cache *cache, void *obj)
{
	return solkmem_any_fast_put(cache, false, obj, cache->size);
}

#endif
