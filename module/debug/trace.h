/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM solkmem

#if !defined(SOLKMEM_DEBUG_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define SOLKMEM_DEBUG_TRACE_H

#include <linux/tracepoint.h>

#include "kmem/cache.h"

/* The fast paths have no tracepoints, so an enabled event turns them off. */
/* clang-format off */
DECLARE_EVENT_CLASS(solkmem_call,
	TP_PROTO(const struct solkmem_cache *cache, const void *ptr, size_t size, int flags,
		 unsigned long caller),
	TP_ARGS(cache, ptr, size, flags, caller),
	TP_STRUCT__entry(__field(unsigned long, call_site)
			 __field(const void *, ptr)
			 __field(size_t, size)
			 __field(int, flags)
			 __array(char, cache, SOLKMEM_NAME_MAX + 1)),
	TP_fast_assign(__entry->call_site = caller;
		       __entry->ptr = ptr;
		       __entry->size = size;
		       __entry->flags = flags;
		       strscpy_pad(__entry->cache, cache->label, sizeof(__entry->cache));),
	TP_printk("call_site=%pS ptr=%p size=%zu flags=0x%x cache=%s", (void *)__entry->call_site,
		  __entry->ptr, __entry->size, __entry->flags, __entry->cache));

#define DEFINE_SOLKMEM_EVENT(name)							\
	DEFINE_EVENT_FN(solkmem_call, name,						\
			TP_PROTO(const struct solkmem_cache *cache, const void *ptr,	\
				 size_t size, int flags, unsigned long caller),		\
			TP_ARGS(cache, ptr, size, flags, caller),			\
			solkmem_fast_paths_disable, solkmem_fast_paths_enable)
/* clang-format on */

DEFINE_SOLKMEM_EVENT(solkmem_alloc);
DEFINE_SOLKMEM_EVENT(solkmem_free);
DEFINE_SOLKMEM_EVENT(solkmem_fail);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH debug
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
