// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What lies behind a struct pool: an object cache, and NetBSD's callbacks adapted to it. */
#include "compat/compat.h"

#include <linux/module.h>

#include "base/base.h"
#include "kmem/kmem.h"
#include "pool/pool.h"
#include "reclaim/reclaim.h"

#define KNOWN_FLAGS \
	(SOLKMEM_NETBSD_PR_WAITOK | SOLKMEM_NETBSD_PR_NOWAIT | SOLKMEM_NETBSD_PR_PHINPAGE | \
	 SOLKMEM_NETBSD_PR_RECURSIVE | SOLKMEM_NETBSD_PR_NOTOUCH | SOLKMEM_NETBSD_PR_NOALIGN | \
	 SOLKMEM_NETBSD_PR_LARGECACHE | SOLKMEM_NETBSD_PR_PSERIALIZE)

static LIST_HEAD(pools);
static DEFINE_MUTEX(pools_mutex);

/* NetBSD's callbacks take their arguments in another order, and other flags. */
static int construct(void *obj, void *private, int flags)
{
	struct solkmem_pool *pool = private;
	int (*ctor)(void *arg, void *obj, int flags) = READ_ONCE(pool->ctor);

	if (!ctor)
		return -1;
	return ctor(pool->arg, obj, flags & SOLKMEM_NOSLEEP ? SOLKMEM_NETBSD_PR_NOWAIT :
							      SOLKMEM_NETBSD_PR_WAITOK);
}

static void destruct(void *obj, void *private)
{
	struct solkmem_pool *pool = private;
	void (*dtor)(void *arg, void *obj) = READ_ONCE(pool->dtor);

	if (dtor)
		dtor(pool->arg, obj);
}

/* Calls the drain hook, and returns whether there is one. */
bool solkmem_pool_drain(struct solkmem_pool *pool, int flags)
{
	void (*hook)(void *arg, int flags);
	unsigned long irq;
	void *arg;

	raw_spin_lock_irqsave(&pool->lock, irq);
	hook = pool->drain_hook;
	arg = pool->drain_arg;
	raw_spin_unlock_irqrestore(&pool->lock, irq);
	if (hook)
		hook(arg, flags);
	return hook;
}

static void reclaim(void *pool)
{
	solkmem_pool_drain(pool, SOLKMEM_NETBSD_PR_NOWAIT);
}

void solkmem_pool_set_drain_hook(struct solkmem_pool *pool, void (*hook)(void *, int), void *arg)
{
	unsigned long irq;

	if (hook)
		solkmem_task_add_thread(&pool->cache->reap->callback.task);
	raw_spin_lock_irqsave(&pool->lock, irq);
	pool->drain_hook = hook;
	pool->drain_arg = arg;
	WRITE_ONCE(pool->cache->reclaim, hook ? reclaim : NULL);
	raw_spin_unlock_irqrestore(&pool->lock, irq);
}

/* NULL, with a report, if @handle is no pool. */
struct solkmem_pool *solkmem_pool_of(struct pool *handle, unsigned long caller)
{
	if (likely(handle && handle->solkmem_seal == ((unsigned long)handle ^ SOLKMEM_POOL_SEAL)))
		return handle->solkmem_state;
	solkmem_misuse(caller, "bad pool: it is not initialised");
	return NULL;
}

/*
 * Is @handle a pool already? It may be any memory, so only the registry can tell. One for
 * another size is taken for an old pool whose memory was freed and has been reused.
 */
static bool is_initialised(struct pool *handle, size_t size, unsigned long caller)
{
	struct solkmem_pool *pool;
	bool stands = false;

	mutex_lock(&pools_mutex);
	list_for_each_entry(pool, &pools, registry) {
		if (pool->handle != handle || handle->solkmem_state != pool)
			continue;
		solkmem_misuse(caller, "bad pool: \"%s\" is initialised already", pool->cache->label);
		stands = pool->cache->size == size;
	}
	mutex_unlock(&pools_mutex);
	return stands;
}

static struct solkmem_pool *new_pool(const struct solkmem_pool_spec *spec, unsigned long caller)
{
	/* Like KM_SLEEP, this neither fails nor enters a filesystem. */
	struct solkmem_pool *pool = kzalloc(sizeof(*pool), GFP_NOFS | __GFP_NOFAIL);

	pool->ctor = spec->ctor;
	pool->dtor = spec->dtor;
	pool->arg = spec->arg;
	pool->hiwat = SOLKMEM_POOL_UNLIMITED;
	pool->limit = SOLKMEM_POOL_UNLIMITED;
	pool->creator = caller;
	raw_spin_lock_init(&pool->lock);
	init_swait_queue_head(&pool->waiters);
	return pool;
}

