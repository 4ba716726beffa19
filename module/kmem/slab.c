// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Each cache's own Linux slab cache.
 *
 * A free must know which cache owns a pointer and where that cache's slots start, with no
 * header on the buffer and no table. The slab allocator exports neither.
 *
 * The owner is a word in the slab's first struct page. We find which word at load time, by
 * looking at objects of our own. If that fails, every buffer gets a record instead.
 *
 * The first offset and the stride change with slub_debug, so they are learnt from the
 * slots that the slab hands us: the stride is the greatest common divisor of the distances
 * between their offsets. So every slot that we have had is on a known boundary, and every
 * known boundary is a real one. geometry_lock serialises the learning; readers take no lock.
 */
#include "compat/compat.h"

#include <linux/ctype.h>
#include <linux/gcd.h>
#include <linux/kobject.h>
#include <linux/timekeeping.h>

#include "kmem/backend.h"

/* The stride while only one offset has been seen: more than any slab. */
#define SINGLE_SLOT	SZ_1G

#define SURVEY_SLOTS	16
#define SURVEY_BYTES	SZ_32K

bool solkmem_slab_probe = true;
unsigned long solkmem_owner_word __ro_after_init;
unsigned long solkmem_direct_map_size __read_mostly;
static DEFINE_RAW_SPINLOCK(geometry_lock);
static DEFINE_MUTEX(names_mutex);	/* from choosing a slab's name until it is taken */
static atomic_t kfence_seen;

/* How far @offset lies beyond the last slot boundary, or -1 if none is known yet. */
static long offset_from_boundary(const struct solkmem_geometry *geo, int offset)
{
	int stride = READ_ONCE(geo->stride);

	if (!stride)
		return -1;
	offset = (offset - READ_ONCE(geo->anchor)) % stride;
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
		long into = offset_from_boundary(&cache->geometry, offset), start = offset - into;

		/* The space left over at either end of the slab has boundaries, but no slots. */
		return start >= 0 && start + cache->slot_size <= folio_size(folio) ? into : -1;
	}
	/* KFENCE puts the object at either end of a page. */
	right = ALIGN_DOWN(PAGE_SIZE - cache->slot_size, cache->align);
	return offset >= right ? offset - right : offset;
}

static void add_boundary(struct solkmem_cache *cache, int offset)
{
	struct solkmem_geometry *geo = &cache->geometry;
	unsigned int stride = geo->stride;

	lockdep_assert_held(&geometry_lock);
	if (!offset_from_boundary(geo, offset))
		return;
	if (!stride) {
		WRITE_ONCE(geo->anchor, offset);
		stride = SINGLE_SLOT;
	} else if (stride == SINGLE_SLOT) {
		stride = abs(offset - geo->anchor);
	} else {
		stride = gcd(stride, abs(offset - geo->anchor));
	}
	/* Pairs with the unlocked test in learn_slots(). */
	smp_store_release(&geo->stride, stride);
}

/* Under fragmentation the first slabs are smaller than usual, so the layout can change. */
static void choose_layout(struct solkmem_cache *cache)
{
	struct solkmem_geometry *geo = &cache->geometry;
	enum solkmem_layout layout = SOLKMEM_ANY_LAYOUT;

	lockdep_assert_held(&geometry_lock);
	if (geo->stride != cache->slot_size || geo->anchor % geo->stride)
		return;
	if (geo->slab_size == PAGE_SIZE)
		layout = SOLKMEM_ONE_PAGE;
	else if (is_power_of_2(geo->stride))
		layout = SOLKMEM_ALIGNED;
	WRITE_ONCE(geo->reciprocal, ULONG_MAX / geo->stride + 1);
	WRITE_ONCE(geo->layout, layout);
}

static void note_kfence(struct work_struct *work)
{
	static_branch_inc(&solkmem_free_extra_checks);
}

static DECLARE_WORK(kfence_work, note_kfence);

static void learn_slots(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	unsigned long irq;
	unsigned int i;

	solkmem_follow_direct_map();
	/* KFENCE can be started at any time; we find out when it gives us an object. */
	for (i = 0; IS_ENABLED(CONFIG_KFENCE) && i < count && !atomic_read(&kfence_seen); i++)
		if (is_kfence_address(bufs[i]) && !atomic_xchg(&kfence_seen, 1))
			schedule_work(&kfence_work);

	/* With the stride known, only a larger slab is news. Pairs with add_boundary(). */
	if (smp_load_acquire(&cache->geometry.stride) == cache->slot_size &&
	    folio_size(virt_to_folio(bufs[count - 1])) <= READ_ONCE(cache->geometry.slab_size))
		return;

	raw_spin_lock_irqsave(&geometry_lock, irq);
	while (count--) {
		struct folio *folio = virt_to_folio(bufs[count]);

		if (is_kfence_address(bufs[count]))
			continue;
		if (folio_size(folio) > cache->geometry.slab_size)
			WRITE_ONCE(cache->geometry.slab_size, folio_size(folio));
		add_boundary(cache, bufs[count] - folio_address(folio));
	}
	choose_layout(cache);
	raw_spin_unlock_irqrestore(&geometry_lock, irq);
}

