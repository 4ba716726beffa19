/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* kmem_alloc() and kmem_free() for the module's own entry points, which name the caller. */
#ifndef SOLKMEM_API_KMEM_H
#define SOLKMEM_API_KMEM_H

#include <linux/types.h>

void *solkmem_alloc_for(size_t size, int flags, bool zero, unsigned long caller);
void solkmem_free_for(const void *buf, size_t size, unsigned long caller);

#endif
