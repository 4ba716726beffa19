// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * kmem_alloc() and kmem_free(), on which each dialect's calls for buffers are built.
 *
 * An allocation or free first tries this CPU's magazine, inline, and hands everything
 * else to the slow path. The return address is read only off the fast path.
 */
#include "compat/compat.h"

#include <solkmem/constant.h>

#include "api/api.h"
#include "kmem/kmem.h"

static_assert(SOLKMEM_CONSTANT_MAX <= SOLKMEM_SMALL_MAX);

static noinline void *alloc_nothing(int flags, unsigned long caller)
{
	if (!(solkmem_check_flags(flags, 0, caller) & SOLKMEM_NOSLEEP))
		solkmem_report_zero_size(caller);
	return NULL;
}

static noinline void *alloc_checked(size_t size, int flags, bool zero, unsigned long caller)
{
	if (unlikely(!size))
		return alloc_nothing(flags, caller);
	return solkmem_alloc_slow(solkmem_class_of(size), size, flags, zero, caller);
}

static __always_inline void *cleared(void *buf, size_t size, bool zero)
{
	return zero || want_init_on_alloc(0) ? memset(buf, 0, size) : buf;
}

/* For a larger size, or if no buffer was loaded. solkmem_fast_path_ok() has passed. */
static noinline void *alloc_unloaded(size_t size, int flags, bool zero, unsigned long caller)
{
	struct solkmem_cache *class = solkmem_class_of(size);
	void *buf;

	if (unlikely(!size))
		return alloc_nothing(flags, caller);
	if (size > SOLKMEM_SMALL_MAX && class->per_cpu &&
	    solkmem_fast_get(class, class->cpu, class->verify, true, size, &buf))
		return cleared(buf, size, zero);
	return solkmem_alloc_reload(class, size, flags, zero, caller);
}

/* Whether a small class is @exact tells how it is verified. */
static __always_inline bool class_get(unsigned long number, bool exact, size_t size, void **buf)
{
	return solkmem_fast_get(solkmem_class_at(number), solkmem_class_cpus + number,
				exact ? SOLKMEM_BY_COOKIE : SOLKMEM_BY_BUFTAG, !exact, size, buf);
}

static __always_inline bool take_small(size_t size, void **buf)
{
	unsigned long number;

	if (unlikely(size > SOLKMEM_SMALL_MAX))
		return false;
	number = solkmem_small_number(size);
	/* Exact sizes cost more to free, so they get the branch that is not taken. */
	if (likely(!(number & 1)))
		return class_get(number, true, size, buf);
	return class_get(number, false, size, buf);
}

/* If @caller is NULL, reports name the caller of the function that this is inlined in. */
static __always_inline void *alloc(size_t size, int flags, bool zero, const unsigned long *caller)
{
	void *buf;

	if (unlikely(!solkmem_fast_path_ok(flags)))
		return alloc_checked(size, flags, zero, caller ? *caller : _RET_IP_);
	if (unlikely(!take_small(size, &buf)))
		return alloc_unloaded(size, flags, zero, caller ? *caller : _RET_IP_);
	return cleared(buf, size, zero);
}

notrace void *solkmem_alloc(size_t size, int flags)
{
	return alloc(size, flags, false, NULL);
}
EXPORT_SYMBOL(solkmem_alloc);

notrace void *solkmem_zalloc(size_t size, int flags)
{
	return alloc(size, flags, true, NULL);
}
EXPORT_SYMBOL(solkmem_zalloc);

/* kmem_alloc() for the other entry points, which name their own caller. */
noinline void *solkmem_alloc_for(size_t size, int flags, bool zero, unsigned long caller)
{
	return alloc(size, flags, zero, &caller);
}

static __always_inline bool class_put(unsigned long number, bool exact, void *buf, size_t size)
{
	struct solkmem_cache *class = solkmem_class_at(number);

	return exact ? solkmem_put_by_cookie(class, solkmem_class_cpus + number, buf, size) :
		       solkmem_put_by_buftag(class, solkmem_class_cpus + number, true, buf, size);
}

