/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BACKING_GFP_H
#define SOLKMEM_BACKING_GFP_H

#include "base/request.h"

gfp_t solkmem_request_gfp(const struct solkmem_request *req);
gfp_t solkmem_contiguous_gfp(const struct solkmem_request *req, size_t size);
gfp_t solkmem_refill_gfp(int flags);
bool solkmem_may_map(const struct solkmem_request *req);

/* Only a first attempt follows the task's memory policy; see solkmem_request_node(). */
static inline struct page *solkmem_alloc_pages(int node, gfp_t gfp, unsigned int order)
{
	/* Given NUMA_NO_NODE, alloc_pages_node() takes the local node and ignores the policy. */
	return node == NUMA_NO_NODE ? alloc_pages(gfp, order) : alloc_pages_node(node, gfp, order);
}

/* Calls in which Linux allocates for itself, with a mask that retries without end. */
extern atomic_t solkmem_unbounded_calls;

static inline void solkmem_unbounded_begin(void)
{
	atomic_inc(&solkmem_unbounded_calls);
}

static inline void solkmem_unbounded_end(void)
{
	atomic_dec(&solkmem_unbounded_calls);
}

#endif
