/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Everything that differs between kernels. What no macro shows, probes/ finds out. */
#ifndef SOLKMEM_COMPAT_H
#define SOLKMEM_COMPAT_H

#include "answers.generated.h"

#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/sched/coredump.h>
#include <linux/shrinker.h>
#include <linux/slab.h>

/* Without this flag a usercopy region usually prevents merging; the owner probe makes sure. */
#ifndef SLAB_NO_MERGE
#define SLAB_NO_MERGE 0
#endif

#ifndef kthread_run_worker
#define kthread_run_worker kthread_create_worker
#endif

#ifndef SOLKMEM_HAVE_MM_FLAGS_TEST
#define mm_flags_test(flag, mm) test_bit(flag, &(mm)->flags)
#endif

#ifndef SOLKMEM_HAVE_SHRINKER_ALLOC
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
