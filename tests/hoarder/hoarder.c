// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A client that stays loaded, holds memory, and gives it back a little at a time. */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/sizes.h>
#include <sys/kmem.h>

#define OBJECT_SIZE PAGE_SIZE

static unsigned int mib, batch_kib, callback_ms, destructor_us;
module_param(mib, uint, 0400);
MODULE_PARM_DESC(mib, "How much to hold");
module_param(batch_kib, uint, 0400);
MODULE_PARM_DESC(batch_kib, "How much each callback frees");
module_param(callback_ms, uint, 0600);
MODULE_PARM_DESC(callback_ms, "How long a callback takes");
module_param(destructor_us, uint, 0600);
MODULE_PARM_DESC(destructor_us, "How long a destructor takes");

static bool reclaimable;
module_param(reclaimable, bool, 0400);
MODULE_PARM_DESC(reclaimable, "Create the cache with KMC_RECLAIMABLE");

static bool foreign;
module_param(foreign, bool, 0400);
MODULE_PARM_DESC(foreign, "Hold Linux's pages, whose freeing solkmem cannot see");

static bool every_size;
module_param(every_size, bool, 0400);
MODULE_PARM_DESC(every_size, "Leave a buffer of each size idle on the loading CPU");

static unsigned int freezes, calls_while_frozen;
module_param(freezes, uint, 0400);
module_param(calls_while_frozen, uint, 0400);

static kmem_cache_t *cache;
static DEFINE_MUTEX(lock);
static void **objects;
static bool ready, frozen;

static void take(size_t bytes)
{
	mutex_lock(&lock);
	for (; bytes >= OBJECT_SIZE; bytes -= OBJECT_SIZE) {
		void **obj = foreign ? (void **)__get_free_page(GFP_KERNEL | __GFP_NOFAIL) :
				       kmem_cache_alloc(cache, KM_SLEEP);

		*obj = objects;
		objects = obj;
	}
	mutex_unlock(&lock);
}

static void drop(size_t bytes)
{
	mutex_lock(&lock);
	for (; objects && bytes >= OBJECT_SIZE; bytes -= OBJECT_SIZE) {
		void **obj = objects;

		objects = *obj;
		if (foreign)
			free_page((unsigned long)obj);
		else
			kmem_cache_free(cache, obj);
	}
	mutex_unlock(&lock);
}

static void work_for(unsigned long us)
{
	if (us)
		fsleep(us);
	if (READ_ONCE(frozen))
		calls_while_frozen++;
}

static void destroy(void *obj, void *private)
{
	work_for(READ_ONCE(destructor_us));
}

static void reclaim(void *private)
{
	if (!READ_ONCE(ready))
		return;
	work_for(READ_ONCE(callback_ms) * USEC_PER_MSEC);
	drop(batch_kib * SZ_1K);
}

/* Devices are suspended after kernel threads have frozen. Ask for all that would wake ours. */
static int hoarder_suspend(struct device *device)
{
	freezes++;
	WRITE_ONCE(frozen, true);
	take(SZ_256K);
	drop(SZ_256K);
	kmem_cache_reap_soon(cache);
	kmem_reap();
	msleep(1500);
	return 0;
}

static int hoarder_resume(struct device *device)
{
	WRITE_ONCE(frozen, false);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(hoarder_pm, hoarder_suspend, hoarder_resume);

static struct platform_driver driver = {
	.driver = { .name = KBUILD_MODNAME, .pm = pm_sleep_ptr(&hoarder_pm) },
};

static struct platform_device *device;

static int __init hoarder_init(void)
{
	size_t size;
	int err;

	err = platform_driver_register(&driver);
	if (err)
		return err;
	device = platform_device_register_simple(KBUILD_MODNAME, PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(device)) {
		platform_driver_unregister(&driver);
		return PTR_ERR(device);
	}
	cache = kmem_cache_create("hoarder", OBJECT_SIZE, 0, NULL, destructor_us ? destroy : NULL,
				  reclaim, NULL, NULL, reclaimable ? KMC_RECLAIMABLE : 0);
	take((size_t)mib * SZ_1M);
	WRITE_ONCE(ready, true);
	for (size = 8; every_size && size <= SZ_32K; size += size / 8 + 1)
		kmem_free(kmem_alloc(size, KM_SLEEP), size);
	return 0;
}
module_init(hoarder_init);

static void __exit hoarder_exit(void)
{
	platform_device_unregister(device);
	platform_driver_unregister(&driver);
	WRITE_ONCE(destructor_us, 0);
	drop(SIZE_MAX);
	kmem_cache_destroy(cache);
}
module_exit(hoarder_exit);

MODULE_DESCRIPTION("A solkmem client that gives memory back slowly");
MODULE_LICENSE("Dual MIT/GPL");
