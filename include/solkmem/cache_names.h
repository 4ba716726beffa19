/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The kmem_cache_*() names, shared by the dialects that have object caches. */
#ifndef SOLKMEM_CACHE_NAMES_H
#define SOLKMEM_CACHE_NAMES_H

#include "alias.h"
#include "cache.h"

#ifndef SOLKMEM_NATIVE
#include "linux_caches.h"

#define SOLKMEM_THIS_MODULE	THIS_MODULE
#define SOLKMEM_UINT64		uint64_t
#else
extern struct module solkmem_this_module __asm__("__this_module");
#define SOLKMEM_THIS_MODULE	(&solkmem_this_module)
#define SOLKMEM_UINT64		__UINT64_TYPE__

SOLKMEM_ALIAS(void *, kmem_cache_alloc, solkmem_cache_alloc, struct kmem_cache *, int);
SOLKMEM_ALIAS_VOID(kmem_cache_free, solkmem_cache_free, struct kmem_cache *, void *);
SOLKMEM_ALIAS_VOID(kmem_cache_destroy, solkmem_cache_destroy, struct kmem_cache *);
#endif

typedef struct kmem_cache kmem_cache_t;
typedef enum kmem_cbrc kmem_cbrc_t;

/*
 * illumos declares names as "char *", and other ports pass "const char *". Such
 * a parameter takes either, and agrees with either prototype.
 */
typedef union {
	const char *text;
	char *writable;
	const void *any;
} solkmem_name_t __attribute__((__transparent_union__));

static SOLKMEM_INLINE SOLKMEM_MUST_CHECK kmem_cache_t *
solkmem_create_9(solkmem_name_t name, size_t size, size_t align,
		 int (*constructor)(void *, void *, int), void (*destructor)(void *, void *),
		 void (*reclaim)(void *), void *arg, struct vmem *vmp, int cflags)
{
	return SOLKMEM_CALL(solkmem_cache_create(name.text, size, align, constructor, destructor,
						 reclaim, arg, vmp, cflags, SOLKMEM_THIS_MODULE));
}

static SOLKMEM_INLINE SOLKMEM_UINT64 solkmem_read_stat(kmem_cache_t *cache, solkmem_name_t name)
{
	return SOLKMEM_CALL(solkmem_cache_stat(cache, name.text));
}

/* These two, with illumos's exact types, are what an address refers to; calls are not. */
static SOLKMEM_INLINE kmem_cache_t *
solkmem_any_create(char *name, size_t size, size_t align, int (*constructor)(void *, void *, int),
		   void (*destructor)(void *, void *), void (*reclaim)(void *), void *arg,
		   struct vmem *vmp, int cflags)
{
	return solkmem_create_9(name, size, align, constructor, destructor, reclaim, arg, vmp,
				cflags);
}

static SOLKMEM_INLINE SOLKMEM_UINT64 solkmem_any_stat(kmem_cache_t *cache, char *name)
{
	return solkmem_read_stat(cache, name);
}

#define SOLKMEM_TENTH(a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, ...) a10
#define solkmem_any_create(...)								\
	SOLKMEM_TENTH(__VA_ARGS__, solkmem_create_9, kmem_cache_create_takes_9_arguments,	\
		      kmem_cache_create_takes_9_arguments, kmem_cache_create_takes_9_arguments,	\
		      solkmem_create_5, solkmem_create_4)(__VA_ARGS__)
#define solkmem_any_stat(...)	solkmem_read_stat(__VA_ARGS__)

/*
 * This returns the port's boolean_t, which we cannot name. A pointer to ours suits
 * illumos's enumeration, or beside Linux its bool. A prototype, told by its "void",
 * declares a dummy.
 */
#ifdef SOLKMEM_NATIVE
static SOLKMEM_INLINE unsigned int solkmem_reap_active(void)
#else
static SOLKMEM_INLINE _Bool solkmem_reap_active(void)
#endif
{
	return solkmem_cache_reap_active();
}

#define solkmem_reap_active(...)	SOLKMEM_REAP_ACTIVE_##__VA_ARGS__
#define SOLKMEM_REAP_ACTIVE_		solkmem_cache_reap_active()
#define SOLKMEM_REAP_ACTIVE_void	solkmem_reap_active_prototype(void)

SOLKMEM_RENAME(kmem_cache_set_move, solkmem_cache_set_move);
SOLKMEM_RENAME(kmem_cache_move_notify, solkmem_cache_move_notify);

#ifdef SOLKMEM_CALL_MACROS
#define kmem_cache_create(...)		solkmem_any_create(__VA_ARGS__)
#define kmem_cache_stat(cache, name)	solkmem_read_stat(cache, name)
#define kmem_cache_reap_now(cache)	SOLKMEM_CALL_VOID(solkmem_cache_reap_now(cache))
#define kmem_cache_reap_soon(cache)	SOLKMEM_CALL_VOID(solkmem_cache_reap_soon(cache))
#else
SOLKMEM_ALIAS_VOID(kmem_cache_reap_now, solkmem_cache_reap_now, kmem_cache_t *);
SOLKMEM_ALIAS_VOID(kmem_cache_reap_soon, solkmem_cache_reap_soon, kmem_cache_t *);

#define kmem_cache_create	solkmem_any_create
#define kmem_cache_stat		solkmem_any_stat
#define kmem_cache_reap_now	kmem_cache_reap_now
#define kmem_cache_reap_soon	kmem_cache_reap_soon
#endif

#define kmem_cache_reap_active	solkmem_reap_active
#define kmem_reap		solkmem_reap

/* For move callbacks: is this back pointer an object's, or a freed one's? */
#define POINTER_IS_VALID(p)	(!((__UINTPTR_TYPE__)(p) & 3))
#define POINTER_INVALIDATE(pp) \
	({ __auto_type __pp = (pp); *__pp = (void *)((__UINTPTR_TYPE__)*__pp | 1); })

#endif
