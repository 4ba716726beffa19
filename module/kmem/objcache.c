// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A client's object cache, from its creation to its end.
 *
 * Destroying a cache first withdraws its reclaim callback and destroys its idle objects.
 * If any object is then still in use, that is misuse and the cache stays. Otherwise it
 * leaves the list of caches, and is freed after an RCU grace period.
 */
#include "compat/compat.h"

#include <linux/sched/mm.h>

#include "debug/debug.h"
#include "kmem/kmem.h"

/* What is wrong with @spec, or NULL. */
const char *solkmem_spec_fault(const struct solkmem_cache_spec *spec)
{
	if (!spec->name)
		return "the name is NULL";
	if (!spec->size)
		return "the size is 0";
	if (spec->size > solkmem_maxavail())
		return "no such object fits in memory";
	if (spec->align && !is_power_of_2(spec->align))
		return "the alignment is not a power of two";
	if (spec->align > PAGE_SIZE && !spec->has_vmp)
		return "the alignment is more than a page";
	/* Leave space for slub_debug's padding. */
	if (spec->cflags & KMC_SLAB && spec->size > KMALLOC_MAX_SIZE - 4 * PAGE_SIZE)
		return "KMC_SLAB objects cannot be so large";
	return NULL;
}

/* @kind is what the client asked for: a cache or a pool. */
void solkmem_report_bad_spec(const char *kind, const struct solkmem_cache_spec *spec,
			     const char *fault, unsigned long caller)
{
	char label[SOLKMEM_LABEL_SIZE];

	solkmem_set_label(label, spec->name ?: "");
	solkmem_misuse(caller, "bad %s: %s (\"%s\", size %zu, alignment %zu)", kind, fault, label,
		       spec->size, spec->align);
}

static struct solkmem_cache *try_create(const struct solkmem_cache_spec *spec)
{
	size_t align = max_t(size_t, spec->align, SOLKMEM_MIN_ALIGN);
	struct solkmem_cache *cache = solkmem_cache_new(spec->name, spec->size, align, spec->cflags,
							NULL);

	if (!cache)
		return NULL;
	if (spec->type_safe || spec->supplier.alloc)
		cache->cflags |= KMC_NOTOUCH;
	cache->constructed = spec->constructor || spec->destructor || cache->cflags & KMC_NOTOUCH;
	cache->needs_thread = spec->destructor || spec->type_safe || spec->supplier.alloc;
	cache->type_safe = spec->type_safe;
	cache->constructor = spec->constructor;
	cache->destructor = spec->destructor;
	cache->reclaim = spec->reclaim;
	cache->private = spec->private;
	cache->tracker.owner = spec->owner;
	cache->supplier = spec->supplier;
	solkmem_choose_verify(cache);
	if (solkmem_wants_slab(cache)) {
		if (solkmem_slab_create(cache))
			goto fail;
		solkmem_survey_slots(cache);
	}
	if (!solkmem_reap_attach(cache))
		return cache;
fail:
	/* The next attempt needs the supplier, so it must not be closed. */
	cache->supplier.close = NULL;
	solkmem_cache_delete(cache);
	return NULL;
}

/* Waits for memory, and so does not fail. */
struct solkmem_cache *solkmem_objcache_create(const struct solkmem_cache_spec *spec,
					      unsigned long caller)
{
	struct solkmem_request req = { .size = sizeof(struct solkmem_cache), .caller = caller };
	unsigned int scope = memalloc_nofs_save();
	struct solkmem_cache *cache;

	might_sleep();
	SOLKMEM_ASSERT(spec->name && spec->size);
	do {
		solkmem_unbounded_begin();
		cache = try_create(spec);
		solkmem_unbounded_end();
	} while (!cache && solkmem_wait(&req));
	solkmem_wait_finish(&req);
	memalloc_nofs_restore(scope);
	return cache;
}

/* Takes a cache that nobody will use again out of service, whatever is live. */
void solkmem_objcache_abandon(struct solkmem_cache *cache)
{
	solkmem_untrack(&cache->tracker);
	solkmem_lists_remove(cache);
	/* Clients destroy hundreds of caches in a row. */
	synchronize_rcu_expedited();
	solkmem_reap_detach(cache);
	solkmem_cache_delete(cache);
}

/* An idle object may own others, which its destructor frees. Returns how many are live. */
static unsigned long destroy_idle(struct solkmem_cache *cache)
{
	unsigned long before, live = solkmem_cache_usage(cache).in_use;

	do {
		before = live;
		solkmem_reap_cache(cache, SOLKMEM_REAP_ALL);
		live = solkmem_cache_usage(cache).in_use;
	} while (live && live < before);
	return live;
}

/* Warns if kmem_cache_destroy() takes so long that it has probably deadlocked. */
struct destroy_watchdog {
	struct delayed_work work;
	const struct solkmem_cache *cache;
	unsigned long caller;
};

