// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What a client leaves behind when it unloads. Its buffers and objects are never
 * freed, since it may have handed them to another module; but its code is about
 * to go, so its callbacks are withdrawn.
 */
#include "compat/compat.h"

#include <linux/module.h>

#include "api/api.h"
#include "arena/registry.h"
#include "base/base.h"
#include "kmem/kmem.h"
#include "debug/debug.h"
#include "pool/pool.h"
#include "reclaim/reclaim.h"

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

/* Disowns caches of @mod up to the first whose callbacks may be running, and holds that one. */
static struct solkmem_cache *disown_next(struct module *mod)
{
	struct solkmem_cache *cache, *found = NULL;

	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		if (cache->owner == mod) {
			cache->owner = NULL;
			pr_err("leak: %s unloaded without destroying cache \"%s\", with %lu objects live\n",
			       mod->name, cache->label, solkmem_cache_usage(cache).in_use);
		}
		if (withdraw_callbacks(cache, mod)) {
			solkmem_cache_get(cache);
			found = cache;
			break;
		}
	}
	mutex_unlock(&solkmem_caches_mutex);
	return found;
}

static int module_event(struct notifier_block *block, unsigned long state, void *mod)
{
	struct solkmem_cache *cache;

	if (state == MODULE_STATE_LIVE) {
		solkmem_arenas_module_live(mod);
		solkmem_pools_module_live(mod);
		solkmem_sites_module_live(mod);
	}
	if (state != MODULE_STATE_GOING)
		return NOTIFY_DONE;

	while ((cache = disown_next(mod))) {
		solkmem_reap_quiesce(cache);
		solkmem_cache_put(cache);
	}
	solkmem_pools_module_going(mod);
	solkmem_arenas_module_going(mod);
	solkmem_audit_module_going(mod);
	solkmem_sites_module_going(mod);
	return NOTIFY_OK;
}

static struct notifier_block module_notifier = { .notifier_call = module_event };

int __init solkmem_clients_init(void)
{
	return register_module_notifier(&module_notifier);
}

/* No client is left, so any object cache that remains was abandoned. */
void solkmem_clients_exit(void)
{
	struct solkmem_cache *cache, *next;

	unregister_module_notifier(&module_notifier);
	list_for_each_entry_safe(cache, next, &solkmem_caches, registry)
		if (!cache->is_class && cache->owner != THIS_MODULE)
			solkmem_objcache_abandon(cache);
}
