/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One allocation that left the fast path. */
#ifndef SOLKMEM_REQUEST_H
#define SOLKMEM_REQUEST_H

#include "record.h"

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
	bool constructor_failed;

	/* The state of waiting; see wait.c. */
	bool waiting;
	bool logged;
	unsigned int failures;		/* since the last progress */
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
	return req->failures ? numa_mem_id() : NUMA_NO_NODE;
}

#endif
