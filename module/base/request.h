/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One allocation that left the fast path. */
#ifndef SOLKMEM_BASE_REQUEST_H
#define SOLKMEM_BASE_REQUEST_H

#include "base/finding.h"

#define SOLKMEM_KNOWN_FLAGS \
	(SOLKMEM_NOSLEEP | SOLKMEM_PANIC | SOLKMEM_PUSHPAGE | SOLKMEM_NORMALPRI)

struct solkmem_request {
	struct solkmem_cache *cache;
	size_t size;
	unsigned long caller;
	int flags;
	unsigned int modes;
	struct solkmem_event event;	/* set only if there are @modes */
	bool zero;
	bool spare;			/* it is to lie idle, so an idle one will not do */
	bool constructor_failed;
	bool supplier_failed;		/* so more memory would not help */
	long evicted;			/* buffers or pages, by a caller that may not sleep */
	bool missed;			/* nothing idle was at hand */

	/*
	 * The one way up from the backing layer: it is short of memory, and
	 * would keep what it has gathered. Returns whether to try for the rest.
	 */
	bool (*wait_holding)(struct solkmem_request *req);

	/* The state of waiting; see reclaim/wait.c. */
	bool waiting;
	bool logged;
	bool gave_up_pages;
	bool leaves_cpuset;		/* for @node */
	int node;
	unsigned int failures;		/* since the last progress */
	int supplier_nap;		/* in jiffies */
	unsigned long started;
	unsigned long progressed;
};

static inline bool solkmem_may_sleep(const struct solkmem_request *req)
{
	return !(req->flags & SOLKMEM_NOSLEEP);
}

/* Naming a node sets aside the task's memory policy, which may bind it to a full one. */
static inline int solkmem_request_node(const struct solkmem_request *req)
{
	if (req->leaves_cpuset)
		return req->node;
	return req->failures ? numa_mem_id() : NUMA_NO_NODE;
}

#endif
