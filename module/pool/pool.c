// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Creates and destroys a pool, and adapts NetBSD's callbacks to its cache. See pool.h. */
#include "compat/compat.h"

#include "pool/pool.h"

#define KNOWN_FLAGS \
	(SOLKMEM_NETBSD_PR_WAITOK | SOLKMEM_NETBSD_PR_NOWAIT | SOLKMEM_NETBSD_PR_PHINPAGE | \
	 SOLKMEM_NETBSD_PR_RECURSIVE | SOLKMEM_NETBSD_PR_NOTOUCH | SOLKMEM_NETBSD_PR_NOALIGN | \
	 SOLKMEM_NETBSD_PR_LARGECACHE | SOLKMEM_NETBSD_PR_PSERIALIZE)

/* It depends on the address, so that a copy of a handle is no pool. */
static unsigned long magic_of(const struct pool *handle)
{
	return (unsigned long)handle ^ 0x706f6f6cUL;
}

/* NetBSD's callbacks take their arguments in another order, and other flags. */
static int construct(void *obj, void *private, int flags)
{
	struct solkmem_pool *pool = private;
	int (*ctor)(void *arg, void *obj, int flags) = READ_ONCE(pool->ctor);

	if (!ctor)
		return -1;
	return ctor(pool->arg, obj + pool->offset,
		    flags & SOLKMEM_NOSLEEP ? SOLKMEM_NETBSD_PR_NOWAIT : SOLKMEM_NETBSD_PR_WAITOK);
}

static void destruct(void *obj, void *private)
{
	struct solkmem_pool *pool = private;
	void (*dtor)(void *arg, void *obj) = READ_ONCE(pool->dtor);

	if (dtor)
		dtor(pool->arg, obj + pool->offset);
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

	raw_spin_lock_irqsave(&pool->lock, irq);
	pool->drain_hook = hook;
	pool->drain_arg = arg;
	raw_spin_unlock_irqrestore(&pool->lock, irq);
	solkmem_callback_set(pool->cache, hook ? reclaim : NULL);
}

/* NULL, with a report, if @handle is no pool. */
struct solkmem_pool *solkmem_pool_of(struct pool *handle, unsigned long caller)
{
	if (likely(handle && handle->solkmem_magic == magic_of(handle)))
		return handle->solkmem_state;
	solkmem_misuse(caller, "bad pool: it is not initialised");
	return NULL;
}

static struct solkmem_cache *cache_of(struct solkmem_tracker *tracker)
{
	return container_of(tracker, struct solkmem_cache, tracker);
}

static bool withdraw_callbacks(struct solkmem_pool *pool, struct module *mod)
{
	bool withdrawn = false;

	if (within_module((unsigned long)pool->ctor, mod)) {
		WRITE_ONCE(pool->ctor, NULL);
		solkmem_task_cancel(&pool->top_up);
	}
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

static void pool_module_going(struct solkmem_tracker *tracker, struct module *mod, bool owned)
{
	struct solkmem_cache *cache = cache_of(tracker);

	if (owned)
		pr_err("leak: %s unloaded without destroying pool \"%s\", with %lu items live\n",
		       mod->name, cache->label, solkmem_cache_usage(cache).in_use);
	if (withdraw_callbacks(cache->private, mod))
		solkmem_reap_quiesce(cache);
}

static void pool_abandon(struct solkmem_tracker *tracker)
{
	struct solkmem_pool *pool = cache_of(tracker)->private;

	solkmem_task_cancel(&pool->top_up);
	solkmem_objcache_abandon(pool->cache);
	kfree(pool);
}

static const struct solkmem_tracker_ops solkmem_pool_ops = { pool_module_going, pool_abandon };

/*
 * Is @handle a pool already? It may be any memory, so if it looks like one, only a search can
 * tell. One for another size is taken for an old pool whose memory was freed and is reused.
 */
static bool is_initialised(struct pool *handle, size_t size, unsigned long caller)
{
	struct solkmem_tracker *tracker;
	bool stays = false;

	if (likely(handle->solkmem_magic != magic_of(handle)))
		return false;
	solkmem_for_each_tracker(tracker) {
		struct solkmem_pool *pool = handle->solkmem_state;

		if (tracker->ops != &solkmem_pool_ops || cache_of(tracker)->private != pool ||
		    pool->handle != handle)
			continue;
		solkmem_misuse(caller, "bad pool: \"%s\" is initialised already", pool->cache->label);
		stays = pool->size == size;
	}
	return stays;
}

/* Once for each allocator, as long as few are in use: a filesystem makes its pools at each mount. */
static void log_ignored_allocator(const struct solkmem_pool *pool, const void *pa_alloc)
{
	static const void *logged[16];
	static atomic_t nr_logged;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(logged); i++)
		if (READ_ONCE(logged[i]) == pa_alloc)
			return;
	i = atomic_inc_return(&nr_logged);
	WRITE_ONCE(logged[i % ARRAY_SIZE(logged)], pa_alloc);
	pr_notice("pool \"%s\": its page allocator %ps is ignored, and the memory comes from solkmem\n",
		  pool->cache->label, pa_alloc);
}