static void warn_of_slow_destroy(struct work_struct *work)
{
	struct destroy_watchdog *watchdog = container_of(work, struct destroy_watchdog, work.work);

	pr_warn("long wait: over %d seconds to destroy cache \"%s\" in %pS; does its callback or destructor need a lock that is held there?\n",
		SOLKMEM_LONG_WAIT / HZ, watchdog->cache->label, (void *)watchdog->caller);
}

/* Stops the callback and destroys the idle objects. Returns how many objects are live. */
static unsigned long stop_and_empty(struct solkmem_cache *cache, unsigned long caller)
{
	struct destroy_watchdog watchdog = { .cache = cache, .caller = caller };
	unsigned long live;

	INIT_DELAYED_WORK_ONSTACK(&watchdog.work, warn_of_slow_destroy);
	schedule_delayed_work(&watchdog.work, SOLKMEM_LONG_WAIT);

	WRITE_ONCE(cache->reclaim, NULL);
	solkmem_reap_quiesce(cache);
	live = destroy_idle(cache);
	if (live) {
		/* Linux frees inodes from RCU callbacks. */
		rcu_barrier();
		live = destroy_idle(cache);
	}
	cancel_delayed_work_sync(&watchdog.work);
	destroy_delayed_work_on_stack(&watchdog.work);
	return live;
}

static bool in_own_callback(struct solkmem_cache *cache)
{
	return solkmem_in_callback(cache) || solkmem_in_destructor(cache);
}

/* False, with a report, if the cache stays. */
bool solkmem_objcache_destroy(struct solkmem_cache *cache, unsigned long caller)
{
	unsigned long live;

	might_sleep();
	if (in_own_callback(cache)) {
		solkmem_misuse(caller,
			       "wrong context: kmem_cache_destroy of \"%s\" from its own callback",
			       cache->label);
		return false;
	}
	live = stop_and_empty(cache, caller);
	if (live) {
		solkmem_misuse(caller, "busy cache: \"%s\" destroyed with %lu objects still live",
			       cache->label, live);
		return false;
	}
	solkmem_objcache_abandon(cache);
	return true;
}

/* Makes objects until @count lie in the depots, or one cannot be made. None counts as a call. */
void solkmem_objcache_prefill(struct solkmem_cache *cache, unsigned long count, int flags,
			      unsigned long caller)
{
	/* Bound the loop, or other threads' allocations could keep us here for ever. */
	unsigned long most = count;
	void *obj;

	/* The debug modes and KASAN keep no object idle. */
	if (IS_ENABLED(CONFIG_KASAN) || solkmem_debug_modes(cache, cache->size))
		return;
	while (most-- && solkmem_depot_rounds(cache) < count &&
	       (obj = solkmem_make_spare(cache, flags, caller)))
		solkmem_keep_spare(cache, obj, caller);
}

/* Destroys the idle objects: now if that can be done, and otherwise soon. */
void solkmem_objcache_reap(struct solkmem_cache *cache, enum solkmem_reap_mode mode)
{
	/* In reclaim we are inside somebody's allocation, where no destructor may run. */
	if (solkmem_in_atomic() || current->flags & PF_MEMALLOC || solkmem_in_destructor(cache))
		solkmem_reap_dispatch(cache, mode);
	else
		solkmem_reap_cache(cache, mode);
}

/* For when the cache's client unloads without destroying it. */

static int refuse_to_construct(void *obj, void *private, int flags)
{
	return -1;
}

static bool withdraw_callbacks(struct solkmem_cache *cache, struct module *mod)
{
	bool withdrawn = false;

	if (within_module((unsigned long)cache->constructor, mod))
		WRITE_ONCE(cache->constructor, refuse_to_construct);
	if (within_module((unsigned long)cache->destructor, mod)) {
		WRITE_ONCE(cache->destructor, NULL);
		withdrawn = true;
	}
	if (within_module((unsigned long)cache->reclaim, mod)) {
		WRITE_ONCE(cache->reclaim, NULL);
		withdrawn = true;
	}
	return withdrawn;
}

static void cache_module_going(struct solkmem_tracker *tracker, struct module *mod, bool owned)
{
	struct solkmem_cache *cache = container_of(tracker, struct solkmem_cache, tracker);

	if (owned)
		pr_err("leak: %s unloaded without destroying cache \"%s\", with %lu objects live\n",
		       mod->name, cache->label, solkmem_cache_usage(cache).in_use);
	if (withdraw_callbacks(cache, mod))
		solkmem_reap_quiesce(cache);
}

static void cache_abandon(struct solkmem_tracker *tracker)
{
	solkmem_objcache_abandon(container_of(tracker, struct solkmem_cache, tracker));
}

const struct solkmem_tracker_ops solkmem_cache_ops = { cache_module_going, cache_abandon };
