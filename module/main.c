// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Starts and stops the parts. docs/design.md tells how they fit together. */
#include "compat/compat.h"

#include "api/api.h"
#include "debug/debug.h"
#include "kmem/kmem.h"
#include "vmem/vmem.h"

/* Started in this order, and stopped in reverse. */
static const struct {
	int (*init)(void);
	void (*exit)(void);
} parts[] __refconst = {
	{ solkmem_avail_init, NULL },
	{ solkmem_slab_init, solkmem_slab_exit },
	{ solkmem_run_init, NULL },
	{ solkmem_fast_paths_init, NULL },
	{ solkmem_cache_init, solkmem_cache_exit },
	{ solkmem_record_init, solkmem_record_exit },
	{ NULL, solkmem_stacks_exit },
	{ NULL, solkmem_history_exit },
	{ solkmem_workers_init, solkmem_workers_exit },
	{ solkmem_guard_init, solkmem_guard_exit },
	{ NULL, solkmem_quarantine_exit },
	{ solkmem_trim_init, solkmem_trim_exit },
	{ solkmem_class_init, solkmem_class_exit },
	{ NULL, solkmem_reap_exit },
	{ solkmem_shrinker_init, solkmem_shrinker_exit },
	{ solkmem_oom_init, solkmem_oom_exit },
	{ solkmem_vmem_init, solkmem_vmem_exit },
	{ solkmem_clients_init, solkmem_clients_exit },
	{ solkmem_memory_init, solkmem_memory_exit },
	{ solkmem_layout_init, NULL },
	{ NULL, solkmem_openzfs_exit },
	{ solkmem_debugfs_init, solkmem_debugfs_exit },
};

static void stop_parts(unsigned int count)
{
	while (count--)
		if (parts[count].exit)
			parts[count].exit();
}

static int __init solkmem_init(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(parts); i++) {
		int err = parts[i].init ? parts[i].init() : 0;

		if (err) {
			pr_err("cannot start: error %d\n", err);
			stop_parts(i);
			return err;
		}
	}
	return 0;
}
module_init(solkmem_init);

static void __exit solkmem_exit(void)
{
	stop_parts(ARRAY_SIZE(parts));
}
module_exit(solkmem_exit);

MODULE_DESCRIPTION("The kmem_alloc interface of Solaris, illumos, SVR4 and NetBSD");
MODULE_LICENSE("Dual MIT/GPL");
MODULE_VERSION(SOLKMEM_VERSION);