static struct solkmem_pool *new_pool(const struct solkmem_pool_spec *spec, unsigned int offset)
{
	/* Like KM_SLEEP, this neither fails nor enters a filesystem. */
	struct solkmem_pool *pool = kzalloc(sizeof(*pool), GFP_NOFS | __GFP_NOFAIL);

	pool->size = spec->size;
	pool->offset = offset;
	pool->ctor = spec->ctor;
	pool->dtor = spec->dtor;
	pool->arg = spec->arg;
	raw_spin_lock_init(&pool->lock);
	solkmem_pool_limits_init(pool);
	return pool;
}

/* With no @handle, the pool has its own. Returns NULL for misuse. */
struct solkmem_pool *solkmem_pool_create(struct pool *handle, const struct solkmem_pool_spec *spec,
					 unsigned long caller)
{
	/* It is the item's byte @ioff that is to be aligned. */
	unsigned int offset = -spec->ioff & ((spec->align ?: SOLKMEM_MIN_ALIGN) - 1);
	struct solkmem_cache_spec cache_spec = {
		.name = spec->name,
		.size = spec->size ? size_add(spec->size, offset) : 0,
		.align = spec->align,
		.cflags = spec->flags & SOLKMEM_NETBSD_PR_NOTOUCH ? KMC_NOTOUCH : 0,
		.constructor = spec->ctor ? construct : NULL,
		.destructor = spec->dtor ? destruct : NULL,
		.type_safe = spec->flags & SOLKMEM_NETBSD_PR_PSERIALIZE,
	};
	const char *fault = solkmem_spec_fault(&cache_spec);
	struct solkmem_pool *pool;

	if (!solkmem_may_block("pool_init", caller) ||
	    (handle && is_initialised(handle, spec->size, caller)))
		return NULL;
	if (handle)
		*handle = (struct pool){};
	if (fault) {
		solkmem_report_bad_spec("pool", &cache_spec, fault, caller);
		return NULL;
	}
	if (spec->flags & ~KNOWN_FLAGS)
		solkmem_misuse(caller, "unknown flags: %#x given to pool_init", spec->flags);

	pool = new_pool(spec, offset);
	cache_spec.private = pool;
	pool->cache = solkmem_objcache_create(&cache_spec, caller);
	pool->handle = handle ?: &pool->own_handle.pc_pool;
	*pool->handle = (struct pool){
		.solkmem_fast = offset ? NULL : pool->cache,
		.solkmem_state = pool,
		.solkmem_magic = magic_of(pool->handle),
		.solkmem_ipl = spec->ipl,
	};
	if (spec->palloc && spec->palloc->pa_alloc)
		log_ignored_allocator(pool, spec->palloc->pa_alloc);
	solkmem_track(&pool->cache->tracker, &solkmem_pool_ops, caller);
	return pool;
}

/* The cache counts a put before that has done with the pool, and the client may have seen it. */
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
	solkmem_task_cancel(&pool->top_up);
	if (!solkmem_objcache_destroy(pool->cache, caller)) {
		/* The attempt has withdrawn the cache's reclaim callback. */
		solkmem_pool_set_drain_hook(pool, pool->drain_hook, pool->drain_arg);
		return;
	}
	wait_for_puts(pool);
	*handle = (struct pool){};
	kfree(pool);
}
