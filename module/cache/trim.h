/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Keeps idle memory within its limit, and gives back what has not been used for long. */
#ifndef SOLKMEM_CACHE_TRIM_H
#define SOLKMEM_CACHE_TRIM_H

#include <linux/compiler.h>

#include "cache/depot.h"

extern bool solkmem_is_ticking;

void solkmem_trim_start(void);

/* Call after anything that may have left memory idle. Safe in any context. */
static inline void solkmem_trim_soon(void)
{
	if (unlikely(!READ_ONCE(solkmem_is_ticking) || solkmem_depots_excess() > 0))
		solkmem_trim_start();
}

int solkmem_trim_init(void);
void solkmem_trim_exit(void);

#endif
