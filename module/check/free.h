/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The whole free, of which the fast path is a shortcut. */
#ifndef SOLKMEM_CHECK_FREE_H
#define SOLKMEM_CHECK_FREE_H

#include "base/descriptor.h"

/* These say whether the free was right. If not, nothing has happened; the first reports it. */
bool solkmem_checked_free(struct solkmem_cache *cache, void *buf, size_t size,
			  unsigned long caller);
bool solkmem_try_destroy(struct solkmem_cache *cache, void *obj, unsigned long caller);

void solkmem_keep_spare(struct solkmem_cache *cache, void *obj, unsigned long caller);

#endif