/* The fast path needs the exact stride, which a cache with few objects might never show. */
void solkmem_survey_slots(struct solkmem_cache *cache)
{
	void *bufs[SURVEY_SLOTS];
	unsigned int count = min_t(size_t, ARRAY_SIZE(bufs), SURVEY_BYTES / cache->slot_size);

	might_sleep();
	if (!solkmem_owner_word || count < 2 ||
	    !kmem_cache_alloc_bulk(cache->slab, solkmem_refill_gfp(SOLKMEM_SLEEP), count, bufs))
		return;
	learn_slots(cache, bufs, count);
	kfree_bulk(count, bufs);
}

/*
 * Linux wants slab names to be unique, and a slab with leaked objects outlives the
 * module. Only /sys/kernel/slab tells us which names are taken. Without it, any may be,
 * so every name gets a suffix, from the clock.
 */
static void choose_name(char *name, size_t size, const char *label)
{
	struct kernfs_node *slabs = sysfs_get_dirent(kernel_kobj->sd, "slab"), *taken;
	static u64 serial = 1;
	size_t len, i;

	lockdep_assert_held(&names_mutex);
	len = scnprintf(name, size, "solkmem-%.*s", SOLKMEM_NAME_MAX, label);
	for (i = 0; i < len; i++)
		if (!isalnum(name[i]) && name[i] != '-')
			name[i] = '_';
	if (!slabs) {
		serial = max(serial + 1, ktime_get_ns() >> 10);
		snprintf(name + len, size - len, "-%llx", serial);
		return;
	}
	while ((taken = sysfs_get_dirent(slabs, name))) {
		sysfs_put(taken);
		snprintf(name + len, size - len, "-%llu", ++serial);
	}
	sysfs_put(slabs);
}

int solkmem_slab_create(struct solkmem_cache *cache)
{
	slab_flags_t flags = SLAB_NO_MERGE;

	if (cache->cflags & KMC_RECLAIMABLE)
		flags |= SLAB_RECLAIM_ACCOUNT;
	mutex_lock(&names_mutex);
	choose_name(cache->slab_name, sizeof(cache->slab_name), cache->label);
	cache->slab = kmem_cache_create_usercopy(cache->slab_name, cache->slot_size, cache->align,
						 flags, 0, cache->size, NULL);
	mutex_unlock(&names_mutex);
	return cache->slab ? 0 : -ENOMEM;
}

/* Gets all of @count slots, or none. Older kernels' bulk calls turn interrupts on. */
bool solkmem_slab_alloc_bulk(struct solkmem_cache *cache, gfp_t gfp, void **bufs,
			     unsigned int count)
{
	SOLKMEM_ASSERT(solkmem_may_call_slab() && !irqs_disabled());
	if (!kmem_cache_alloc_bulk(cache->slab, gfp, count, bufs))
		return false;
	learn_slots(cache, bufs, count);
	solkmem_cache_count_created(cache, count);
	return true;
}

void *solkmem_slab_alloc(const struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	gfp_t gfp = solkmem_contiguous_gfp(req, cache->slot_size);
	void *buf;

	SOLKMEM_ASSERT(solkmem_may_call_slab());
	/* The call for one object would have Linux 7 fill a whole sheaf, with the caller's mask. */
	if (!req->failures && !irqs_disabled())
		return solkmem_slab_alloc_bulk(cache, gfp, &buf, 1) ? buf : NULL;
	buf = kmem_cache_alloc_node(cache->slab, gfp, solkmem_request_node(req));
	if (buf) {
		learn_slots(cache, &buf, 1);
		solkmem_cache_count_created(cache, 1);
	}
	return buf;
}

void solkmem_slab_free(struct solkmem_cache *cache, void **bufs, unsigned int count)
{
	unsigned int i;

	SOLKMEM_ASSERT(solkmem_may_call_slab());
	/*
	 * Only kfree_bulk() bypasses Linux 7's sheaves, where the slots would free no
	 * page. But Linux allows no bulk call with interrupts off.
	 */
	if (irqs_disabled())
		for (i = 0; i < count; i++)
			kmem_cache_free(cache->slab, bufs[i]);
	else
		kfree_bulk(count, bufs);
	solkmem_cache_count_destroyed(cache, count);
	solkmem_count(SOLKMEM_BYTES_RETURNED, count * cache->slot_size);
}

/* What @slots take, with their share of what is left over in each slab. */
unsigned long solkmem_slab_memory(const struct solkmem_cache *cache, unsigned long slots)
{
	unsigned int slab_size = READ_ONCE(cache->geometry.slab_size);

	if (slab_size < cache->slot_size)
		return slots * cache->slot_size;
	return div_u64((u64)slots * slab_size, slab_size / cache->slot_size);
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

		/* If Linux merges our caches, the owner word cannot tell them apart. */
		word = folio && slab != twin ? sizeof(struct page) / sizeof(void *) - 1 : 0;
		while (word && ((void **)folio)[word] != slab)
			word--;
		kmem_cache_free(slab, obj);
	}
	kmem_cache_destroy(twin);
	kmem_cache_destroy(slab);
	return word;
}

int __init solkmem_slab_init(void)
{
	long small, compound;

	/* KASAN must see each free, so there every buffer has a record anyway. */
	if (IS_ENABLED(CONFIG_KASAN) || !solkmem_slab_probe)
		return 0;

	solkmem_follow_direct_map();
	if (nr_node_ids > 1)
		static_branch_inc(&solkmem_free_extra_checks);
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

void solkmem_slab_exit(void)
{
	cancel_work_sync(&kfence_work);
}
