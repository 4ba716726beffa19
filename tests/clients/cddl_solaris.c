// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A client that may use no GPL-only symbol, and calls all that the headers offer. */
#include <sys/types.h>
#include <sys/kmem.h>
#include <sys/ddi.h>
#include <linux/module.h>

#include "cddl.h"

static boolean_t use_solaris(void)
{
	kmem_cache_t *cache = kmem_cache_create("cddl", 64, 0, NULL, NULL, NULL, NULL, NULL, 0);
	void *obj = kmem_cache_alloc(cache, KM_SLEEP);
	boolean_t ok = kmem_cache_stat(cache, "buf_inuse") == 1 && kmem_avail() <= kmem_maxavail();
	size_t size;
	caddr_t buf = kmem_alloc_tryhard(100, &size, KM_SLEEP);

	kmem_free(kmem_rezalloc(buf, size, 200, KM_SLEEP), 200);
	kmem_free(kmem_zalloc(1, KM_SLEEP), 1);
	strfree(strdup("a"));
	strfree(kmem_asprintf("%d%d", kmem_debugging(), kmem_cache_reap_active()));
	kmem_cache_free(cache, obj);
	kmem_cache_reap_soon(cache);
	kmem_cache_reap_now(cache);
	kmem_reap();
	kmem_cache_destroy(cache);
	return ok;
}

static int __init cddl_init(void)
{
	return use_solaris() && use_netbsd() && use_openzfs() ? 0 : -EINVAL;
}
module_init(cddl_init);

static void __exit cddl_exit(void)
{
}
module_exit(cddl_exit);

MODULE_DESCRIPTION("Shows that solkmem's headers need no GPL-only symbol");
/* Only the string matters here: it is what the module loader judges by. */
#define NOT_GPL "CDDL"
MODULE_LICENSE(NOT_GPL);
