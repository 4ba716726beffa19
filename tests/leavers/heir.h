/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef HEIR_H
#define HEIR_H

#include <solkmem/netbsd_pool.h>
#include <solkmem/vmem.h>

#define RANGE_SIZE 8

/* What leaver hands over, and heir uses once leaver's code is gone. */
struct estate {
	struct vmem *arena;
	void *range;
	struct pool_cache *cache;
	void *object;
};

extern struct estate heir_estate;

#endif
