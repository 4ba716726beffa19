// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What an unedited OpenZFS needs of the dialect. A check that fails warns, which fails the guest. */
#include <linux/completion.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <sys/kmem.h>
#include <sys/kmem_cache.h>
#include <sys/vmem.h>
#include <sys/vmsystm.h>

#include "rows.h"

#define EXPECT(condition) WARN(!(condition), "expected %s\n", #condition)

static_assert(HAVE_SPL_VMSYSTM);

static spl_kmem_cache_t *create(const char *name, size_t size, void (*destructor)(void *, void *))
{
	return kmem_cache_create(name, size, 0, NULL, destructor, NULL, NULL, NULL, 0);
}

static void rows_follow_the_caches(void)
{
	kmem_cache_t *foreign = solkmem_cache_create("foreign", 8, 0, NULL, NULL, NULL, NULL, NULL,
						     0, THIS_MODULE);
	spl_kmem_cache_t *small, *large;
	void *obj, *bufs[3];
	struct row row;
	int i;

	EXPECT(read_rows("foreign", &row) == 0 && !row.memory);
	small = create("two words", 200, NULL);
	obj = kmem_cache_alloc(small, KM_SLEEP);
	EXPECT(read_rows("two\\040words", &row) == 1 && row.object_size == 200);
	EXPECT(row.in_use == 1 && row.in_slab == !IS_ENABLED(CONFIG_KASAN));
	kmem_cache_free(small, obj);
	EXPECT(read_rows("two\\040words", &row) == 1 && row.in_use == 0);

	large = create("large", SZ_1M, NULL);
	for (i = 0; i < 3; i++)
		bufs[i] = kmem_cache_alloc(large, KM_SLEEP);
	EXPECT(read_rows("large", &row) == 2 && !row.in_slab && row.object_size == SZ_1M);
	EXPECT(row.in_use == 3 && row.total == 3 && row.memory == 3 * SZ_1M);
	kmem_cache_free(large, bufs[2]);
	kmem_cache_free(large, bufs[1]);
	kmem_cache_reap_now(large);
	read_rows("large", &row);
	EXPECT(row.in_use == 1 && row.peak == 3 && row.memory == row.total * SZ_1M);
	kmem_cache_free(large, bufs[0]);

	kmem_cache_destroy(small);
	EXPECT(read_rows("two\\040words", &row) == 1 && !row.object_size);
	kmem_cache_destroy(large);
	kmem_cache_destroy(foreign);
}

static void bytes_are_counted(void)
{
	static atomic64_t *used = &kmem_alloc_used;
	static void *peak = &kmem_alloc_max;
	void *small = kmem_alloc(100, KM_SLEEP), *large = vmem_zalloc(SZ_256K, KM_SLEEP);

	EXPECT(atomic64_read(used) == SZ_256K + 100);
	vmem_free(large, SZ_256K);
	kmem_free(small, 100);
	kmem_free(kmem_alloc(0, KM_SLEEP), 0);
	EXPECT(atomic64_read(used) == 0 && *(u64 *)peak == SZ_256K + 100);
}

static DECLARE_COMPLETION(entered);
static DECLARE_COMPLETION(may_return);

static void slow_destructor(void *obj, void *arg)
{
	complete(&entered);
	wait_for_completion(&may_return);
}

static void no_reap_holds_up_the_arc(void)
{
	spl_kmem_cache_t *cache = create("slow", 64, slow_destructor);

	kmem_cache_free(cache, kmem_cache_alloc(cache, KM_SLEEP));
	kmem_cache_reap_soon(cache);
	wait_for_completion(&entered);
	EXPECT(solkmem_cache_reap_active() && !kmem_cache_reap_active());
	complete_all(&may_return);
	kmem_cache_destroy(cache);
}

static int __init client_init(void)
{
	if (spl_kmem_init() || spl_vmem_init() || spl_kmem_cache_init())
		return -EINVAL;
	rows_follow_the_caches();
	bytes_are_counted();
	no_reap_holds_up_the_arc();
	return 0;
}
module_init(client_init);

static void __exit client_exit(void)
{
	spl_kmem_cache_fini();
	spl_vmem_fini();
	spl_kmem_fini();
}
module_exit(client_exit);

MODULE_DESCRIPTION("A client laid out as OpenZFS is");
MODULE_LICENSE("Dual MIT/GPL");
