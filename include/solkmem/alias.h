/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * How a dialect gives an export its system's name. The name is a function with
 * external linkage, so it has an address and its prototype may be repeated before
 * or after ours. Its symbol is the export's, and no call of it is a tail call.
 */
#ifndef SOLKMEM_ALIAS_H
#define SOLKMEM_ALIAS_H

#include "base.h"

/*
 * In release 0.1, strdup, kmem_asprintf and some of the kmem_cache calls were only
 * function-like macros. A client that uses those names for something else too defines
 * SOLKMEM_CALL_MACROS to have that back, and does without their addresses.
 */
#if defined(SOLKMEM_CALL_MACROS) && defined(SOLKMEM_NATIVE)
#undef SOLKMEM_CALL_MACROS
#endif

/* Declares @name, a function or a variable, with the type and the symbol of @export. */
#define SOLKMEM_RENAME(name, export)	extern __typeof__(export) name __asm__(#export)

/* Starts a definition that serves the calls of a renamed function, but not its address. */
#define SOLKMEM_CALLS_OF \
	extern __inline__ __attribute__((__gnu_inline__, __always_inline__))

/*
 * SOLKMEM_ALIAS(return type, name, export, parameter types...), and
 * SOLKMEM_ALIAS_VOID() without the first. Attributes may stand in front.
 *
 * Clang takes a body that calls its own symbol for recursion. GCC does not, and
 * needs one because it lacks not_tail_called.
 */
#if defined(__CHECKER__)
#define SOLKMEM_ALIAS_WITH(name, export, ...)	SOLKMEM_RENAME(name, export)
#elif defined(__clang__)
#define SOLKMEM_ALIAS_WITH(name, export, ...) \
	SOLKMEM_RENAME(name, export) __attribute__((__not_tail_called__))
#else
#define SOLKMEM_ALIAS_WITH(name, export, ...) \
	SOLKMEM_RENAME(name, export); SOLKMEM_CALLS_OF __VA_ARGS__ SOLKMEM_RENAME(name, export)
#endif

#define SOLKMEM_ALIAS(type, name, export, ...)						\
	SOLKMEM_ALIAS_WITH(name, export,						\
		type name(SOLKMEM_EACH(SOLKMEM_PARAMETER, __VA_ARGS__))			\
		{ return SOLKMEM_CALL(export(SOLKMEM_EACH(SOLKMEM_ARGUMENT, __VA_ARGS__))); })

#define SOLKMEM_ALIAS_VOID(name, export, ...)						\
	SOLKMEM_ALIAS_WITH(name, export,						\
		void name(SOLKMEM_EACH(SOLKMEM_PARAMETER, __VA_ARGS__))			\
		{ SOLKMEM_CALL_VOID(export(SOLKMEM_EACH(SOLKMEM_ARGUMENT, __VA_ARGS__))); })

/* Clang's __typeof__ drops the export's attributes, so these repeat them. */
#define SOLKMEM_ALIAS_CHECKED(...)	SOLKMEM_MUST_CHECK SOLKMEM_ALIAS(__VA_ARGS__)
#define SOLKMEM_ALIAS_ALLOC(...) \
	SOLKMEM_ALLOC_SIZE(1) SOLKMEM_ALIAS_CHECKED(void *, __VA_ARGS__)

#define SOLKMEM_PARAMETER(type, n)	__typeof__(type) __arg##n
#define SOLKMEM_ARGUMENT(type, n)	__arg##n

#define SOLKMEM_EACH(f, ...) \
	SOLKMEM_EACH_OF(__VA_ARGS__, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1)(f, __VA_ARGS__)
#define SOLKMEM_EACH_OF(_1, _2, _3, _4, _5, _6, _7, _8, _9, _10, _11, n, ...) SOLKMEM_EACH_##n
#define SOLKMEM_EACH_1(f, type)		f(type, 1)
#define SOLKMEM_EACH_2(f, type, ...)	f(type, 2), SOLKMEM_EACH_1(f, __VA_ARGS__)
#define SOLKMEM_EACH_3(f, type, ...)	f(type, 3), SOLKMEM_EACH_2(f, __VA_ARGS__)
#define SOLKMEM_EACH_4(f, type, ...)	f(type, 4), SOLKMEM_EACH_3(f, __VA_ARGS__)
#define SOLKMEM_EACH_5(f, type, ...)	f(type, 5), SOLKMEM_EACH_4(f, __VA_ARGS__)
#define SOLKMEM_EACH_6(f, type, ...)	f(type, 6), SOLKMEM_EACH_5(f, __VA_ARGS__)
#define SOLKMEM_EACH_7(f, type, ...)	f(type, 7), SOLKMEM_EACH_6(f, __VA_ARGS__)
#define SOLKMEM_EACH_8(f, type, ...)	f(type, 8), SOLKMEM_EACH_7(f, __VA_ARGS__)
#define SOLKMEM_EACH_9(f, type, ...)	f(type, 9), SOLKMEM_EACH_8(f, __VA_ARGS__)
#define SOLKMEM_EACH_10(f, type, ...)	f(type, 10), SOLKMEM_EACH_9(f, __VA_ARGS__)
#define SOLKMEM_EACH_11(f, type, ...)	f(type, 11), SOLKMEM_EACH_10(f, __VA_ARGS__)

#endif