static __always_inline bool free_small(void *buf, size_t size)
{
	unsigned long number;

	if (unlikely(size > SOLKMEM_SMALL_MAX))
		return false;
	number = solkmem_small_number(size);
	return class_put(number, likely(!(number & 1)), buf, size);
}

/* Returns whether the free was right; if not, it has been reported. */
static noinline bool free_slowly(void *buf, size_t size, unsigned long caller)
{
	struct solkmem_cache *class = solkmem_class_of(size);

	if (size > SOLKMEM_SMALL_MAX && class->per_cpu && solkmem_any_fast_put(class, true, buf, size))
		return true;
	if (likely(size))
		return solkmem_free_slow(class, buf, size, caller);
	if (buf)
		solkmem_report_bad_free(NULL, buf, size, caller);
	return !buf;
}

notrace void solkmem_free(const void *buf, size_t size)
{
	if (unlikely(!free_small((void *)buf, size)))
		free_slowly((void *)buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_free);

noinline void solkmem_free_for(const void *buf, size_t size, unsigned long caller)
{
	if (unlikely(!free_small((void *)buf, size)))
		free_slowly((void *)buf, size, caller);
}

/* The SPL never looked at sizes, and OpenZFS has wrong ones. To refuse them would be to leak. */
static noinline void free_leniently(void *buf, size_t size, unsigned long caller)
{
	size_t live_size;

	if ((buf == ZERO_SIZE_PTR && !size) || free_slowly(buf, size, caller))
		return;
	live_size = solkmem_live_size(buf);
	if (live_size && live_size != size)
		free_slowly(buf, live_size, caller);
}

notrace void solkmem_openzfs_free(const void *buf, size_t size)
{
	if (unlikely(!free_small((void *)buf, size)))
		free_leniently((void *)buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_openzfs_free);

/* For a size that was constant in the client; see <solkmem/constant.h>. */

static __always_inline void *alloc_constant(size_t size, unsigned long number, bool exact, bool zero)
{
	void *buf;

	SOLKMEM_ASSERT(number == solkmem_small_number(size));
	if (unlikely(!solkmem_fast_path_ok(SOLKMEM_SLEEP)))
		return alloc_checked(size, SOLKMEM_SLEEP, zero, _RET_IP_);
	if (unlikely(!class_get(number, exact, size, &buf)))
		return alloc_unloaded(size, SOLKMEM_SLEEP, zero, _RET_IP_);
	return cleared(buf, size, zero);
}

static __always_inline void free_constant(void *buf, size_t size, unsigned long number, bool exact,
					  bool lenient)
{
	if (likely(class_put(number, exact, buf, size)))
		return;
	if (lenient)
		free_leniently(buf, size, _RET_IP_);
	else
		free_slowly(buf, size, _RET_IP_);
}

notrace void *solkmem_alloc_exact(size_t size, unsigned long number)
{
	return alloc_constant(size, number, true, false);
}
EXPORT_SYMBOL(solkmem_alloc_exact);

notrace void *solkmem_alloc_under(size_t size, unsigned long number)
{
	return alloc_constant(size, number, false, false);
}
EXPORT_SYMBOL(solkmem_alloc_under);

notrace void *solkmem_zalloc_exact(size_t size, unsigned long number)
{
	return alloc_constant(size, number, true, true);
}
EXPORT_SYMBOL(solkmem_zalloc_exact);

notrace void *solkmem_zalloc_under(size_t size, unsigned long number)
{
	return alloc_constant(size, number, false, true);
}
EXPORT_SYMBOL(solkmem_zalloc_under);

notrace void solkmem_free_exact(const void *buf, size_t size, unsigned long number, bool lenient)
{
	free_constant((void *)buf, size, number, true, lenient);
}
EXPORT_SYMBOL(solkmem_free_exact);

notrace void solkmem_free_under(const void *buf, size_t size, unsigned long number, bool lenient)
{
	free_constant((void *)buf, size, number, false, lenient);
}
EXPORT_SYMBOL(solkmem_free_under);
