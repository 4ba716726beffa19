/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's malloc types, which are only names. See netbsd_malloc(9). */
#include "../../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/mallocvar.h")
#include_next <sys/mallocvar.h>
#elif !defined(SOLKMEM_NETBSD_SYS_MALLOCVAR_H)
#define SOLKMEM_NETBSD_SYS_MALLOCVAR_H

struct malloc_type;

/* Code passes a declared type to functions, so it must be a value. */
#define MALLOC_DECLARE(type) \
	static struct malloc_type *const type __attribute__((__unused__)) = (void *)0

#define MALLOC_DEFINE(type, short_name, long_name)
#define MALLOC_JUSTDEFINE(type, short_name, long_name)
#define malloc_type_attach(type)	((void)0)
#define malloc_type_detach(type)	((void)0)

#endif
