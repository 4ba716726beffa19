/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Clients for the cases to use. A probe is a cache whose callbacks count and check. */
#ifndef PROBE_H
#define PROBE_H

#include <linux/mutex.h>
#include <sys/kmem.h>

#include "kit/kit.h"

#define PROBE_MAGIC 0x600dc0de

struct probe {
	kmem_cache_t *cache;
	atomic_t constructed;
	atomic_t destructor_calls;	/* including one that waits for the lock */
	atomic_t destroyed;
	atomic_t faults;
	int last_flags;
	bool refuse;
	struct mutex lock;	/* taken by the destructor */
};

static int probe_construct(void *obj, void *private, int flags)
{
	struct probe *probe = private;

	probe->last_flags = flags;
	if (probe->refuse)
		return -1;
	*(u32 *)obj = PROBE_MAGIC;
	atomic_inc(&probe->constructed);
	return 0;
}

static void probe_destroy(void *obj, void *private)
{
	struct probe *probe = private;

	if (*(u32 *)obj != PROBE_MAGIC || preempt_count() || irqs_disabled() ||
	    rcu_preempt_depth() || current->flags & PF_MEMALLOC)
		atomic_inc(&probe->faults);
	*(u32 *)obj = 0;
	atomic_inc(&probe->destructor_calls);
	mutex_lock(&probe->lock);
	atomic_inc(&probe->destroyed);
	mutex_unlock(&probe->lock);
}

static inline kmem_cache_t *probe_create(struct probe *probe, size_t size, int cflags)
{
	memset(probe, 0, sizeof(*probe));
	mutex_init(&probe->lock);
	probe->cache = kmem_cache_create("probe", size, 0, probe_construct, probe_destroy, NULL,
					 probe, NULL, cflags);
	return probe->cache;
}

static inline int probe_alive(struct probe *probe)
{
	return atomic_read(&probe->constructed) - atomic_read(&probe->destroyed);
}

/* Destroys the cache, and expects one destructor call for each constructor call. */
static inline void probe_finish(struct kunit *test, struct probe *probe)
{
	kmem_cache_destroy(probe->cache);
	KUNIT_EXPECT_EQ(test, probe_alive(probe), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&probe->faults), 0);
}

static inline kmem_cache_t *plain_cache(const char *name, size_t size, int cflags)
{
	return kmem_cache_create(name, size, 0, NULL, NULL, NULL, NULL, NULL, cflags);
}

/* Allocates @count objects and then frees them, which leaves them idle. */
static inline void churn(kmem_cache_t *cache, size_t count)
{
	void **objs = kvmalloc_array(count, sizeof(*objs), GFP_KERNEL);
	size_t i;

	for (i = 0; i < count; i++)
		objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
	for (i = 0; i < count; i++)
		kmem_cache_free(cache, objs[i]);
	kvfree(objs);
}

static inline void churn_buffers(unsigned int count)
{
	while (count--)
		kmem_free(kmem_alloc(40, KM_SLEEP), 40);
}

/* Allocates buffers of @size until there are @total bytes or one fails, and chains them. */
static inline size_t chain_alloc(void **chain, size_t size, size_t total, int flags)
{
	size_t bytes;

	for (bytes = 0; bytes < total; bytes += size) {
		void **buf = kmem_alloc(size, flags);

		if (!buf)
			break;
		*buf = *chain;
		*chain = buf;
	}
	return bytes;
}

static inline void chain_free(void **chain, size_t size)
{
	while (*chain) {
		void **buf = *chain;

		*chain = *buf;
		kmem_free(buf, size);
	}
}

#endif
