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

static noinline void *alloc_slowly(size_t size, int flags, bool zero, unsigned long caller)
{
	if (likely(size))
		return solkmem_checked_alloc(solkmem_class_of(size), size, flags, zero, caller);
	if (!(solkmem_check_flags(flags, size, caller) & SOLKMEM_NOSLEEP))
		solkmem_report_zero_size(caller);
	return NULL;
}

static __always_inline bool alloc_fast(size_t size, int flags, bool zero, void **buf)
{
	struct solkmem_cache *class;

	if (unlikely(size > SOLKMEM_TABLE_MAX))
		return false;
	class = solkmem_small_class(size);
	if (unlikely(!solkmem_fast_get(class, size, flags, buf)))
		return false;
	solkmem_stamp_live(class, *buf, size);
	if (zero || want_init_on_alloc(0))
		*buf = memset(*buf, 0, size);
	return true;
}

notrace void *solkmem_alloc(size_t size, int flags)
{
	void *buf;

	if (likely(alloc_fast(size, flags, false, &buf)))
		return buf;
	return alloc_slowly(size, flags, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_alloc);

notrace void *solkmem_zalloc(size_t size, int flags)
{
	void *buf;

	if (likely(alloc_fast(size, flags, true, &buf)))
		return buf;
	return alloc_slowly(size, flags, true, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_zalloc);

void *solkmem_alloc_for(size_t size, int flags, bool zero, unsigned long caller)
{
	void *buf;

	if (likely(alloc_fast(size, flags, zero, &buf)))
		return buf;
	return alloc_slowly(size, flags, zero, caller);
}

static noinline void free_slowly(void *buf, size_t size, unsigned long caller)
{
	if (likely(size))
		solkmem_checked_free(solkmem_class_of(size), buf, size, caller);
	else if (buf)
		solkmem_report_bad_free(NULL, buf, size, caller);
}

static __always_inline bool free_fast(void *buf, size_t size)
{
	struct solkmem_cache *class;

	if (unlikely(size > SOLKMEM_TABLE_MAX))
		return false;
	class = solkmem_small_class(size);
	return solkmem_fast_check(class, buf, class->size) &&
	       solkmem_fast_put(class, size, buf, solkmem_stamp_free);
}

notrace void solkmem_free(const void *buf, size_t size)
{
	if (unlikely(!free_fast((void *)buf, size)))
		free_slowly((void *)buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_free);

void solkmem_free_for(const void *buf, size_t size, unsigned long caller)
{
	if (unlikely(!free_fast((void *)buf, size)))
		free_slowly((void *)buf, size, caller);
}
