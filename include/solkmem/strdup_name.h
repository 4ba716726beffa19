/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The Solaris dialect's strdup(), a name that ports often have their own use for. */
#ifndef SOLKMEM_STRDUP_NAME_H
#define SOLKMEM_STRDUP_NAME_H

#include "alias.h"
#include "kmem.h"

#if !defined(__clang__) && !defined(__CHECKER__) && __STDC_VERSION__ < 202000L
#if __has_builtin(strdup)
#define SOLKMEM_STRDUP_REPLACEABLE
#endif
#endif

#ifdef SOLKMEM_CALL_MACROS
#define strdup(str)	SOLKMEM_CALL(solkmem_solaris_strdup(str))
#elif defined(SOLKMEM_STRDUP_REPLACEABLE)
/*
 * GCC lets a port's static strdup() replace one that has no prototype, whatever its
 * parameters are. It still checks calls of ours, against its built-in function.
 */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"
#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wold-style-definition"
#pragma GCC diagnostic ignored "-Wstrict-prototypes"
SOLKMEM_MUST_CHECK char *strdup() __asm__("solkmem_solaris_strdup");
/* Not SOLKMEM_CALLS_OF: Linux adds an attribute to that, for which the port's would get a warning. */
extern __inline __attribute__((__gnu_inline__, __always_inline__))
char *strdup(str) const char *str;
{
	return SOLKMEM_CALL(solkmem_strdup(str, SOLKMEM_SLEEP));
}
#pragma GCC diagnostic pop
#define strdup		strdup
#else
SOLKMEM_ALIAS_CHECKED(char *, strdup, solkmem_solaris_strdup, const char *);
#define strdup		strdup
#endif

#endif
