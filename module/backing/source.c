// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Each function here makes one attempt; the caller decides what follows a failure. */
#include "base/compat.h"

#include <linux/kmemleak.h>
#include <linux/oom.h>
#include <linux/vmalloc.h>

#include "backing/avail.h"
#include "backing/gfp.h"
#include "backing/kasan.h"
#include "backing/mapped.h"
#include "backing/source.h"
#include "base/context.h"
#include "base/counters.h"
#include "base/worker.h"

static LLIST_HEAD(deferred);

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
 * has gathered when one page fails, spins if a page table is lacking, and on 6.1
 * warns if its own bookkeeping fails. So it gets only the first try, and only
 * while the memory is free, not merely reclaimable.
 */
static void *from_vmalloc(struct solkmem_request *req, struct solkmem_record *rec, gfp_t gfp)
{
	size_t span = rec->span, huge = ALIGN(span, PMD_SIZE);
	bool use_huge = IS_ENABLED(CONFIG_HAVE_ARCH_HUGE_VMALLOC) && !IS_ENABLED(CONFIG_KASAN) &&
			span >= PMD_SIZE && huge - span <= span / 3 && !rec->modes &&
			!wants_tight_fit(req, span);
	void *buf;

	if (req->failures || fatal_signal_pending(current) || solkmem_memory_is_short(huge))
		return NULL;
	/* It does not take __GFP_NOMEMALLOC, so it is not for those who could drain the reserves. */
	if (current->flags & PF_MEMALLOC || tsk_is_oom_victim(current))
		return NULL;
	gfp &= ~__GFP_NOMEMALLOC;
	solkmem_unbounded_begin();
	buf = use_huge ? vmalloc_huge(huge, gfp) : __vmalloc(span, gfp);
	solkmem_unbounded_end();
	/* A workqueue gives back the pages of a failed call, and we are about to ask for them. */
	if (!buf)
		schedule_timeout_uninterruptible(1);
	else if (use_huge)
		rec->span = huge;
	return buf;
}

/*
 * Gets at least @rec->span bytes, trying @rec->source first and then mapping.
 * Both fields are updated to say what was done.
 */
void *solkmem_source_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			   unsigned int align)
{
	gfp_t gfp = solkmem_request_gfp(req) | (req->zero ? __GFP_ZERO : 0);
	size_t least = rec->span;
	void *buf = NULL;

	if (rec->source == SOLKMEM_FROM_SUPPLIER) {
		buf = req->cache->supplier.alloc(req->cache->supplier.data, req->flags);
		req->supplier_failed = !buf;
		return buf;
	}
	if (rec->source == SOLKMEM_FROM_SLAB)
		buf = kmem_cache_alloc_node(req->cache->slab, gfp, solkmem_request_node(req));
	else if (rec->source == SOLKMEM_FROM_KMALLOC)
		buf = from_kmalloc(req, rec, align);
	if (buf || !solkmem_may_map(req))
		return buf;

	solkmem_source_flush();
	rec->span = PAGE_ALIGN(least);
	rec->source = SOLKMEM_FROM_VMALLOC;
	/* vmalloc() cannot count its pages as reclaimable. */
	rec->reclaimable = req->cache->cflags & KMC_RECLAIMABLE;
	buf = rec->reclaimable ? NULL : from_vmalloc(req, rec, gfp);
	if (buf)
		return buf;

	rec->source = SOLKMEM_FROM_PAGES;
	buf = solkmem_map_pages(req, rec->span, rec->reclaimable);
	/* As for vmalloc(), one reference is that of the vm_struct. */
	if (buf)
		kmemleak_alloc(buf, rec->span, 2, gfp);
	return buf;
}

/* Sleeps if the memory is mapped. */
static void give_back(const struct solkmem_record *rec)
{
	void *buf = solkmem_record_buf(rec);

	switch (rec->source) {
	case SOLKMEM_FROM_SLAB:
		kmem_cache_free(rec->cache->slab, buf);
		break;
	case SOLKMEM_FROM_KMALLOC:
		kfree(buf);
		break;
	case SOLKMEM_FROM_SUPPLIER:
		rec->cache->supplier.free(rec->cache->supplier.data, buf);
		return;
	case SOLKMEM_FROM_VMALLOC:
		vfree(buf);
		break;
	case SOLKMEM_FROM_PAGES:
		kmemleak_free(buf);
		solkmem_unmap_pages(buf, rec->span, rec->reclaimable);
		break;
	case SOLKMEM_FROM_GUARD:
		/* The page went when the buffer was freed; this is its address. */
		vunmap(PTR_ALIGN_DOWN(buf, PAGE_SIZE));
		break;
	}
	solkmem_count(SOLKMEM_BYTES_RETURNED, rec->span);
}

static void release(struct solkmem_record *rec)
{
	rec->freed_buf = NULL;
	solkmem_kasan_open(rec);
	give_back(rec);
	rec->released(rec);
}

/* Releases what had to wait for a context that may sleep. */
void solkmem_source_flush(void)
{
	struct solkmem_record *rec, *next;

	llist_for_each_entry_safe(rec, next, llist_del_all(&deferred), deferred) {
		if (rec->source == SOLKMEM_FROM_VMALLOC || rec->source == SOLKMEM_FROM_PAGES)
			solkmem_count(SOLKMEM_PAGES_FREED, rec->span >> PAGE_SHIFT);
		release(rec);
		cond_resched();
	}
}

static void flush_on_janitor(struct solkmem_work *work)
{
	solkmem_source_flush();
}

static SOLKMEM_DEFINE_WORK(deferred_work, solkmem_janitor, flush_on_janitor);

/* Gives the memory back to Linux, now or as soon as can be. Safe in any context. */
void solkmem_source_release(struct solkmem_record *rec)
{
	if (rec->source <= SOLKMEM_FROM_SUPPLIER && solkmem_may_call_slab()) {
		release(rec);
		return;
	}
	solkmem_kasan_close(rec);
	llist_add(&rec->deferred, &deferred);
	solkmem_work_queue(&deferred_work);
}
