/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * kmem_asprintf(), which every dialect has. One whose formats are not printk's first
 * names its own export in SOLKMEM_ASPRINTF.
 */
#ifndef SOLKMEM_ASPRINTF_NAME_H
#define SOLKMEM_ASPRINTF_NAME_H

#include "alias.h"
#include "kmem.h"

#ifndef SOLKMEM_ASPRINTF
#define SOLKMEM_ASPRINTF	solkmem_asprintf
#define SOLKMEM_VASPRINTF	solkmem_vasprintf
#endif

#ifdef SOLKMEM_CALL_MACROS
#define kmem_asprintf(...)	SOLKMEM_CALL(SOLKMEM_ASPRINTF(__VA_ARGS__))
#else
SOLKMEM_PRINTF(1, 2)
SOLKMEM_ALIAS_WITH(kmem_asprintf, SOLKMEM_ASPRINTF, char *kmem_asprintf(const char *fmt, ...)
		   { return SOLKMEM_CALL(SOLKMEM_ASPRINTF(fmt, __builtin_va_arg_pack())); });
#define kmem_asprintf	kmem_asprintf
#endif

#endif
