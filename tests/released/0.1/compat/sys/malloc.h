/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The port's own, which comes after solkmem's on the path. */
#define malloc(size) kmem_alloc(size, KM_SLEEP)
