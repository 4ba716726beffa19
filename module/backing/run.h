/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A buffer that is too large for a slab is a run of contiguous pages, if one is
 * at hand. Its first struct page names its cache and holds a seal, which tells
 * its size, or 0 while it is free. So it needs no record.
 */
#ifndef SOLKMEM_BACKING_RUN_H
#define SOLKMEM_BACKING_RUN_H

#include "backing/owner.h"
#include "base/request.h"

extern unsigned long solkmem_run_secret;

static __always_inline unsigned long solkmem_seal(const void *buf, size_t size)
{
	return (solkmem_run_secret ^ (unsigned long)buf) + 2 * size;
}

static __always_inline void solkmem_run_set_size(void *buf, size_t size)
{
	set_page_private(virt_to_page(buf), solkmem_seal(buf, size));
}

/* Is @buf, which may be any address, a live run of @cache that holds @size bytes? */
static __always_inline bool solkmem_run_is(const struct solkmem_cache *cache, const void *buf,
					   size_t size)
{
	struct page *page;

	return PAGE_ALIGNED(buf) && size <= KMALLOC_MAX_SIZE && solkmem_find_page(buf, &page) &&
	       READ_ONCE(page->private) == solkmem_seal(buf, size) &&
	       ((struct folio *)page)->index == (unsigned long)cache;
}

struct solkmem_run {
	const struct solkmem_cache *cache;	/* only to compare */
	size_t size;
	unsigned long offset;
};

size_t solkmem_run_span(size_t size);
void *solkmem_run_alloc(struct solkmem_request *req);
void solkmem_run_free(struct solkmem_cache *cache, void *buf);
bool solkmem_run_find(const void *ptr, struct solkmem_run *run);
int solkmem_run_init(void);

#endif
