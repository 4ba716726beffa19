/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The whole allocation, of which the fast path is a shortcut. */
#ifndef SOLKMEM_CHECK_ALLOC_H
#define SOLKMEM_CHECK_ALLOC_H

#include "base/descriptor.h"

int solkmem_check_flags(int flags, size_t size, unsigned long caller);
void *solkmem_checked_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			    unsigned long caller);
void *solkmem_reloading_alloc(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			      unsigned long caller);
void *solkmem_make_spare(struct solkmem_cache *cache, int flags, unsigned long caller);

#endif
