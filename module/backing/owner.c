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
#include "base/compat.h"

#include <linux/gcd.h>

#include "backing/gfp.h"
#include "backing/owner.h"

/* The stride while only one offset has been seen: more than any slab. */
#define SINGLE_SLOT	SZ_1G

#define SURVEY_SLOTS	16
#define SURVEY_BYTES	SZ_32K

bool solkmem_slab_probe = true;
unsigned long solkmem_owner_word __ro_after_init;
unsigned long solkmem_direct_span __read_mostly;
static DEFINE_RAW_SPINLOCK(grid_lock);
static atomic_t kfence_seen;

/* How far @offset lies beyond the last point of the grid, or -1 if there is no grid yet. */
static long beyond_grid(const struct solkmem_grid *grid, int offset)
{
	int stride = READ_ONCE(grid->stride);

	if (!stride)
		return -1;
	offset = (offset - READ_ONCE(grid->anchor)) % stride;
	return offset < 0 ? offset + stride : offset;
}

/* How far @ptr is into a slot of @cache, or -1 if it is not in the cache's slab. */
long solkmem_offset_in_slot(const struct solkmem_cache *cache, const void *ptr)
{
	unsigned long offset, right;
	struct folio *folio;

	if (!cache->slab || !solkmem_locate(ptr, &folio, &offset) ||
	    !solkmem_slab_is(folio, cache->slab))
		return -1;
	if (!is_kfence_address(ptr)) {
		long into = beyond_grid(&cache->grid, offset), start = offset - into;

		/* The grid runs on into what is left over at the slab's ends. */
		return start >= 0 && start + cache->slot_size <= folio_size(folio) ? into : -1;
	}
	/* KFENCE puts the object at either end of a page. */
	right = ALIGN_DOWN(PAGE_SIZE - cache->slot_size, cache->align);
	return offset >= right ? offset - right : offset;
}

static void add_to_grid(struct solkmem_cache *cache, int offset)
{
	struct solkmem_grid *grid = &cache->grid;
	unsigned int stride = grid->stride;

	if (!beyond_grid(grid, offset))
		return;
	if (!stride) {
		WRITE_ONCE(grid->anchor, offset);
		stride = SINGLE_SLOT;
	} else if (stride == SINGLE_SLOT) {
		stride = abs(offset - grid->anchor);
	} else {
		stride = gcd(stride, abs(offset - grid->anchor));
	}
	/* Pairs with the unlocked test in solkmem_learn_slots(). */
	smp_store_release(&grid->stride, stride);
}

/* Under fragmentation the first slabs are smaller than usual, so the layout can change. */
static void choose_layout(struct solkmem_cache *cache)
{
	struct solkmem_grid *grid = &cache->grid;
	enum solkmem_layout layout = SOLKMEM_ANY_LAYOUT;

	if (grid->stride != cache->slot_size || grid->anchor % grid->stride)
		return;
	if (grid->slab_size == PAGE_SIZE)
		layout = SOLKMEM_ONE_PAGE;
	else if (is_power_of_2(grid->stride))
		layout = SOLKMEM_ALIGNED;
	WRITE_ONCE(grid->reciprocal, ULONG_MAX / grid->stride + 1);
	WRITE_ONCE(grid->layout, layout);
}

static void note_kfence(struct work_struct *work)
{
	static_branch_inc(&solkmem_free_looks_twice);
}

static DECLARE_WORK(kfence_work, note_kfence);

void solkmem_learn_slots(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	unsigned long irq;
	unsigned int i;

	solkmem_follow_direct_map();
	/* KFENCE can be started at any time; we find out when it gives us an object. */
	for (i = 0; IS_ENABLED(CONFIG_KFENCE) && i < count && !atomic_read(&kfence_seen); i++)
		if (is_kfence_address(bufs[i]) && !atomic_xchg(&kfence_seen, 1))
			schedule_work(&kfence_work);

	/* Only a larger slab can add to a full grid. Pairs with the release in add_to_grid(). */
	if (smp_load_acquire(&cache->grid.stride) == cache->slot_size &&
	    folio_size(virt_to_folio(bufs[count - 1])) <= READ_ONCE(cache->grid.slab_size))
		return;

	raw_spin_lock_irqsave(&grid_lock, irq);
	while (count--) {
		struct folio *folio = virt_to_folio(bufs[count]);

		if (is_kfence_address(bufs[count]))
			continue;
		if (folio_size(folio) > cache->grid.slab_size)
			WRITE_ONCE(cache->grid.slab_size, folio_size(folio));
		add_to_grid(cache, bufs[count] - folio_address(folio));
	}
	choose_layout(cache);
	raw_spin_unlock_irqrestore(&grid_lock, irq);
}

/* The fast path needs the whole grid, which a cache with few objects would never show. */
void solkmem_survey_slots(struct solkmem_cache *cache)
{
	void *bufs[SURVEY_SLOTS];
	unsigned int count = min_t(size_t, ARRAY_SIZE(bufs), SURVEY_BYTES / cache->slot_size);

	if (!solkmem_owner_word || count < 2 ||
	    !kmem_cache_alloc_bulk(cache->slab, solkmem_refill_gfp(SOLKMEM_SLEEP), count, bufs))
		return;
	solkmem_learn_slots(cache, bufs, count);
	kfree_bulk(count, bufs);
}

static struct kmem_cache *__init probe_slab(const char *name, unsigned int size)
{
	return kmem_cache_create_usercopy(name, size, 0, SLAB_NO_MERGE, 0, size, NULL);
}

/* Do both ways of finding the slab around @ptr agree? */
static struct folio *__init slab_around(const void *ptr)
{
	unsigned long offset, fast_offset;
	struct folio *folio, *fast;

	if (!solkmem_locate(ptr, &folio, &offset) || !solkmem_locate_fast(ptr, &fast, &fast_offset))
		return NULL;
	return folio == fast && offset == fast_offset && folio_test_slab(folio) ? folio : NULL;
}

/* The word that names the cache of an object of @size, 0 if none does, or an error. */
static long __init find_owner_word(unsigned int size)
{
	struct kmem_cache *slab = probe_slab("solkmem-probe", size);
	struct kmem_cache *twin = probe_slab("solkmem-twin", size);
	void *obj = slab && twin ? kmem_cache_alloc(slab, GFP_KERNEL) : NULL;
	long word = -ENOMEM;

	if (obj) {
		struct folio *folio = slab_around(obj + size - 1);

		/* If Linux merges our caches, the owner proves nothing. */
		word = folio && slab != twin ? sizeof(struct page) / sizeof(void *) - 1 : 0;
		while (word && ((void **)folio)[word] != slab)
			word--;
		kmem_cache_free(slab, obj);
	}
	kmem_cache_destroy(twin);
	kmem_cache_destroy(slab);
	return word;
}

int __init solkmem_owner_init(void)
{
	long small, compound;

	/* KASAN must see each free, so there every buffer has a record anyway. */
	if (IS_ENABLED(CONFIG_KASAN) || !solkmem_slab_probe)
		return 0;

	solkmem_follow_direct_map();
	if (nr_node_ids > 1)
		static_branch_inc(&solkmem_free_looks_twice);
	small = find_owner_word(SZ_64);
	compound = find_owner_word(2 * PAGE_SIZE);
	if (small < 0 || compound < 0)
		return -ENOMEM;
	if (small && small == compound)
		solkmem_owner_word = small;
	else
		pr_notice("this kernel's slab layout is unknown; all checks work, but more slowly\n");
	return 0;
}

void solkmem_owner_exit(void)
{
	cancel_work_sync(&kfence_work);
}
