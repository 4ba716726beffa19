/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's malloc. See netbsd_malloc(9). */
#include "../../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/malloc.h")
#include_next <sys/malloc.h>
#elif !defined(SOLKMEM_NETBSD_SYS_MALLOC_H)
#define SOLKMEM_NETBSD_SYS_MALLOC_H

#include <sys/mallocvar.h>

#include "../../solkmem/alias.h"
#include "../../solkmem/netbsd_malloc.h"

#define M_WAITOK	SOLKMEM_NETBSD_M_WAITOK
#define M_NOWAIT	SOLKMEM_NETBSD_M_NOWAIT
#define M_ZERO		SOLKMEM_NETBSD_M_ZERO
#define M_CANFAIL	SOLKMEM_NETBSD_M_CANFAIL

SOLKMEM_ALLOC_SIZE(1)
SOLKMEM_ALIAS(void *, kern_malloc, solkmem_netbsd_kern_malloc, unsigned long, int);
SOLKMEM_REALLOC_SIZE(2)
SOLKMEM_ALIAS(void *, kern_realloc, solkmem_netbsd_kern_realloc, void *, unsigned long, int);
SOLKMEM_ALIAS_VOID(kern_free, solkmem_netbsd_kern_free, void *);

/* The type is dropped unevaluated: most are defined nowhere. */
#define malloc(size, type, flags)	kern_malloc(size, flags)
#define realloc(buf, size, type, flags)	kern_realloc(buf, size, flags)

/* Linux's headers call members and parameters named free, with one argument. */
#define free(...)			SOLKMEM_THIRD(__VA_ARGS__, SOLKMEM_FREE, free)(__VA_ARGS__)
#define SOLKMEM_FREE(buf, type)		kern_free(buf)
#define SOLKMEM_THIRD(a, b, c, ...)	c

#endif
