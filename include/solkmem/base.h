/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What the declarations of the exports rest on. The native dialects see nothing
 * of Linux's, so those use only size_t, C's own types and the macros below, and
 * include one another by relative name.
 */
#ifndef SOLKMEM_BASE_H
#define SOLKMEM_BASE_H

#ifdef SOLKMEM_NATIVE
#include <sys/types.h>

#define SOLKMEM_ALLOC_SIZE(arg)	__attribute__((__alloc_size__(arg), __malloc__))
/* The systems have no such attribute, and their code casts results to void. */
#define SOLKMEM_MUST_CHECK
#else
#include <linux/compiler.h>
#include <linux/stdarg.h>
#include <linux/types.h>

#define SOLKMEM_ALLOC_SIZE(arg)	__alloc_size(arg)
#define SOLKMEM_MUST_CHECK	__must_check
#endif

#define SOLKMEM_REALLOC_SIZE(arg)	__attribute__((alloc_size(arg)))
#define SOLKMEM_PRINTF(fmt, args)	__attribute__((__format__(__printf__, fmt, args)))
#define SOLKMEM_INLINE			__inline__ __attribute__((__always_inline__, __unused__))

/*
 * Reports name the caller by its return address, which a tail call would
 * replace with that of the caller's caller. These keep the call a call.
 */
#define SOLKMEM_BARRIER()	__asm__ __volatile__("" : : : "memory")
#define SOLKMEM_CALL(call)	({ __auto_type __result = (call); SOLKMEM_BARRIER(); __result; })
#define SOLKMEM_CALL_VOID(call)	({ call; SOLKMEM_BARRIER(); })

#endif
