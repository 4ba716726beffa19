// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/init.h>
#include <linux/module.h>
#include <sys/kmem.h>
#include <sys/malloc.h>
#include <sys/pool.h>
#include <sys/vmem.h>

enum { M_WAITOK, PR_WAITOK, IPL_NONE, VM_BESTFIT };

static void __exit released_exit(void)
{
	struct pool pool = { .size = 8 };

	kmem_free(pool_get(&pool), 8);
	kmem_free(vmem_alloc(8), 8);
	solkmem_netbsd_free(malloc(8), 8, 0);
	kmem_free(solkmem_netbsd_alloc(8, KM_SLEEP, SOLKMEM_NETBSD_ZERO | SOLKMEM_NETBSD_INTR), 8);
	kmem_strfree(solkmem_netbsd_strndup("copy", 2, NULL, KM_SLEEP));
}
module_exit(released_exit);
