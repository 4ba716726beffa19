// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The illumos part: numbered volumes. It sees illumos/sys/ and nothing of Linux's. */
#include <sys/id_space.h>
#include <sys/kmem.h>
#include <sys/systm.h>

#include "native.h"

struct volume {
	char *name;
	dev_t minor;
};

kmem_cache_t *volume_cache;
static id_space_t *minors;

void volumes_init(void)
{
	volume_cache = kmem_cache_create("volume_cache", sizeof(struct volume), 0, NULL, NULL,
					 NULL, NULL, NULL, 0);
	minors = id_space_create("volume_minors", 1, 256);
}

/* Like much code that is never unloaded at home, this forgets its cache. */
void volumes_fini(void)
{
	id_space_destroy(minors);
}

struct volume *volume_create(const char *name)
{
	struct volume *volume;

	if (freemem < minfree)
		return NULL;
	volume = kmem_cache_alloc(volume_cache, KM_SLEEP);
	volume->name = strdup(name);
	volume->minor = id_alloc(minors);
	cmn_err(CE_NOTE, "volume %s has minor %lu", volume->name, volume->minor);
	return volume;
}

/* Returns the minor number that it had. */
int volume_destroy(struct volume *volume)
{
	id_t minor = volume->minor;

	id_free(minors, minor);
	strfree(volume->name);
	kmem_cache_free(volume_cache, volume);
	return minor;
}
