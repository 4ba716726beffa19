// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The Solaris dialect, with illumos's prototypes before and after our headers. */
#include "solaris_prototypes.h"

#include <sys/id_space.h>
#include <sys/sunddi.h>
#include <sys/types.h>
#include <sys/vmem.h>
#include <sys/vmsystm.h>

#include "dialects.h"
#include "solaris_calls.h"

/* Linux's own caches are still to be had. */
static void call_linux(void)
{
	struct kmem_cache *cache = kmem_cache_create("dialects_linux", 40, 0, 0, NULL);
	void *obj = kmem_cache_zalloc(cache, GFP_KERNEL);

	EXPECT(obj && !solkmem_is_cache(cache));
	INDIRECT(kmem_cache_free)(cache, obj);
	kmem_cache_free(cache, kmem_cache_alloc(cache, GFP_KERNEL));
	kmem_cache_destroy(cache);
}

static void hand_to_native_file(void)
{
	kmem_cache_t *cache = create_named("handed");
	vmem_t *arena = vmem_create("handed", (void *)64, 64, 8, NULL, NULL, NULL, 0, VM_SLEEP);

	native_solaris_frees(cache, kmem_cache_alloc(cache, KM_SLEEP), arena,
			     vmem_alloc(arena, 24, VM_SLEEP), kmem_alloc(24, KM_SLEEP));
}

void use_solaris(void)
{
	call_directly();
	call_by_address();
	call_arenas();
	call_linux();
	hand_to_native_file();
}

void solaris_ends_badly(void)
{
	kmem_cache_reap_soon(NULL);
}
