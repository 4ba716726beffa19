// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/wait.h>
#include <sys/kmem.h>

#include "contenders.h"
#include "spl.h"

struct node {
	struct mutex lock;		/* these four are only set up, never taken */
	struct rw_semaphore names;
	spinlock_t state_lock;		/* likewise */
	wait_queue_head_t waiters;
	char rest[120];
};

static kmem_cache_t *solkmem_cache;
static struct kmem_cache *linux_cache;
static void *spl_cache;

#define CONTENDER(name, alloc, free)						\
void name(const struct batch *batch)						\
{										\
	struct buffer *first = batch->buffers, *b, **next;			\
	struct buffer *end = first + (batch->skip_alloc ? 0 : batch->count);	\
	struct buffer **order = batch->order;					\
	struct buffer **last = order + (batch->skip_free ? 0 : batch->count);	\
	unsigned int rounds = batch->rounds;					\
										\
	while (rounds--) {							\
		for (b = first; b < end; b++)					\
			b->ptr = (alloc);					\
		for (next = order; next < last; next++) {			\
			b = *next;						\
			free;							\
		}								\
	}									\
}

CONTENDER(run_solkmem, kmem_alloc(b->size, KM_SLEEP), kmem_free(b->ptr, b->size))
CONTENDER(run_kmalloc, kmalloc(b->size, GFP_KERNEL), kfree(b->ptr))
CONTENDER(run_kvmalloc, kvmalloc(b->size, GFP_KERNEL), kvfree(b->ptr))
CONTENDER(run_solkmem_cache, kmem_cache_alloc(solkmem_cache, KM_SLEEP),
	  kmem_cache_free(solkmem_cache, b->ptr))
#if WITH_SPL
CONTENDER(run_spl, spl_kmem_alloc(b->size, KM_SLEEP, "", 0), spl_kmem_free(b->ptr, b->size))
CONTENDER(run_spl_cache, spl_kmem_cache_alloc(spl_cache, KM_SLEEP),
	  spl_kmem_cache_free(spl_cache, b->ptr))
#endif

/* Linux's own calls, without the test for whose handle it is. */
#undef kmem_cache_alloc
#undef kmem_cache_free
#ifdef alloc_hooks
#define kmem_cache_alloc kmem_cache_alloc_noprof
#endif
CONTENDER(run_linux_cache, kmem_cache_alloc(linux_cache, GFP_KERNEL),
	  kmem_cache_free(linux_cache, b->ptr))

static int construct(void *obj, void *private, int flags)
{
	struct node *node = obj;

	mutex_init(&node->lock);
	init_rwsem(&node->names);
	spin_lock_init(&node->state_lock);
	init_waitqueue_head(&node->waiters);
	return 0;
}

static void destroy(void *obj, void *private)
{
	mutex_destroy(&((struct node *)obj)->lock);
}

int caches_create(size_t debug_size)
{
	slab_flags_t debug = SLAB_CONSISTENCY_CHECKS | SLAB_RED_ZONE | SLAB_POISON |
			     SLAB_STORE_USER;
	size_t size = debug_size ? roundup_pow_of_two(debug_size) : sizeof(struct node);

	/* kmalloc's caches are aligned to their size, which is also the size of their redzones. */
	linux_cache = kmem_cache_create("bench_linux", size, debug_size ? size : 0,
					debug_size ? debug : 0, NULL);
	if (!linux_cache)
		return -ENOMEM;
	solkmem_cache = kmem_cache_create("bench", sizeof(struct node), 0, construct, destroy, NULL,
					  NULL, NULL, 0);
	if (WITH_SPL)
		spl_cache = spl_kmem_cache_create("bench_spl", sizeof(struct node), 0, construct,
						  destroy, NULL, NULL, NULL, 0);
	return 0;
}

void caches_destroy(void)
{
	kmem_cache_destroy(linux_cache);
	kmem_cache_destroy(solkmem_cache);
	if (WITH_SPL)
		spl_kmem_cache_destroy(spl_cache);
}
