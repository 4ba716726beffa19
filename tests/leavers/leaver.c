// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Unloads without destroying an arena and a pool that have callbacks into it. */
#include <linux/module.h>

#include "heir.h"

static void *import(struct vmem *source, size_t size, int vmflag)
{
	return (void *)PAGE_SIZE;
}

static void release(struct vmem *source, void *addr, size_t size)
{
	pr_info("leaver: a span was given back\n");
}

static int construct(void *arg, void *obj, int flags)
{
	return 0;
}

static void destruct(void *arg, void *obj)
{
	pr_info("leaver: the destructor was called\n");
}

static void drain(void *arg, int flags)
{
	pr_info("leaver: the hook was called\n");
}

static int __init leaver_init(void)
{
	struct estate *estate = &heir_estate;

	estate->arena = solkmem_vmem_create("left", NULL, 0, RANGE_SIZE, import, release, NULL, 0, 0);
	estate->range = solkmem_vmem_alloc(estate->arena, RANGE_SIZE, SOLKMEM_VM_SLEEP);
	estate->cache = solkmem_netbsd_pool_cache_init(64, 0, 0, 0, "leftpl", NULL, 0, construct,
						       destruct, NULL);
	estate->object = solkmem_netbsd_pool_cache_get(estate->cache, SOLKMEM_NETBSD_PR_WAITOK);
	solkmem_netbsd_pool_cache_set_drain_hook(estate->cache, drain, NULL);
	return 0;
}
module_init(leaver_init);

static void __exit leaver_exit(void)
{
}
module_exit(leaver_exit);

MODULE_DESCRIPTION("Abandons an arena and a pool");
MODULE_LICENSE("Dual MIT/GPL");
