// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The netbsd-native dialect. */
#include <sys/kmem.h>
#include <sys/malloc.h>
#include <sys/pool.h>
#include <sys/vmem.h>

#include "dialects.h"
#include "netbsd_calls.h"
#include "own_names.h"

/* These are the system's own to define, or illumos's. */
enum { IPL_NONE, kmem_cache_t, KMC_SLAB, VM_FIRSTFIT };

void use_native_netbsd(void)
{
	call_all();
}

void native_netbsd_frees(struct pool *pool, void *item, void *allocated, void *buf)
{
	pool_put(pool, item);
	pool_destroy(pool);
	free(allocated, M_TEMP);
	kmem_free(buf, 24);
}

void native_netbsd_ends_badly(void *buf)
{
	kmem_free(buf, 21);
}
