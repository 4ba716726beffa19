/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* kmem_asprintf(), which every dialect has. */
#ifndef SOLKMEM_ASPRINTF_NAME_H
#define SOLKMEM_ASPRINTF_NAME_H

#include "alias.h"
#include "kmem.h"

SOLKMEM_PRINTF(1, 2)
SOLKMEM_ALIAS_WITH(kmem_asprintf, solkmem_asprintf, char *kmem_asprintf(const char *fmt, ...)
		   { return SOLKMEM_CALL(solkmem_asprintf(fmt, __builtin_va_arg_pack())); });
#define kmem_asprintf	kmem_asprintf

#endif
