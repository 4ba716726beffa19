// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The OpenZFS dialect, with the SPL's prototypes before and after our headers. */
#include "openzfs_prototypes.h"

#include <sys/kmem_cache.h>
#include <sys/vmem.h>

/* illumos's arenas stay out of the way of OpenZFS's vmem_alloc. */
#include <sys/id_space.h>

#include "dialects.h"
#include "openzfs_prototypes.h"

_Static_assert(FORMAT_IS_KNOWN(kmem_vasprintf), "formats are checked");

void use_openzfs(void)
{
	kmem_cache_t *cache = kmem_cache_create("spl", 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
	char *str = INDIRECT(kmem_strdup)("shortened");

	str[1] = '\0';
	INDIRECT(kmem_strfree)(str);
	vmem_free(vmem_alloc(24, KM_SLEEP), 24);
	EXPECT(INDIRECT(spl_kmem_cache_entry_size)(cache) == 40 && !spl_kmem_cache_inuse(cache));
	kmem_cache_destroy(cache);
}
