// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Each function here makes one attempt; wait.c decides what follows a failure. */
#include "base/compat.h"

#include <linux/kmemleak.h>
#include <linux/oom.h>
#include <linux/vmalloc.h>

#include "backing.h"
#include "class.h"
#include "context.h"
#include "magazine.h"
#include "owner.h"
#include "tracked.h"
#include "wait.h"

#define REFILL_BYTES SZ_32K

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

	/* The reserves come second to our own idle buffers. */
	if (!solkmem_may_sleep(req))
		return solkmem_gfp(req->failures ? req->flags : req->flags | SOLKMEM_NORMALPRI);

	gfp = solkmem_gfp(req->flags);
	/*
	 * In reclaim or dying, a caller could take the very last page, and those
	 * for page tables. But nobody would come to the helper's help.
	 */
	if (req->size > SOLKMEM_CLASS_MAX && !solkmem_is_helper())
		gfp |= __GFP_NOMEMALLOC;
	/* With no way round fragmentation, compaction has to try its hardest. */
	if (req->failures && req->cache->cflags & KMC_SLAB)
		return gfp | __GFP_RETRY_MAYFAIL;
	/* Otherwise a small GFP_NOFS allocation would loop in the page allocator for ever. */
	return gfp | __GFP_NORETRY;
}

/* A smaller buffer's slab fits in a single page, so mapping it would not help. */
bool solkmem_may_map(const struct solkmem_request *req)
{
	return solkmem_may_sleep(req) && !(req->cache->cflags & KMC_SLAB) &&
	       req->size + req->cache->align > PAGE_SIZE / 2;
}

/* The mask for @size contiguous bytes. Nothing is evicted for what mapping could supply. */
gfp_t solkmem_contiguous_gfp(const struct solkmem_request *req, size_t size)
{
	gfp_t gfp = solkmem_request_gfp(req);

	if (get_order(size) > PAGE_ALLOC_COSTLY_ORDER && solkmem_may_map(req))
		gfp &= ~__GFP_DIRECT_RECLAIM;
	return gfp;
}

/* Stocks a magazine in one call to the slab, and returns one more buffer. */
static void *refill(struct solkmem_cache *cache)
{
	gfp_t gfp = solkmem_gfp(SOLKMEM_NOSLEEP | SOLKMEM_NORMALPRI);
	unsigned int count = clamp_t(size_t, REFILL_BYTES / cache->slot_size, 1, cache->capacity);
	int node = numa_mem_id();
	struct solkmem_magazine *mag = solkmem_magazine_get_empty(cache, node);
	void *buf = NULL;
	unsigned int i;

	if (!mag)
		return NULL;
	if (kmem_cache_alloc_bulk(cache->slab, gfp, count, mag->round)) {
		solkmem_learn_slots(cache, mag->round, count);
		solkmem_cache_count_created(cache, count);
		/* Nobody has these yet, so a free of one is wrong. */
		for (i = 0; cache->is_class && i < count; i++)
			solkmem_stamp_fresh(cache, mag->round[i]);
		mag->rounds = count - 1;
		swap(buf, mag->round[mag->rounds]);
	}
	solkmem_depot_add(cache, mag, node);
	return buf;
}

/* A single call would have Linux 7 fill a whole sheaf, with the caller's mask. */
static void *take_slot(const struct solkmem_request *req)
{
	gfp_t gfp = solkmem_contiguous_gfp(req, req->cache->slot_size);
	void *buf;

	if (req->failures || irqs_disabled())
		return kmem_cache_alloc_node(req->cache->slab, gfp, solkmem_request_node(req));
	return kmem_cache_alloc_bulk(req->cache->slab, gfp, 1, &buf) ? buf : NULL;
}

/* An unconstructed buffer from the cache's own slab, which needs no record. */
void *solkmem_slab_alloc(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	void *buf = NULL;

	/* Older kernels' bulk calls turn interrupts on. */
	if (!cache->constructed && cache->per_cpu && cache->size <= PAGE_SIZE &&
	    !req->failures && !irqs_disabled())
		buf = refill(cache);
	if (buf)
		return buf;

	buf = take_slot(req);
	if (buf) {
		solkmem_learn_slots(cache, &buf, 1);
		solkmem_cache_count_created(cache, 1);
	}
	return buf;
}

void solkmem_slab_free(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	/* A call that names the cache would leave them in Linux 7's sheaves, and free no page. */
	kfree_bulk(count, bufs);
	atomic_long_add(count, &cache->destroyed);
}

