// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What a client leaves behind when it unloads. Its buffers and objects are never
 * freed, since it may have handed them to another module; but its code is about
 * to go, so its callbacks are withdrawn. base/tracker.c lists all that has to be told.
 */
#include "compat/compat.h"

#include <linux/module.h>

#include "api/api.h"
#include "debug/debug.h"
#include "kmem/kmem.h"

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

static int module_event(struct notifier_block *block, unsigned long state, void *mod)
{
	if (state == MODULE_STATE_LIVE) {
		solkmem_trackers_module_live(mod);
		solkmem_sites_module_live(mod);
	} else if (state == MODULE_STATE_GOING) {
		solkmem_trackers_module_going(mod);
		solkmem_audit_module_going(mod);
		solkmem_sites_module_going(mod);
	}
	return NOTIFY_OK;
}

static struct notifier_block module_notifier = { .notifier_call = module_event };

int __init solkmem_clients_init(void)
{
	return register_module_notifier(&module_notifier);
}

void solkmem_clients_exit(void)
{
	unregister_module_notifier(&module_notifier);
	solkmem_trackers_abandon();
}
