// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/module.h>
#include <linux/sched.h>

/* Members that share a name with one of our functions. */
struct allocator {
	void *(*kmem_alloc)(size_t size, int flags);
	void (*kmem_free)(void *buf, size_t size);
	const char *strdup;
	bool kmem_cache_set_move, kmem_cache_move_notify;
};

#include <sys/ddi.h>
#include <sys/kmem.h>
#include <sys/sunddi.h>
#include <sys/vmem.h>

#include "released.h"

#if !defined(strdup) || !defined(kmem_asprintf) || !defined(kmem_cache_reap_now)
#error "a macro that ports test for has gone"
#endif

typedef unsigned short uint_t;
typedef long id_t;
typedef bool boolean_t;

static uint_t freemem, physmem, kmem_max_cached;
static boolean_t id_alloc;

#define kmem_zalloc(size, flags) (freemem++, kmem_zalloc(size, flags))

static int __init released_init(void)
{
	static const struct allocator ours = { kmem_alloc, kmem_free, "released" };
	bool (*is_reaping)(void) = kmem_cache_reap_active;
	kmem_cache_t *cache = kmem_cache_create(ours.strdup, 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
	u64 size = kmem_cache_stat(cache, ours.strdup) + kmem_cache_stat(cache, "buf_size");

	kmem_cache_destroy(cache);
	while (is_reaping())
		cond_resched();
	ours.kmem_free(vmem_alloc(8), 8);
	kmem_free(kmem_zalloc(8, KM_SLEEP), 8);
	solkmem_free(solkmem_alloc(8, SOLKMEM_SLEEP), 8);
	if (physmem || kmem_max_cached || id_alloc || ours.kmem_cache_set_move ||
	    ours.kmem_cache_move_notify)
		return -EINVAL;
	if (!own_strings_work() || !own_names_work())
		return -EINVAL;
	return size == 40 && freemem == 1 ? DDI_SUCCESS : -EINVAL;
}
module_init(released_init);

MODULE_DESCRIPTION("A client of solkmem 0.1");
MODULE_LICENSE("Dual MIT/GPL");
