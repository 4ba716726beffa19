// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Goes on using an arena and a pool whose callbacks were in a module that has unloaded. */
#include <linux/module.h>

#include "heir.h"

struct estate heir_estate;
EXPORT_SYMBOL(heir_estate);

static void __exit heir_exit(void)
{
	struct estate *estate = &heir_estate;

	if (!solkmem_vmem_alloc(estate->arena, RANGE_SIZE, SOLKMEM_VM_NOSLEEP))
		pr_info("heir: nothing is imported\n");
	solkmem_vmem_free(estate->arena, estate->range, RANGE_SIZE);

	solkmem_netbsd_pool_cache_put(estate->cache, estate->object);
	solkmem_netbsd_pool_cache_reclaim(estate->cache);
	if (!solkmem_netbsd_pool_cache_get(estate->cache, SOLKMEM_NETBSD_PR_NOWAIT))
		pr_info("heir: nothing is constructed\n");
}
module_exit(heir_exit);

MODULE_DESCRIPTION("Inherits an arena and a pool");
MODULE_LICENSE("Dual MIT/GPL");
