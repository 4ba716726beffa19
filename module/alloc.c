// SPDX-License-Identifier: GPL-2.0 OR MIT
/* kmem_alloc() and kmem_free(), with their fast paths. */
#include "compat.h"

#include "alloc.h"
#include "class.h"
#include "report.h"
#include "slow.h"

static noinline void *alloc_slowly(size_t size, int flags, bool zero, unsigned long caller)
{
	if (likely(size))
		return solkmem_slow_alloc(solkmem_class_of(size), size, flags, zero, caller);
	if (!(solkmem_check_flags(flags, size, caller) & SOLKMEM_NOSLEEP))
		solkmem_report_zero_size(caller);
	return NULL;
}

static __always_inline void *alloc(size_t size, int flags, bool zero, unsigned long caller)
{
	struct solkmem_cache *class;
	void *buf;

	if (unlikely(size > SOLKMEM_TABLE_MAX))
		return alloc_slowly(size, flags, zero, caller);
	class = solkmem_small_class(size);
	if (unlikely(!solkmem_fast_get(class, size, flags, &buf)))
		return alloc_slowly(size, flags, zero, caller);
	solkmem_stamp_live(class, buf, size);
	return zero || want_init_on_alloc(0) ? memset(buf, 0, size) : buf;
}

notrace void *solkmem_alloc(size_t size, int flags)
{
	return alloc(size, flags, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_alloc);

notrace void *solkmem_zalloc(size_t size, int flags)
{
	return alloc(size, flags, true, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_zalloc);

void *solkmem_alloc_for(size_t size, int flags, bool zero, unsigned long caller)
{
	return alloc(size, flags, zero, caller);
}

static noinline void free_slowly(void *buf, size_t size, unsigned long caller)
{
	if (likely(size))
		solkmem_slow_free(solkmem_class_of(size), buf, size, caller);
	else if (buf)
		solkmem_report_bad_free(NULL, buf, size, caller);
}

static __always_inline void dealloc(void *buf, size_t size, unsigned long caller)
{
	struct solkmem_cache *class;

	if (unlikely(size > SOLKMEM_TABLE_MAX))
		return free_slowly(buf, size, caller);
	class = solkmem_small_class(size);
	if (unlikely(!solkmem_fast_check(class, buf) ||
		     !solkmem_fast_put(class, size, buf, solkmem_stamp_free)))
		free_slowly(buf, size, caller);
}

notrace void solkmem_free(const void *buf, size_t size)
{
	dealloc((void *)buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_free);

void solkmem_free_for(const void *buf, size_t size, unsigned long caller)
{
	dealloc((void *)buf, size, caller);
}
