// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/slab.h>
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
static kmem_cache_t *solkmem_mix[MIX_CACHES];
static struct kmem_cache *linux_mix[MIX_CACHES];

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
		for (b = first; b < end; b++) {					\
			b->ptr = (alloc);					\
			*b->ptr = 1;						\
		}								\
		for (next = order; next < last; next++) {			\
			b = *next;						\
			free;							\
		}								\
	}									\
}

#define REPLACER(name, alloc, free)						\
void name(const struct batch *batch)						\
{										\
	struct buffer **next, **last = batch->order + batch->count;		\
										\
	for (next = batch->order; next < last; next++) {			\
		struct buffer *b = *next;					\
										\
		free;								\
		b->ptr = (alloc);						\
		*b->ptr = 1;							\
	}									\
}

REPLACER(replace_solkmem, kmem_alloc(b->size, KM_SLEEP), kmem_free(b->ptr, b->size))
REPLACER(replace_kmalloc, kmalloc(b->size, GFP_KERNEL), kfree(b->ptr))
CONTENDER(run_solkmem_mix,
	  b->size < MIX_CACHES ? kmem_cache_alloc(solkmem_mix[b->size], KM_SLEEP) :
				 kmem_alloc(b->size, KM_SLEEP),
	  b->size < MIX_CACHES ? kmem_cache_free(solkmem_mix[b->size], b->ptr) :
				 kmem_free(b->ptr, b->size))
CONTENDER(run_solkmem, kmem_alloc(b->size, KM_SLEEP), kmem_free(b->ptr, b->size))
CONTENDER(run_kmalloc, kmalloc(b->size, GFP_KERNEL), kfree(b->ptr))
CONTENDER(run_kvmalloc, kvmalloc(b->size, GFP_KERNEL), kvfree(b->ptr))
CONTENDER(run_solkmem_cache, kmem_cache_alloc(solkmem_cache, KM_SLEEP),
	  kmem_cache_free(solkmem_cache, b->ptr))

#define CONSTANT_SOLKMEM(size) \
	CONTENDER(solkmem_##size, kmem_alloc(size, KM_SLEEP), kmem_free(b->ptr, size))
#define CONSTANT_KMALLOC(size) CONTENDER(kmalloc_##size, kmalloc(size, GFP_KERNEL), kfree(b->ptr))
#define CONSTANT(size) { size, solkmem_##size, kmalloc_##size }

/* The sizes that OpenZFS asks for most. */
static CONSTANT_SOLKMEM(24)
static CONSTANT_KMALLOC(24)
static CONSTANT_SOLKMEM(32)
static CONSTANT_KMALLOC(32)
static CONSTANT_SOLKMEM(56)
static CONSTANT_KMALLOC(56)
static CONSTANT_SOLKMEM(64)
static CONSTANT_KMALLOC(64)
static CONSTANT_SOLKMEM(72)
static CONSTANT_KMALLOC(72)
static CONSTANT_SOLKMEM(160)
static CONSTANT_KMALLOC(160)
static CONSTANT_SOLKMEM(344)
static CONSTANT_KMALLOC(344)

const struct constant_size constant_sizes[] = {
	CONSTANT(24), CONSTANT(32), CONSTANT(56), CONSTANT(64), CONSTANT(72), CONSTANT(160),
	CONSTANT(344), {}
};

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
CONTENDER(run_linux_mix,
	  b->size < MIX_CACHES ? kmem_cache_alloc(linux_mix[b->size], GFP_KERNEL) :
				 kmalloc(b->size, GFP_KERNEL),
	  b->size < MIX_CACHES ? kmem_cache_free(linux_mix[b->size], b->ptr) : kfree(b->ptr))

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

static int construct_nothing(void *obj, void *private, int flags)
{
	return 0;
}

static void destroy_nothing(void *obj, void *private)
{
}

/* A usercopy region keeps it from being merged with a cache that has grown already. */
static struct kmem_cache *bare_cache(const char *name, size_t size, size_t align, slab_flags_t flags)
{
#ifdef SLAB_NO_MERGE
	flags |= SLAB_NO_MERGE;
#endif
	return kmem_cache_create_usercopy(name, size, align, flags | SLAB_PANIC, 0, size, NULL);
}

void caches_create(enum cache_kind kind, size_t size, size_t align)
{
	int (*constructor)(void *, void *, int) = kind == PLAIN ? NULL : construct_nothing;
	void (*destructor)(void *, void *) = kind == EMPTY_DESTRUCTOR ? destroy_nothing : NULL;
	slab_flags_t debug = 0;

	if (kind == NODES) {
		size = sizeof(struct node);
		constructor = construct;
		destructor = destroy;
	} else if (kind == DEBUGGED) {
		debug = SLAB_CONSISTENCY_CHECKS | SLAB_RED_ZONE | SLAB_POISON | SLAB_STORE_USER;
		/* kmalloc's caches are aligned to their size, as are their redzones. */
		size = roundup_pow_of_two(size);
		align = size;
	}
	linux_cache = size <= KMALLOC_MAX_CACHE_SIZE ? bare_cache("bench_linux", size, align, debug) :
						       NULL;
	solkmem_cache = kmem_cache_create("bench", size, align, constructor, destructor, NULL, NULL,
					  NULL, 0);
	if (WITH_SPL && kind == NODES)
		spl_cache = spl_kmem_cache_create("bench_spl", size, 0, construct, destroy, NULL,
						  NULL, NULL, 0);
}

void caches_destroy(void)
{
	kmem_cache_destroy(linux_cache);
	kmem_cache_destroy(solkmem_cache);
	if (WITH_SPL && spl_cache)
		spl_kmem_cache_destroy(spl_cache);
	spl_cache = NULL;
}

/* Every other one has a constructor and a destructor. */
void mix_create(const unsigned int sizes[MIX_CACHES])
{
	char name[16];
	unsigned int i;

	for (i = 0; i < MIX_CACHES; i++) {
		snprintf(name, sizeof(name), "bench_mix_%u", i);
		linux_mix[i] = bare_cache(name, sizes[i], 0, 0);
		solkmem_mix[i] = kmem_cache_create(name, sizes[i], 0, i % 2 ? NULL : construct_nothing,
						   i % 2 ? NULL : destroy_nothing, NULL, NULL, NULL, 0);
	}
}

void mix_destroy(void)
{
	unsigned int i;

	for (i = 0; i < MIX_CACHES; i++) {
		kmem_cache_destroy(linux_mix[i]);
		kmem_cache_destroy(solkmem_mix[i]);
	}
}
