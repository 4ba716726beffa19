// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The statistics behind OpenZFS's /proc/spl/kmem/slab and kernel.spl.kmem.
 *
 * OpenZFS walks a list of the SPL's caches and reads their fields, with no call that we
 * could answer. So the list holds copies, made whenever OpenZFS names its semaphore.
 */
#include "compat/compat.h"

#include <solkmem/spl.h>

#include "api/api.h"
#include "kmem/kmem.h"

/* The SPL's numbers for the two flags that we number otherwise. */
#define SPL_KMC_NODEBUG		BIT(1)
#define SPL_KMC_RECLAIMABLE	BIT(21)

struct solkmem_spl_row solkmem_spl_rows = {
	.skc_list = LIST_HEAD_INIT(solkmem_spl_rows.skc_list),
	.skc_lock = __SPIN_LOCK_UNLOCKED(solkmem_spl_rows.skc_lock),
	.skc_magic = SOLKMEM_SPL_MAGIC,
	.skc_name = "-",
};
EXPORT_SYMBOL(solkmem_spl_rows);

static LIST_HEAD(spare_rows);
static DECLARE_RWSEM(rows_sem);	/* protects both lists, and the rows */

static void fill_row(struct solkmem_spl_row *row, const struct solkmem_cache *cache)
{
	struct solkmem_usage usage = solkmem_cache_usage(cache);
	unsigned long total = usage.in_use + usage.cached;

	/* Monitors split a row on blanks, of which a label has none. */
	strscpy(row->skc_name, cache->label, sizeof(row->skc_name));

	/* They add the memory of KMC_KVMEM caches to that in /proc/slabinfo. */
	row->skc_flags = cache->slab ? KMC_SLAB : KMC_KVMEM;
	if (cache->cflags & KMC_NODEBUG)
		row->skc_flags |= SPL_KMC_NODEBUG;
	if (cache->cflags & KMC_RECLAIMABLE)
		row->skc_flags |= SPL_KMC_RECLAIMABLE;

	percpu_counter_set(&row->skc_linux_alloc, usage.in_use);
	row->skc_obj_size = cache->size;
	row->skc_obj_total = total;
	row->skc_obj_alloc = usage.in_use;
	row->skc_obj_max = READ_ONCE(cache->backend.peak);
	row->skc_slab_size = total ? usage.memory / total : cache->slot_size;
	row->skc_slab_total = row->skc_obj_total;
	row->skc_slab_alloc = row->skc_obj_alloc;
	row->skc_slab_max = row->skc_obj_max;
}

/* Returns how many caches are left without a row. */
static unsigned int fill_rows(void)
{
	struct solkmem_spl_row *row;
	struct solkmem_cache *cache;
	unsigned int missing = 0;

	lockdep_assert_held_write(&rows_sem);
	list_splice_init(&solkmem_spl_rows.skc_list, &spare_rows);
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		if (!(cache->cflags & SOLKMEM_KMC_SPL))
			continue;
		row = list_first_entry_or_null(&spare_rows, struct solkmem_spl_row, skc_list);
		if (!row) {
			missing++;
			continue;
		}
		fill_row(row, cache);
		list_move_tail(&row->skc_list, &solkmem_spl_rows.skc_list);
	}
	mutex_unlock(&solkmem_caches_mutex);
	return missing;
}

static int add_spare_rows(unsigned int count)
{
	struct solkmem_spl_row *row;

	while (count--) {
		row = kzalloc(sizeof(*row), GFP_KERNEL);
		if (!row || percpu_counter_init(&row->skc_linux_alloc, 0, GFP_KERNEL)) {
			kfree(row);
			return -ENOMEM;
		}
		spin_lock_init(&row->skc_lock);
		row->skc_magic = SOLKMEM_SPL_MAGIC;
		list_add(&row->skc_list, &spare_rows);
	}
	return 0;
}

/* OpenZFS comes here for up_read() too, and the lock is then not to be had. */
struct rw_semaphore *solkmem_spl_update_rows(void)
{
	unsigned int missing;

	might_sleep();
	if (down_write_trylock(&rows_sem)) {
		do
			missing = fill_rows();
		while (missing && !add_spare_rows(missing));
		up_write(&rows_sem);
	}
	return &rows_sem;
}
EXPORT_SYMBOL(solkmem_spl_update_rows);

atomic64_t solkmem_spl_bytes;
EXPORT_SYMBOL(solkmem_spl_bytes);

atomic64_t solkmem_spl_peak_bytes;
EXPORT_SYMBOL(solkmem_spl_peak_bytes);

void solkmem_spl_count(long bytes)
{
	s64 used = atomic64_add_return(bytes, &solkmem_spl_bytes);
	s64 peak = atomic64_read(&solkmem_spl_peak_bytes);

	while (used > peak && !atomic64_try_cmpxchg(&solkmem_spl_peak_bytes, &peak, used))
		;
}
EXPORT_SYMBOL(solkmem_spl_count);

void solkmem_openzfs_exit(void)
{
	struct solkmem_spl_row *row, *next;

	list_splice_init(&solkmem_spl_rows.skc_list, &spare_rows);
	list_for_each_entry_safe(row, next, &spare_rows, skc_list) {
		percpu_counter_destroy(&row->skc_linux_alloc);
		kfree(row);
	}
}
