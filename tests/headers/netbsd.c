// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The NetBSD dialect, with NetBSD's prototypes before and after our headers. */
#include "netbsd_prototypes.h"

#include <sys/kmem.h>
#include <sys/malloc.h>
#include <sys/pool.h>
#include <sys/vmem.h>

/* This calls a parameter named free. */
#include <linux/devcoredump.h>

#include "dialects.h"
#include "netbsd_calls.h"

void use_netbsd(void)
{
	static struct pool pool;

	call_all();
	pool_init(&pool, 24, 0, 0, 0, "handed", NULL, IPL_NONE);
	native_netbsd_frees(&pool, pool_get(&pool, PR_WAITOK), malloc(24, M_TEMP, M_WAITOK),
			    kmem_alloc(24, KM_SLEEP));
}

void netbsd_ends_badly(void *buf)
{
	kmem_free(buf, 22);
}
