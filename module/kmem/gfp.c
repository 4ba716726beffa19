// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From our flags to GFP masks. docs/memory-pressure.md has the table. */
#include "compat/compat.h"

#include <linux/oom.h>

#include "kmem/backend.h"

atomic_t solkmem_unbounded_calls;

/*
 * No mask has __GFP_FS, because the caller may hold its filesystem's locks;
 * nor __GFP_NOFAIL, which spins, warns in reclaim and drains the reserves; nor
 * __GFP_ACCOUNT, so no memory cgroup can refuse it.
 */
gfp_t solkmem_gfp(int flags)
{
	if (flags & SOLKMEM_NOSLEEP) {
		if (flags & SOLKMEM_NORMALPRI)
			return GFP_NOWAIT | __GFP_NOMEMALLOC | __GFP_NOWARN;
		return GFP_ATOMIC | __GFP_NOWARN;
	}
	if (flags & SOLKMEM_PUSHPAGE)
		return GFP_NOIO | __GFP_HIGH | __GFP_NOWARN;
	return GFP_NOFS | __GFP_NOWARN;
}
EXPORT_SYMBOL(solkmem_gfp);

gfp_t solkmem_request_gfp(const struct solkmem_request *req)
{
	gfp_t gfp;

	/* The first try uses no reserves, so that our own idle buffers are evicted first. */
	if (!solkmem_may_sleep(req))
		return solkmem_gfp(req->failures ? req->flags : req->flags | SOLKMEM_NORMALPRI);

	if (req->leaves_cpuset)
		return GFP_ATOMIC | __GFP_NOMEMALLOC | __GFP_NOWARN;

	gfp = solkmem_gfp(req->flags);
	/*
	 * A caller that is in reclaim or dying may use all reserves, and a large buffer would
	 * empty them. The helper thread is exempt, because no other thread reclaims for it.
	 */
	if (req->size > SOLKMEM_PER_CPU_MAX && !solkmem_is_helper())
		gfp |= __GFP_NOMEMALLOC;
	/* A KMC_SLAB object cannot be mapped instead, so compaction must try its hardest. */
	if (req->failures && req->cache->cflags & KMC_SLAB)
		return gfp | __GFP_RETRY_MAYFAIL;
	/* Otherwise a small GFP_NOFS allocation would loop in the page allocator for ever. */
	return gfp | __GFP_NORETRY;
}

/* May the buffer be virtually mapped? That would not help one whose slab is a single page. */
bool solkmem_may_map(const struct solkmem_request *req)
{
	return solkmem_may_sleep(req) && !(req->cache->cflags & KMC_SLAB) &&
	       req->size + req->cache->align > PAGE_SIZE / 2;
}

/*
 * May a caller that cannot sleep have a buffer that only mapping can supply? vmalloc()'s
 * locks are not safe from interrupts, so they must not nest in a client's lock that is.
 * It takes no __GFP_NOMEMALLOC, and cannot count its pages as reclaimable.
 */
bool solkmem_may_map_nowait(const struct solkmem_request *req)
{
	return SOLKMEM_VMALLOC_TAKES_NOWAIT && !solkmem_may_sleep(req) &&
	       req->size > KMALLOC_MAX_SIZE && !in_interrupt() && !irqs_disabled() &&
	       !(current->flags & PF_MEMALLOC) && !tsk_is_oom_victim(current) &&
	       !(req->cache->cflags & KMC_RECLAIMABLE) && req->size <= solkmem_avail();
}

/* The mask for @size contiguous bytes. Nothing is evicted for what mapping could supply. */
gfp_t solkmem_contiguous_gfp(const struct solkmem_request *req, size_t size)
{
	gfp_t gfp = solkmem_request_gfp(req);

	if (get_order(size) <= PAGE_ALLOC_COSTLY_ORDER || !solkmem_may_map(req))
		return gfp;
	/* Without reclaim, __GFP_HIGH alone would go first to the high-order atomic reserve. */
	return (gfp & ~__GFP_DIRECT_RECLAIM) | __GFP_NOMEMALLOC;
}

/*
 * The mask for slots that nobody needs yet, so it uses no reserves. SLUB wakes
 * kswapd for its optional high-order try unless the mask allows direct reclaim.
 */
gfp_t solkmem_refill_gfp(int flags)
{
	if (flags & SOLKMEM_NOSLEEP)
		return solkmem_gfp(flags | SOLKMEM_NORMALPRI);
	return (solkmem_gfp(flags) & ~__GFP_HIGH) | __GFP_NORETRY | __GFP_NOMEMALLOC;
}
