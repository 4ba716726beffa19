/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The port's own, which comes after solkmem's on the path. */
enum { VM_SLEEP = 7 };

static inline void *vmem_alloc(size_t size)
{
	return kmem_alloc(size, KM_SLEEP);
}
