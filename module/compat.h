/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Everything that differs between kernel versions. */
#ifndef SOLKMEM_COMPAT_H
#define SOLKMEM_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "solkmem needs Linux 6.1 or later"
#endif

#if defined(CONFIG_SLAB) || defined(CONFIG_SLOB)
#error "solkmem needs a kernel with the SLUB allocator (CONFIG_SLUB)"
#endif

#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/shrinker.h>
#include <linux/slab.h>

/* Before this flag, having a usercopy region was enough to prevent merging. */
#ifndef SLAB_NO_MERGE
#define SLAB_NO_MERGE 0
#endif

#ifndef kthread_run_worker
#define kthread_run_worker kthread_create_worker
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
static inline struct shrinker *shrinker_alloc(unsigned int flags, const char *name)
{
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);

	if (shrinker) {
		shrinker->flags = flags;
		shrinker->seeks = DEFAULT_SEEKS;
	}
	return shrinker;
}

static inline void shrinker_free(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}

static inline int solkmem_shrinker_register(struct shrinker *shrinker)
{
	return register_shrinker(shrinker, KBUILD_MODNAME);
}
#else
static inline int solkmem_shrinker_register(struct shrinker *shrinker)
{
	shrinker_register(shrinker);
	return 0;
}
#endif

#endif
