// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Which cache owns a pointer, and where its slots start, with no header on the
 * buffer and no table.
 *
 * The slab allocator tells neither. The owner is a word in the slab's first
 * struct page, which we find at load time by looking at objects of our own. If
 * that fails, every buffer gets a record instead.
 *
 * The first offset and the stride change with slub_debug, so they are learnt:
 * each buffer that the slab hands us is put on the grid, by reducing the stride
 * to a common divisor if need be. So a buffer that we gave out is always on the
 * grid, and the grid is never finer than the real one.
 */
#include "compat.h"

#include <linux/gcd.h>
#include <linux/math64.h>

#include "owner.h"
#include "params.h"

/* The stride while only one offset has been seen: more than any slab. */
#define SINGLE_SLOT	(1U << 30)

unsigned long solkmem_owner_word __ro_after_init;
static DEFINE_RAW_SPINLOCK(grid_lock);

/* How far @ptr is into a slot of @cache, or -1 if it is not in the cache's slab. */
long solkmem_offset_in_slot(const struct solkmem_cache *cache, const void *ptr)
{
	struct page *page = solkmem_page_of(ptr);
	long stride = READ_ONCE(cache->grid.stride);
	long offset;

	if (!page || !cache->slab || !solkmem_slab_is(page_folio(page), cache->slab))
		return -1;
	offset = solkmem_slab_offset(page_folio(page), page, ptr);
	if (is_kfence_address(ptr)) {
		/* KFENCE puts the object at either end of a page. */
		long right = ALIGN_DOWN(PAGE_SIZE - cache->slot_size, cache->align);

		return offset >= right ? offset - right : offset;
	}
	if (!stride)
		return -1;
	offset = (offset - READ_ONCE(cache->grid.anchor)) % stride;
	return offset < 0 ? offset + stride : offset;
}

bool solkmem_owns(const struct solkmem_cache *cache, const void *buf)
{
	if (unlikely(is_kfence_address(buf)))
		return !solkmem_offset_in_slot(cache, buf);
	return solkmem_slot_folio(cache, buf);
}

static void add_to_grid(struct solkmem_grid *grid, int offset)
{
	unsigned int stride = grid->stride;

	if (solkmem_on_grid(grid, offset))
		return;
	if (!stride) {
		WRITE_ONCE(grid->anchor, offset);
		stride = SINGLE_SLOT;
	} else if (stride == SINGLE_SLOT) {
		stride = abs(offset - grid->anchor);
	} else {
		stride = gcd(stride, abs(offset - grid->anchor));
	}
	WRITE_ONCE(grid->reciprocal, div_u64(U64_MAX, stride) + 1);
	/* Pairs with the unlocked test in solkmem_learn_slots(). */
	smp_store_release(&grid->stride, stride);
}

void solkmem_learn_slots(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	unsigned long irq;

	/* No grid is finer than this. Pairs with the release in add_to_grid(). */
	if (smp_load_acquire(&cache->grid.stride) == cache->slot_size)
		return;

	raw_spin_lock_irqsave(&grid_lock, irq);
	while (count--) {
		void *buf = bufs[count];
		struct page *page = virt_to_page(buf);

		if (!is_kfence_address(buf))
			add_to_grid(&cache->grid, solkmem_slab_offset(page_folio(page), page, buf));
	}
	raw_spin_unlock_irqrestore(&grid_lock, irq);
}

/* The word that names the cache of an object of @size, 0 if none does, or an error. */
static long __init probe(unsigned int size)
{
	struct kmem_cache *slab;
	long word = -ENOMEM;
	void *obj;

	slab = kmem_cache_create_usercopy("solkmem-probe", size, 0, SLAB_NO_MERGE, 0, size, NULL);
	if (!slab)
		return -ENOMEM;
	obj = kmem_cache_alloc(slab, GFP_KERNEL);
	if (obj) {
		struct page *page = solkmem_page_of(obj + size - 1);
		void **words = page ? (void **)page_folio(page) : NULL;

		word = page && folio_test_slab(page_folio(page)) ?
		       sizeof(*page) / sizeof(*words) - 1 : 0;
		while (word && words[word] != slab)
			word--;
		kmem_cache_free(slab, obj);
	}
	kmem_cache_destroy(slab);
	return word;
}

int __init solkmem_owner_init(void)
{
	long small, compound;

	/* KASAN must see each free, so there every buffer is tracked anyway. */
	if (IS_ENABLED(CONFIG_KASAN) || !solkmem_slab_probe)
		return 0;

	small = probe(SZ_64);
	compound = probe(2 * PAGE_SIZE);
	if (small < 0 || compound < 0)
		return -ENOMEM;
	if (small && small == compound)
		solkmem_owner_word = small;
	else
		pr_notice("this kernel's slab layout is unknown; all checks work, but more slowly\n");
	return 0;
}
