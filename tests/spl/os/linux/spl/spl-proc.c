// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the rows by the names that OpenZFS's file of this name uses. */
#include <sys/kmem_cache.h>

#include "rows.h"

static_assert(!((KMC_TOTAL | KMC_ALLOC | KMC_MAX) & (KMC_SLAB | KMC_KVMEM)));

static struct row copy_row(spl_kmem_cache_t *skc)
{
	if (skc->skc_flags & KMC_SLAB)
		return (struct row){ true, skc->skc_obj_size,
				     percpu_counter_sum(&skc->skc_linux_alloc) };
	return (struct row){ false, skc->skc_obj_size, skc->skc_obj_alloc, skc->skc_obj_total,
			     skc->skc_obj_max, skc->skc_slab_size * skc->skc_slab_total };
}

int read_rows(const char *name, struct row *row)
{
	spl_kmem_cache_t *skc;
	int count = 0;

	*row = (struct row){};
	down_read(&spl_kmem_cache_sem);
	list_for_each_entry(skc, &spl_kmem_cache_list, skc_list) {
		WARN_ON(skc->skc_magic != SKC_MAGIC);
		WARN_ON(skc->skc_flags & (KMC_TOTAL | KMC_ALLOC | KMC_MAX));
		WARN_ON(!(skc->skc_flags & KMC_SLAB) == !(skc->skc_flags & KMC_KVMEM));
		spin_lock(&skc->skc_lock);
		if (!strcmp(skc->skc_name, name))
			*row = copy_row(skc);
		spin_unlock(&skc->skc_lock);
		count++;
	}
	if (!count) {
		/* OpenZFS takes the head of an empty list for a row. */
		skc = list_first_entry(&spl_kmem_cache_list, spl_kmem_cache_t, skc_list);
		WARN_ON(skc->skc_magic != SKC_MAGIC || !skc->skc_name[0]);
		spin_lock(&skc->skc_lock);
		*row = copy_row(skc);
		spin_unlock(&skc->skc_lock);
	}
	up_read(&spl_kmem_cache_sem);
	return count;
}
