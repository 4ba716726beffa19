/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The whole free, of which the fast path is a shortcut. */
#ifndef SOLKMEM_CHECK_FREE_H
#define SOLKMEM_CHECK_FREE_H

#include "base/descriptor.h"

void solkmem_checked_free(struct solkmem_cache *cache, void *buf, size_t size,
			  unsigned long caller);

#endif
