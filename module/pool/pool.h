/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * NetBSD's pools and pool caches. A pool cache is a pool that has callbacks.
 *
 *   pool.c    creates and destroys a pool, and adapts NetBSD's callbacks to its cache
 *   limits.c  the reserve, the watermarks and the hard limit, and the get and put that heed them
 *
 * Structures
 *
 * The client owns a struct pool, the handle, whose size is fixed for good. It points to a
 * struct solkmem_pool, and that to an object cache, which holds the items. While a pool has
 * no low or high watermark, hard limit or item offset, the handle also points straight to
 * the cache, and a get or put is the cache's fast path.
 *
 * The reserve is the larger of what was primed and the low watermark. It is the cache's
 * @min_idle, so it lies in the depots, and no shortage takes it or the magazines that hold it.
 *
 * Invariants
 *
 * - The reserve outranks the high watermark.
 * - Under a hard limit, @out counts the items that clients have or are about to get. Calls
 *   that began before the limit was set are not counted, so whenever the limit is reached
 *   and no call is @pending, @out is read afresh from the cache.
 * - A pool is not freed while a call is @pending.
 *
 * Locks
 *
 * A pool's lock is raw, since a put is legal in a hard interrupt. Nothing nests in it: no
 * thread is woken under it, and no allocator or client's function is called.
 */
#ifndef SOLKMEM_POOL_POOL_H
#define SOLKMEM_POOL_POOL_H

#include <solkmem/netbsd_pool.h>

#include "kmem/kmem.h"

#define SOLKMEM_POOL_UNLIMITED	UINT_MAX

struct solkmem_pool_spec {
	const char *name;
	size_t size;
	unsigned int align;
	unsigned int ioff;
	unsigned int flags;
	const struct pool_allocator *palloc;
	int ipl;
	int (*ctor)(void *arg, void *obj, int flags);
	void (*dtor)(void *arg, void *obj);
	void *arg;
};

struct solkmem_pool {
	struct solkmem_cache *cache;
	size_t size;			/* of an item */
	unsigned int offset;		/* of an item in the cache's object */
	int (*ctor)(void *arg, void *obj, int flags);
	void (*dtor)(void *arg, void *obj);
	void *arg;
	struct pool *handle;		/* never followed: it may have gone with its module */
	struct pool_cache own_handle;	/* for pool_cache_init() */
	struct solkmem_task top_up;	/* finishes for callers that may not sleep */

	raw_spinlock_t lock;		/* guards the rest */
	void (*drain_hook)(void *arg, int flags);
	void *drain_arg;
	unsigned int primed;
	unsigned int lowat;
	unsigned int hiwat;
	unsigned int limit;
	unsigned int out;		/* items that count against the limit */
	unsigned int pending;		/* gets and puts that may yet change @out */
	unsigned int nr_waiters;	/* at the limit */
	unsigned long warning_interval;
	unsigned long next_warning;
	char warning[SOLKMEM_LABEL_SIZE];
};

/* pool.c */
struct solkmem_pool *solkmem_pool_create(struct pool *handle, const struct solkmem_pool_spec *spec,
					 unsigned long caller);
void solkmem_pool_destroy(struct pool *handle, unsigned long caller);
struct solkmem_pool *solkmem_pool_of(struct pool *handle, unsigned long caller);
void solkmem_pool_set_drain_hook(struct solkmem_pool *pool, void (*hook)(void *, int), void *arg);
bool solkmem_pool_drain(struct solkmem_pool *pool, int flags);

/* limits.c */
void solkmem_pool_limits_init(struct solkmem_pool *pool);
bool solkmem_pool_prime(struct pool *handle, int n, bool adds, unsigned long caller);
void solkmem_pool_setlowat(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_sethiwat(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_sethardlimit(struct pool *handle, int n, const char *warning, int ratecap,
			       unsigned long caller);
bool solkmem_pool_trim(struct solkmem_pool *pool);

void *solkmem_pool_get_within_limits(struct solkmem_pool *pool, int flags, unsigned long caller);
void solkmem_pool_put_within_limits(struct solkmem_pool *pool, void *item, bool destroy,
				    unsigned long caller);

#endif
