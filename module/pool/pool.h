/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What lies behind a struct pool, from its creation to its end. */
#ifndef SOLKMEM_POOL_POOL_H
#define SOLKMEM_POOL_POOL_H

#include <linux/swait.h>
#include <solkmem/netbsd_pool.h>

#include "kmem/cache.h"

#define SOLKMEM_POOL_SEAL	0x706f6f6cUL
#define SOLKMEM_POOL_UNLIMITED	UINT_MAX

struct solkmem_pool_spec {
	const char *name;
	size_t size;
	unsigned int align;
	unsigned int ioff;
	unsigned int flags;
	int ipl;
	int (*ctor)(void *arg, void *obj, int flags);
	void (*dtor)(void *arg, void *obj);
	void *arg;
};

struct solkmem_pool {
	struct solkmem_cache *cache;
	int (*ctor)(void *arg, void *obj, int flags);
	void (*dtor)(void *arg, void *obj);
	void *arg;

	raw_spinlock_t lock;		/* guards what follows, up to @waiters */
	void (*drain_hook)(void *arg, int flags);
	void *drain_arg;
	unsigned int primed;
	unsigned int lowat;
	unsigned int hiwat;
	unsigned int limit;
	unsigned int out;		/* items that count against the limit */
	unsigned int pending;		/* gets and puts that have yet to settle @out */
	unsigned long warning_interval;
	unsigned long next_warning;
	char warning[SOLKMEM_LABEL_SIZE];
	struct swait_queue_head waiters;

	struct list_head registry;
	struct pool *handle;		/* never followed: it may have gone with its module */
	unsigned long creator;
	struct module *owner;
	struct pool_cache own_handle;	/* for pool_cache_init() */
};

/* pool.c */
struct solkmem_pool *solkmem_pool_create(struct pool *handle, const struct solkmem_pool_spec *spec,
					 unsigned long caller);
void solkmem_pool_destroy(struct pool *handle, unsigned long caller);
struct solkmem_pool *solkmem_pool_of(struct pool *handle, unsigned long caller);
void solkmem_pool_set_drain_hook(struct solkmem_pool *pool, void (*hook)(void *, int), void *arg);
bool solkmem_pool_drain(struct solkmem_pool *pool, int flags);

void solkmem_pools_module_live(struct module *mod);
void solkmem_pools_module_going(struct module *mod);
void solkmem_pools_exit(void);

/* limits.c */
void solkmem_pool_prime(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_setlowat(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_sethiwat(struct pool *handle, int n, unsigned long caller);
void solkmem_pool_sethardlimit(struct pool *handle, int n, const char *warning, int ratecap,
			       unsigned long caller);
bool solkmem_pool_trim(struct solkmem_pool *pool);

void *solkmem_pool_get_within_limits(struct solkmem_pool *pool, int flags, unsigned long caller);
void solkmem_pool_put_within_limits(struct solkmem_pool *pool, void *item, bool destroy,
				    unsigned long caller);

#endif
