/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's pools and pool caches. See pool_init(9). */
#include "../../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/pool.h")
#include_next <sys/pool.h>
#elif !defined(SOLKMEM_NETBSD_SYS_POOL_H)
#define SOLKMEM_NETBSD_SYS_POOL_H

#ifndef SOLKMEM_NATIVE
#include <sys/intr.h>
#endif

#include "../../solkmem/alias.h"
#include "../../solkmem/netbsd_pool.h"

#define POOL_PADDR_INVALID	SOLKMEM_NETBSD_POOL_PADDR_INVALID
#define PR_WAITOK		SOLKMEM_NETBSD_PR_WAITOK
#define PR_NOWAIT		SOLKMEM_NETBSD_PR_NOWAIT
#define PR_PHINPAGE		SOLKMEM_NETBSD_PR_PHINPAGE
#define PR_LIMITFAIL		SOLKMEM_NETBSD_PR_LIMITFAIL
#define PR_RECURSIVE		SOLKMEM_NETBSD_PR_RECURSIVE
#define PR_NOTOUCH		SOLKMEM_NETBSD_PR_NOTOUCH
#define PR_NOALIGN		SOLKMEM_NETBSD_PR_NOALIGN
#define PR_LARGECACHE		SOLKMEM_NETBSD_PR_LARGECACHE
#define PR_ZERO			SOLKMEM_NETBSD_PR_ZERO
#define PR_PSERIALIZE		SOLKMEM_NETBSD_PR_PSERIALIZE

typedef struct pool_cache *pool_cache_t;

SOLKMEM_RENAME(pool_allocator_kmem, solkmem_netbsd_pool_allocator_kmem);
SOLKMEM_RENAME(pool_allocator_nointr, solkmem_netbsd_pool_allocator_nointr);
SOLKMEM_RENAME(pool_allocator_meta, solkmem_netbsd_pool_allocator_meta);

SOLKMEM_ALIAS_VOID(pool_init, solkmem_netbsd_pool_init, struct pool *, size_t, unsigned int,
		   unsigned int, int, const char *, struct pool_allocator *, int);
SOLKMEM_ALIAS_VOID(pool_destroy, solkmem_netbsd_pool_destroy, struct pool *);
SOLKMEM_ALIAS(void *, pool_get, solkmem_netbsd_pool_get, struct pool *, int);
SOLKMEM_ALIAS_VOID(pool_put, solkmem_netbsd_pool_put, struct pool *, void *);
#if defined(__NetBSD_Version__) && __NetBSD_Version__ < 999000000
SOLKMEM_ALIAS(int, pool_prime, solkmem_netbsd9_pool_prime, struct pool *, int);
#else
SOLKMEM_ALIAS_VOID(pool_prime, solkmem_netbsd_pool_prime, struct pool *, int);
#endif
SOLKMEM_ALIAS_VOID(pool_setlowat, solkmem_netbsd_pool_setlowat, struct pool *, int);
SOLKMEM_ALIAS_VOID(pool_sethiwat, solkmem_netbsd_pool_sethiwat, struct pool *, int);
SOLKMEM_ALIAS_VOID(pool_sethardlimit, solkmem_netbsd_pool_sethardlimit, struct pool *, int,
		   const char *, int);
SOLKMEM_ALIAS_VOID(pool_set_drain_hook, solkmem_netbsd_pool_set_drain_hook, struct pool *,
		   void (*)(void *, int), void *);
SOLKMEM_ALIAS(int, pool_reclaim, solkmem_netbsd_pool_reclaim, struct pool *);
SOLKMEM_ALIAS(unsigned int, pool_nget, solkmem_netbsd_pool_nget, struct pool *);
SOLKMEM_ALIAS(unsigned int, pool_nput, solkmem_netbsd_pool_nput, struct pool *);

SOLKMEM_ALIAS(pool_cache_t, pool_cache_init, solkmem_netbsd_pool_cache_init, size_t, unsigned int,
	      unsigned int, unsigned int, const char *, struct pool_allocator *, int,
	      int (*)(void *, void *, int), void (*)(void *, void *), void *);
SOLKMEM_ALIAS_VOID(pool_cache_destruct_object, solkmem_netbsd_pool_cache_destruct_object,
		   pool_cache_t, void *);
SOLKMEM_ALIAS_VOID(pool_cache_invalidate, solkmem_netbsd_pool_cache_invalidate, pool_cache_t);
SOLKMEM_ALIAS_VOID(pool_cache_destroy, solkmem_netbsd_pool_cache_destroy, pool_cache_t);
SOLKMEM_ALIAS(void *, pool_cache_get, solkmem_netbsd_pool_cache_get, pool_cache_t, int);
SOLKMEM_ALIAS_VOID(pool_cache_put, solkmem_netbsd_pool_cache_put, pool_cache_t, void *);
SOLKMEM_ALIAS_VOID(pool_cache_prime, solkmem_netbsd_pool_cache_prime, pool_cache_t, int);
SOLKMEM_ALIAS_VOID(pool_cache_setlowat, solkmem_netbsd_pool_cache_setlowat, pool_cache_t, int);
SOLKMEM_ALIAS_VOID(pool_cache_sethiwat, solkmem_netbsd_pool_cache_sethiwat, pool_cache_t, int);
SOLKMEM_ALIAS_VOID(pool_cache_sethardlimit, solkmem_netbsd_pool_cache_sethardlimit, pool_cache_t,
		   int, const char *, int);
SOLKMEM_ALIAS_VOID(pool_cache_set_drain_hook, solkmem_netbsd_pool_cache_set_drain_hook,
		   pool_cache_t, void (*)(void *, int), void *);
SOLKMEM_ALIAS(_Bool, pool_cache_reclaim, solkmem_netbsd_pool_cache_reclaim, pool_cache_t);
SOLKMEM_ALIAS(unsigned int, pool_cache_nget, solkmem_netbsd_pool_cache_nget, pool_cache_t);
SOLKMEM_ALIAS(unsigned int, pool_cache_nput, solkmem_netbsd_pool_cache_nput, pool_cache_t);
SOLKMEM_ALIAS_VOID(pool_cache_bootstrap, solkmem_netbsd_pool_cache_bootstrap, pool_cache_t, size_t,
		   unsigned int, unsigned int, unsigned int, const char *, struct pool_allocator *,
		   int, int (*)(void *, void *, int), void (*)(void *, void *), void *);
SOLKMEM_ALIAS_VOID(pool_cache_bootstrap_destroy, solkmem_netbsd_pool_cache_bootstrap_destroy,
		   pool_cache_t);
SOLKMEM_ALIAS(void *, pool_cache_get_paddr, solkmem_netbsd_pool_cache_get_paddr, pool_cache_t, int,
	      solkmem_netbsd_paddr_t *);
SOLKMEM_ALIAS_VOID(pool_cache_put_paddr, solkmem_netbsd_pool_cache_put_paddr, pool_cache_t, void *,
		   solkmem_netbsd_paddr_t);

#endif
