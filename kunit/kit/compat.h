/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the suites use of Linux that differs between kernels. */
#ifndef KIT_COMPAT_H
#define KIT_COMPAT_H

#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/shrinker.h>
#include <linux/slab.h>

#ifndef kthread_run_worker
#define kthread_run_worker kthread_create_worker
#endif

typedef unsigned long kit_shrink_fn(struct shrinker *shrinker, struct shrink_control *control);

/* Registers one of Linux's own shrinkers, or returns NULL. */
struct shrinker *kit_add_shrinker(kit_shrink_fn *count, kit_shrink_fn *scan);
void kit_remove_shrinker(struct shrinker *shrinker);

#endif
