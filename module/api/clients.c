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

/* Of the kernel's record of who uses whom, only the links in sysfs are open to modules. */
static bool is_client(const struct module *mod)
{
	const struct kobject *holders = THIS_MODULE->holders_dir;
	struct kernfs_node *link = holders ? sysfs_get_dirent(holders->sd, mod->name) : NULL;

	sysfs_put(link);
	return link;
}

static void report_what_is_left(const struct module *mod)
{
	solkmem_audit_report_leaks(mod);
	if (!is_client(mod))
		return;
	/* No free will now show damage to a leaked buffer. */
	solkmem_verify_all(NULL, NULL);
#ifdef CONFIG_MODULE_UNLOAD
	if (module_refcount(THIS_MODULE) == 1 && !(READ_ONCE(solkmem_modes.flags) & SOLKMEM_AUDIT))
		solkmem_class_report_leaks();
#endif
}

static int module_event(struct notifier_block *block, unsigned long state, void *mod)
{
	if (state == MODULE_STATE_LIVE) {
		solkmem_trackers_module_live(mod);
		solkmem_sites_module_live(mod);
	} else if (state == MODULE_STATE_GOING) {
		solkmem_trackers_module_going(mod);
		report_what_is_left(mod);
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
