/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The port's own, which comes after solkmem's on the path. */
struct pool {
	size_t size;
};

#define pool_get(pool) kmem_alloc((pool)->size, KM_SLEEP)
