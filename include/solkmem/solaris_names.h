/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The names that Solaris and OpenZFS have in common. */
#ifndef SOLKMEM_SOLARIS_NAMES_H
#define SOLKMEM_SOLARIS_NAMES_H

#include "asprintf_name.h"
#include "cache_names.h"

#define KM_SLEEP	SOLKMEM_SLEEP
#define KM_NOSLEEP	SOLKMEM_NOSLEEP
#define KM_PANIC	SOLKMEM_PANIC
#define KM_PUSHPAGE	SOLKMEM_PUSHPAGE
#define KM_NORMALPRI	SOLKMEM_NORMALPRI
#define KM_NOSLEEP_LAZY	(KM_NOSLEEP | KM_NORMALPRI)

typedef struct vmem vmem_t;

#ifdef SOLKMEM_CALL_MACROS
#define kmem_vasprintf(fmt, args)	SOLKMEM_CALL(SOLKMEM_VASPRINTF(fmt, args))
#elif !defined(SOLKMEM_NATIVE)
SOLKMEM_PRINTF(1, 0)
SOLKMEM_ALIAS_CHECKED(char *, kmem_vasprintf, SOLKMEM_VASPRINTF, const char *, va_list);
#define kmem_vasprintf	kmem_vasprintf
#endif

#define kmem_debugging	solkmem_debugging

#endif
