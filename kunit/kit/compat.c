// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "kit/compat.h"

#ifdef KIT_HAVE_SHRINKER_ALLOC
struct shrinker *kit_add_shrinker(kit_shrink_fn *count, kit_shrink_fn *scan)
{
	struct shrinker *shrinker = shrinker_alloc(0, KBUILD_MODNAME);

	if (!shrinker)
		return NULL;
	shrinker->count_objects = count;
	shrinker->scan_objects = scan;
	shrinker_register(shrinker);
	return shrinker;
}

void kit_remove_shrinker(struct shrinker *shrinker)
{
	shrinker_free(shrinker);
}
#else
struct shrinker *kit_add_shrinker(kit_shrink_fn *count, kit_shrink_fn *scan)
{
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);

	if (!shrinker)
		return NULL;
	shrinker->count_objects = count;
	shrinker->scan_objects = scan;
	shrinker->seeks = DEFAULT_SEEKS;
	if (!register_shrinker(shrinker, KBUILD_MODNAME))
		return shrinker;
	kfree(shrinker);
	return NULL;
}

void kit_remove_shrinker(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}
#endif
