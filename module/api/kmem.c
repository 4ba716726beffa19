// SPDX-License-Identifier: GPL-2.0 OR MIT
/* kmem_alloc() and kmem_free(), with their fast paths. */
#include "base/compat.h"

#include "api/kmem.h"
#include "base/report.h"
#include "check/alloc.h"
#include "check/class.h"
#include "check/diagnose.h"
#include "check/fast.h"
#include "check/free.h"

static noinline void *alloc_nothing(int flags, unsigned long caller)
{
	if (!(solkmem_check_flags(flags, 0, caller) & SOLKMEM_NOSLEEP))
		solkmem_report_zero_size(caller);
	return NULL;
}

static noinline void *alloc_unusual(size_t size, int flags, bool zero, unsigned long caller)
{
	if (unlikely(!size))
		return alloc_nothing(flags, caller);
	return solkmem_checked_alloc(solkmem_class_of(size), size, flags, zero, caller);
}

static __always_inline void *cleared(void *buf, size_t size, bool zero)
{
	return zero || want_init_on_alloc(0) ? memset(buf, 0, size) : buf;
}

/* A usual call for a larger size, or one that found no buffer loaded. */
static noinline void *alloc_usual(size_t size, int flags, bool zero, unsigned long caller)
{
	struct solkmem_cache *class = solkmem_class_of(size);
	void *buf;

	if (unlikely(!size))
		return alloc_nothing(flags, caller);
	if (size > SOLKMEM_SMALL_MAX && class->per_cpu &&
	    solkmem_fast_get(class, class->proof, true, size, &buf))
		return cleared(buf, size, zero);
	return solkmem_reloading_alloc(class, size, flags, zero, caller);
}

/* A small size tells its class's proof, which saves a load and two tests. */
static __always_inline bool take_small(size_t size, void **buf)
{
	struct solkmem_cache *class;

	if (unlikely(size > SOLKMEM_SMALL_MAX))
		return false;
	class = solkmem_small_class(size);
	/* The exact ones are the dearer to free, so they go straight on. */
	if (likely(size == class->size))
		return solkmem_fast_get(class, SOLKMEM_BY_MARK, false, size, buf);
	return solkmem_fast_get(class, SOLKMEM_BY_TAG, true, size, buf);
}

/* With no @caller it is that of the function that this is inlined in. */
static __always_inline void *alloc(size_t size, int flags, bool zero, const unsigned long *caller)
{
	void *buf;

	if (unlikely(!solkmem_is_usual(flags)))
		return alloc_unusual(size, flags, zero, caller ? *caller : _RET_IP_);
	if (unlikely(!take_small(size, &buf)))
		return alloc_usual(size, flags, zero, caller ? *caller : _RET_IP_);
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

void *solkmem_alloc_for(size_t size, int flags, bool zero, unsigned long caller)
{
	return alloc(size, flags, zero, &caller);
}

static __always_inline bool free_small(void *buf, size_t size)
{
	struct solkmem_cache *class;

	if (unlikely(size > SOLKMEM_SMALL_MAX))
		return false;
	class = solkmem_small_class(size);
	if (likely(size == class->size))
		return solkmem_put_marked(class, buf, size);
	return solkmem_put_tagged(class, true, buf, size);
}

/* Returns whether the free was right; if not, it has been reported. */
static noinline bool free_slowly(void *buf, size_t size, unsigned long caller)
{
	struct solkmem_cache *class = solkmem_class_of(size);

	if (size > SOLKMEM_SMALL_MAX && class->per_cpu && solkmem_any_fast_put(class, true, buf, size))
		return true;
	if (likely(size))
		return solkmem_checked_free(class, buf, size, caller);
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

void solkmem_free_for(const void *buf, size_t size, unsigned long caller)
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
