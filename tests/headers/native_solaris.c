// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The solaris-native dialect. */
#include <sys/systm.h>
#include <sys/kmem.h>
#include <sys/id_space.h>

#include "dialects.h"
#include "solaris_calls.h"

void use_native_solaris(void)
{
	call_directly();
	call_by_address();
	call_arenas();
}

void native_solaris_frees(kmem_cache_t *cache, void *obj, vmem_t *arena, void *range, void *buf)
{
	kmem_cache_free(cache, obj);
	kmem_cache_destroy(cache);
	vmem_free(arena, range, 24);
	vmem_destroy(arena);
	kmem_free(buf, 24);
}

void native_solaris_ends_badly(void *buf)
{
	kmem_free(buf, 23);
}