/* With no @handle, the pool has its own. Returns NULL for misuse. */
struct solkmem_pool *solkmem_pool_create(struct pool *handle, const struct solkmem_pool_spec *spec,
					 unsigned long caller)
{
	struct solkmem_cache_spec cache_spec = {
		.name = spec->name,
		.size = spec->size,
		.align = spec->align,
		.cflags = spec->flags & SOLKMEM_NETBSD_PR_NOTOUCH ? KMC_NOTOUCH : 0,
		.constructor = spec->ctor ? construct : NULL,
		.destructor = spec->dtor ? destruct : NULL,
		.type_safe = spec->flags & SOLKMEM_NETBSD_PR_PSERIALIZE,
	};
	const char *fault = spec->ioff ? "ioff is not 0" : solkmem_spec_fault(&cache_spec);
	struct solkmem_pool *pool;

	if (!solkmem_may_block("pool_init", caller) ||
	    (handle && is_initialised(handle, spec->size, caller)))
		return NULL;
	if (handle)
		*handle = (struct pool){};
	if (fault) {
		solkmem_misuse(caller, "bad pool: %s (size %zu, alignment %u)", fault, spec->size,
			       spec->align);
		return NULL;
	}
	if (spec->flags & ~KNOWN_FLAGS)
		solkmem_misuse(caller, "unknown flags: %#x given to pool_init", spec->flags);

	pool = new_pool(spec, caller);
	cache_spec.private = pool;
	pool->cache = solkmem_objcache_create(&cache_spec, caller);
	pool->handle = handle ?: &pool->own_handle.pc_pool;
	*pool->handle = (struct pool){
		.solkmem_fast = pool->cache,
		.solkmem_state = pool,
		.solkmem_seal = (unsigned long)pool->handle ^ SOLKMEM_POOL_SEAL,
		.solkmem_ipl = spec->ipl,
	};
	mutex_lock(&pools_mutex);
	list_add_tail(&pool->registry, &pools);
	mutex_unlock(&pools_mutex);
	return pool;
}

/* A put is counted before it has done with the pool, and the client may have seen that count. */
static void wait_for_puts(struct solkmem_pool *pool)
{
	raw_spin_lock_irq(&pool->lock);
	while (pool->pending) {
		raw_spin_unlock_irq(&pool->lock);
		schedule_timeout_uninterruptible(1);
		raw_spin_lock_irq(&pool->lock);
	}
	raw_spin_unlock_irq(&pool->lock);
}

void solkmem_pool_destroy(struct pool *handle, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);

	if (!pool || !solkmem_may_block("pool_destroy", caller))
		return;
	/* Those who walk the registry use the cache, so the pool leaves first. */
	mutex_lock(&pools_mutex);
	list_del(&pool->registry);
	mutex_unlock(&pools_mutex);
	if (solkmem_objcache_destroy(pool->cache, caller)) {
		wait_for_puts(pool);
		*handle = (struct pool){};
		kfree(pool);
		return;
	}
	solkmem_pool_set_drain_hook(pool, pool->drain_hook, pool->drain_arg);
	mutex_lock(&pools_mutex);
	list_add_tail(&pool->registry, &pools);
	mutex_unlock(&pools_mutex);
}

static void claim(struct solkmem_pool *pool, struct module *mod)
{
	if (within_module(pool->creator, mod)) {
		pool->owner = mod;
		pool->creator = 0;
	}
}

/* The code that made a pool may be in the init section, which is about to go. */
void solkmem_pools_module_live(struct module *mod)
{
	struct solkmem_pool *pool;

	mutex_lock(&pools_mutex);
	list_for_each_entry(pool, &pools, registry)
		claim(pool, mod);
	mutex_unlock(&pools_mutex);
}

static bool withdraw_callbacks(struct solkmem_pool *pool, struct module *mod)
{
	bool withdrawn = false;

	if (within_module((unsigned long)pool->ctor, mod))
		WRITE_ONCE(pool->ctor, NULL);
	if (within_module((unsigned long)pool->dtor, mod)) {
		WRITE_ONCE(pool->dtor, NULL);
		withdrawn = true;
	}
	if (within_module((unsigned long)pool->drain_hook, mod)) {
		solkmem_pool_set_drain_hook(pool, NULL, NULL);
		withdrawn = true;
	}
	return withdrawn;
}

/* Disowns pools of @mod up to the first whose callbacks may be running, and holds its cache. */
static struct solkmem_cache *disown_next(struct module *mod)
{
	struct solkmem_cache *found = NULL;
	struct solkmem_pool *pool;

	mutex_lock(&pools_mutex);
	list_for_each_entry(pool, &pools, registry) {
		claim(pool, mod);
		if (pool->owner == mod) {
			pool->owner = NULL;
			pr_err("leak: %s unloaded without destroying pool \"%s\", with %lu items live\n",
			       mod->name, pool->cache->label,
			       solkmem_cache_usage(pool->cache).in_use);
		}
		if (withdraw_callbacks(pool, mod)) {
			found = pool->cache;
			solkmem_cache_get(found);
			break;
		}
	}
	mutex_unlock(&pools_mutex);
	return found;
}

void solkmem_pools_module_going(struct module *mod)
{
	struct solkmem_cache *cache;

	while ((cache = disown_next(mod))) {
		solkmem_reap_quiesce(cache);
		solkmem_cache_put(cache);
	}
}

/* These were abandoned, and their caches have gone with all the others that were. */
void solkmem_pools_exit(void)
{
	struct solkmem_pool *pool, *next;

	list_for_each_entry_safe(pool, next, &pools, registry)
		kfree(pool);
}
