/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One allocation from an arena. */
#ifndef SOLKMEM_ARENA_REQUEST_H
#define SOLKMEM_ARENA_REQUEST_H

#include <linux/types.h>

/* Cutting a range from the middle of a hole takes this many new segments. */
#define SOLKMEM_CUT_SEGMENTS 2

enum solkmem_fit {
	SOLKMEM_FIT_INSTANT,
	SOLKMEM_FIT_BEST,
	SOLKMEM_FIT_FIRST,
	SOLKMEM_FIT_NEXT,
};

/* solkmem_range_alloc() rounds @size up, and makes @align at least the quantum. */
struct solkmem_range_request {
	size_t size;
	size_t align;
	size_t phase;
	size_t nocross;
	unsigned long min;
	unsigned long max;		/* inclusive, so ULONG_MAX is no limit */
	enum solkmem_fit fit;
	int flags;			/* Solaris's */
	bool from_top;			/* of the hole */
	bool no_import;
	bool no_wait;			/* for a free; it may still sleep for memory */
	bool no_reap;
	const struct vmem *carver;	/* that asks; its cache can reuse its idle objects */
	unsigned long caller;
};

#endif