/* Objects are reused, so for them a slower first allocation beats lasting waste. */
static bool wants_tight_fit(const struct solkmem_request *req, size_t span)
{
	return !req->cache->is_class && span > KMALLOC_MAX_CACHE_SIZE && !is_power_of_2(span);
}

static void *from_kmalloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align)
{
	gfp_t gfp = solkmem_contiguous_gfp(req, rec->span) | (req->zero ? __GFP_ZERO : 0);

	if (rec->span > KMALLOC_MAX_SIZE ||
	    (wants_tight_fit(req, rec->span) && solkmem_may_map(req)))
		return NULL;
	/* kmalloc() promises more than the least alignment only for these sizes. */
	if (align > SOLKMEM_MIN_ALIGN && rec->span < KMALLOC_MAX_CACHE_SIZE)
		rec->span = roundup_pow_of_two(max_t(size_t, rec->span, align));
	if (req->cache->cflags & KMC_RECLAIMABLE)
		gfp |= __GFP_RECLAIMABLE;
	return kmalloc_node(rec->span, gfp, solkmem_request_node(req));
}

/*
 * vmalloc() is the quicker, but gives up on a fatal signal and drops what it
 * has gathered when one page fails, and spins if a page table is lacking.
 * So it gets only the first try, and only while memory is plentiful.
 */
static void *from_vmalloc(struct solkmem_request *req, size_t span, gfp_t gfp)
{
	void *buf;

	if (req->failures || fatal_signal_pending(current) || solkmem_avail() < span + span / 4)
		return NULL;
	/* It does not take __GFP_NOMEMALLOC, so it is not for those who could drain the reserves. */
	if (current->flags & PF_MEMALLOC || tsk_is_oom_victim(current))
		return NULL;
	gfp &= ~__GFP_NOMEMALLOC;
	solkmem_unbounded_begin();
	buf = wants_tight_fit(req, span) ? __vmalloc(span, gfp) : vmalloc_huge(span, gfp);
	solkmem_unbounded_end();
	/* A workqueue gives back the pages of a failed call, and we are about to ask for them. */
	if (!buf)
		schedule_timeout_uninterruptible(1);
	return buf;
}

/*
 * Gets at least @rec->span bytes, trying @rec->source first and then mapping.
 * Both fields are updated to say what was done.
 */
void *solkmem_backing_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			    unsigned int align)
{
	gfp_t gfp = solkmem_request_gfp(req) | (req->zero ? __GFP_ZERO : 0);
	size_t least = rec->span;
	void *buf = NULL;

	if (rec->source == SOLKMEM_FROM_SLAB)
		buf = kmem_cache_alloc_node(req->cache->slab, gfp, solkmem_request_node(req));
	else if (rec->source == SOLKMEM_FROM_KMALLOC)
		buf = from_kmalloc(req, rec, align);
	if (buf || !solkmem_may_map(req))
		return buf;

	solkmem_deferred_flush();
	rec->span = PAGE_ALIGN(least);
	rec->source = SOLKMEM_FROM_VMALLOC;
	buf = from_vmalloc(req, rec->span, gfp);
	if (buf)
		return buf;

	rec->source = SOLKMEM_FROM_PAGES;
	buf = solkmem_map_pages(req, rec->span);
	/* As for vmalloc(), one reference is that of the vm_struct. */
	if (buf)
		kmemleak_alloc(buf, rec->span, 2, gfp);
	return buf;
}

/* Sleeps unless the memory is from the slab or kmalloc(). */
void solkmem_backing_free(const struct solkmem_record *rec)
{
	void *buf = solkmem_record_buf(rec);

	switch (rec->source) {
	case SOLKMEM_FROM_SLAB:
		kmem_cache_free(rec->cache->slab, buf);
		break;
	case SOLKMEM_FROM_KMALLOC:
		kfree(buf);
		break;
	case SOLKMEM_FROM_VMALLOC:
		vfree(buf);
		break;
	case SOLKMEM_FROM_PAGES:
		kmemleak_free(buf);
		solkmem_unmap_pages(buf, rec->span);
		break;
	case SOLKMEM_FROM_GUARD:
		/* The page went when the buffer was freed; this is its address. */
		vunmap(PTR_ALIGN_DOWN(buf, PAGE_SIZE));
		break;
	}
}
