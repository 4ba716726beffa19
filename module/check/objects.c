// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/sched/mm.h>

#include "backing/gfp.h"
#include "backing/slab.h"
#include "base/report.h"
#include "base/worker.h"
#include "cache/destruct.h"
#include "check/objects.h"
#include "debug/hooks.h"
#include "reclaim/reclaim.h"

/* What is wrong with @spec, or NULL. */
const char *solkmem_spec_fault(const struct solkmem_cache_spec *spec)
{
	if (!spec->name)
		return "the name is NULL";
	if (!spec->size)
		return "the size is 0";
	if (spec->size > solkmem_maxavail())
		return "no such object fits in memory";
	if (spec->align && (!is_power_of_2(spec->align) || spec->align > PAGE_SIZE))
		return "the alignment is not a power of two up to a page";
	/* Leave room for slub_debug's padding. */
	if (spec->cflags & KMC_SLAB && spec->size > KMALLOC_MAX_SIZE - 4 * PAGE_SIZE)
		return "KMC_SLAB objects cannot be so large";
	return NULL;
}

/* False, with a report, if @call is made from where it cannot sleep. */
bool solkmem_may_block(const char *call, unsigned long caller)
{
	if (!solkmem_in_atomic())
		return true;
	solkmem_misuse(caller, "wrong context: %s from %s", call, solkmem_context_name());
	return false;
}

static struct solkmem_cache *try_create(const struct solkmem_cache_spec *spec)
{
	size_t align = max_t(size_t, spec->align, SOLKMEM_MIN_ALIGN);
	struct solkmem_cache *cache = solkmem_cache_new(spec->name, spec->size, align, spec->cflags);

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
	cache->owner = spec->owner;
	cache->supplier = spec->supplier;
	solkmem_choose_proof(cache);
	if (solkmem_wants_slab(cache)) {
		if (solkmem_slab_create(cache)) {
			solkmem_cache_delete(cache);
			return NULL;
		}
		solkmem_survey_slots(cache);
	}
	solkmem_reap_attach(cache);
	return cache;
}

/* @spec must have no fault, and the caller must be able to sleep. It does not fail. */
struct solkmem_cache *solkmem_objects_create(const struct solkmem_cache_spec *spec,
					     unsigned long caller)
{
	struct solkmem_request req = { .size = sizeof(struct solkmem_cache), .caller = caller };
	unsigned int scope = memalloc_nofs_save();
	struct solkmem_cache *cache;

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
void solkmem_objects_abandon(struct solkmem_cache *cache)
{
	solkmem_cache_unregister(cache);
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

static void bark(struct kthread_work *work)
{
	struct solkmem_cache *cache = container_of(work, struct solkmem_cache, watchdog.work);

	pr_warn("long wait: over %d seconds to destroy cache \"%s\" in %pS; does its callback or destructor need a lock that is held there?\n",
		SOLKMEM_LONG_WAIT / HZ, cache->label, (void *)cache->destroyer);
}

/* Ends the client's code in @cache, and returns how many objects are live. */
static unsigned long wind_down(struct solkmem_cache *cache, unsigned long caller)
{
	unsigned long live;

	cache->destroyer = caller;
	kthread_init_delayed_work(&cache->watchdog, bark);
	kthread_queue_delayed_work(solkmem_janitor, &cache->watchdog, SOLKMEM_LONG_WAIT);

	WRITE_ONCE(cache->reclaim, NULL);
	solkmem_reap_quiesce(cache);
	live = destroy_idle(cache);
	if (live) {
		/* Linux frees inodes from RCU callbacks. */
		rcu_barrier();
		live = destroy_idle(cache);
	}
	kthread_cancel_delayed_work_sync(&cache->watchdog);
	return live;
}

static bool in_own_callback(struct solkmem_cache *cache)
{
	return solkmem_current_task() == &cache->callback.task || solkmem_in_destructor(cache);
}

/* The caller must be able to sleep. False, with a report, if the cache stays. */
bool solkmem_objects_destroy(struct solkmem_cache *cache, unsigned long caller)
{
	unsigned long live;

	if (in_own_callback(cache)) {
		solkmem_misuse(caller,
			       "wrong context: kmem_cache_destroy of \"%s\" from its own callback",
			       cache->label);
		return false;
	}
	live = wind_down(cache, caller);
	if (live) {
		solkmem_misuse(caller, "busy cache: \"%s\" destroyed with %lu objects still live",
			       cache->label, live);
		return false;
	}
	solkmem_objects_abandon(cache);
	return true;
}

/* Makes objects until @count lie in the depots, or one cannot be made. None counts as a call. */
void solkmem_objects_stock(struct solkmem_cache *cache, unsigned long count, int flags,
			   unsigned long caller)
{
	/* Others may be taking them all the while, and must not keep us here. */
	unsigned long most = count;
	void *obj;

	/* The debug modes and KASAN let nothing lie idle. */
	if (IS_ENABLED(CONFIG_KASAN) || solkmem_debug_modes(cache, cache->size))
		return;
	while (most-- && solkmem_depot_rounds(cache) < count &&
	       (obj = solkmem_make_spare(cache, flags, caller)))
		solkmem_keep_spare(cache, obj, caller);
}

/* Destroys the idle objects: now if that can be done, and otherwise soon. */
void solkmem_objects_reap(struct solkmem_cache *cache, enum solkmem_reap_mode mode)
{
	/* In reclaim we are inside somebody's allocation, where no destructor may run. */
	if (solkmem_in_atomic() || current->flags & PF_MEMALLOC || solkmem_in_destructor(cache))
		solkmem_reap_dispatch(cache, mode);
	else
		solkmem_reap_cache(cache, mode);
}
