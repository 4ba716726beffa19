/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Everything that differs between kernels. What no macro shows, probes/ finds out. */
#ifndef SOLKMEM_COMPAT_H
#define SOLKMEM_COMPAT_H

#include "answers.generated.h"

#include <linux/bug.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sched/coredump.h>
#include <linux/shrinker.h>
#include <linux/slab.h>
#include <linux/swap.h>

/* Without this flag a usercopy region usually prevents merging; the owner probe makes sure. */
#ifndef SLAB_NO_MERGE
#define SLAB_NO_MERGE 0
#endif

/*
 * Sets the affinity of a thread that has yet to be woken, so that it outlasts changes to cpusets.
 * Some kernels that declare the call do not export it, and none of those needs it.
 */
static inline void solkmem_kthread_prefer(struct task_struct *kthread, const struct cpumask *cpus)
{
#ifdef SOLKMEM_HAVE_KTHREAD_AFFINE_PREFERRED
	typeof(&kthread_affine_preferred) affine = symbol_get(kthread_affine_preferred);

	if (affine) {
		affine(kthread, cpus);
		symbol_put(kthread_affine_preferred);
	}
#endif
}

#ifndef SOLKMEM_HAVE_MM_ACCOUNT_RECLAIMED_PAGES
static inline void mm_account_reclaimed_pages(unsigned long pages)
{
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
}
#endif

#ifndef SOLKMEM_HAVE_TIMER_DELETE_SYNC
#define timer_delete_sync del_timer_sync
#endif

#ifndef SOLKMEM_HAVE_MM_FLAGS_TEST
#define mm_flags_test(flag, mm) test_bit(flag, &(mm)->flags)
#endif

#ifdef SOLKMEM_HAVE_ATOMIC_VMALLOC
#define SOLKMEM_VMALLOC_TAKES_NOWAIT true
#else
#define SOLKMEM_VMALLOC_TAKES_NOWAIT false
#endif

typedef unsigned long solkmem_shrink_fn(struct shrinker *shrinker, struct shrink_control *control);

/* Registers a shrinker, or returns NULL. */
static inline struct shrinker *solkmem_shrinker_add(const char *name, solkmem_shrink_fn *count,
						    solkmem_shrink_fn *scan, long batch)
{
#ifdef SOLKMEM_HAVE_SHRINKER_ALLOC
	struct shrinker *shrinker = shrinker_alloc(0, "solkmem-%s", name);
#else
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);
#endif

	if (!shrinker)
		return NULL;
	shrinker->count_objects = count;
	shrinker->scan_objects = scan;
	shrinker->batch = batch;
	shrinker->seeks = DEFAULT_SEEKS;
#ifdef SOLKMEM_HAVE_SHRINKER_ALLOC
	shrinker_register(shrinker);
#else
	if (register_shrinker(shrinker, "solkmem-%s", name)) {
		kfree(shrinker);
		return NULL;
	}
#endif
	return shrinker;
}

static inline void solkmem_shrinker_remove(struct shrinker *shrinker)
{
#ifdef SOLKMEM_HAVE_SHRINKER_ALLOC
	shrinker_free(shrinker);
#else
	if (shrinker)
		unregister_shrinker(shrinker);
	kfree(shrinker);
#endif
}

#endif
