// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Includes after ours the Linux headers that use our names, and watches Linux's caches. */
#include <sys/kmem.h>

#include <linux/delayacct.h>
#include <linux/module.h>
#include <trace/events/kmem.h>

static const void *watched;
static atomic_t sightings;

static void saw_free(void *data, unsigned long site, const void *obj,
		     const struct kmem_cache *cache)
{
	if (obj == READ_ONCE(watched))
		atomic_inc(&sightings);
}

static int __init tracer_init(void)
{
	struct kmem_cache *cache;
	void *obj;

	if (!IS_ENABLED(CONFIG_TRACEPOINTS))
		return 0;
	if (register_trace_kmem_cache_free(saw_free, NULL))
		return -EBUSY;
	cache = kmem_cache_create("tracer", 40, 0, SLAB_PANIC, NULL);
	obj = kmem_cache_alloc(cache, GFP_KERNEL);
	WRITE_ONCE(watched, obj);
	kmem_cache_free(cache, obj);
	unregister_trace_kmem_cache_free(saw_free, NULL);
	tracepoint_synchronize_unregister();
	kmem_cache_destroy(cache);
	return atomic_read(&sightings) ? 0 : -ENODATA;
}
module_init(tracer_init);

static void __exit tracer_exit(void)
{
}
module_exit(tracer_exit);

MODULE_DESCRIPTION("Uses Linux's kmem tracepoints beside solkmem");
MODULE_LICENSE("Dual MIT/GPL");
