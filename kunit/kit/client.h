/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A client that holds memory, and gives it back when its reclaim callback is called.
 * The suites use it, and so does the module in tests/reclaim, so it needs no KUnit.
 */
#ifndef KIT_CLIENT_H
#define KIT_CLIENT_H

#include <linux/delay.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <sys/kmem.h>

/* A stash is a list of objects, linked by their second word: a probe uses the first. */
static inline void stash_push(void **stash, void *obj)
{
	((void **)obj)[1] = *stash;
	*stash = obj;
}

static inline void *stash_pop(void **stash)
{
	void **obj = *stash;

	*stash = obj[1];
	return obj;
}

enum client_source {
	CLIENT_CACHE,
	CLIENT_KMEM_ALLOC,
	CLIENT_KMALLOC,		/* solkmem sees nothing of these two */
	CLIENT_PAGES,
};

struct client {
	/* Set these, and leave the rest zero, before client_create(). */
	size_t size;
	enum client_source source;
	bool on_linux;		/* use Linux's slab; the owner must register a shrinker */
	bool reclaimable;
	int (*constructor)(void *obj, void *client, int flags);
	void (*destructor)(void *obj, void *client);
	void (*reclaim)(void *client);

	/* For client_reclaim() and client_destructor(). */
	size_t batch;		/* objects that one call frees */
	bool through_rcu;
	unsigned int callback_us;
	unsigned int destructor_us;
	unsigned int destructor_period;	/* only one call in this many takes that time */

	kmem_cache_t *cache;
	struct mutex lock;	/* for the stash and its counts; not held while allocating */
	void *stash;
	size_t held, dropped;
	bool willing;		/* until this is set, the callback frees nothing */
	atomic_t calls, constructed, destroyed;
	int most_alive;
};

/* KM_SLEEP in Linux's terms. __GFP_NOFAIL is not allowed above two pages. */
static inline gfp_t client_gfp(struct client *client)
{
	if (client->size > 2 * PAGE_SIZE)
		return GFP_NOFS | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	return GFP_NOFS | __GFP_NOFAIL;
}

/* Only a large object of Linux's can be refused. */
static inline void *client_alloc(struct client *client)
{
	switch (client->source) {
	case CLIENT_CACHE:
		if (client->on_linux)
			return kmem_cache_alloc(client->cache, client_gfp(client));
		return kmem_cache_alloc(client->cache, KM_SLEEP);
	case CLIENT_KMEM_ALLOC:
		return kmem_alloc(client->size, KM_SLEEP);
	case CLIENT_KMALLOC:
		return kmalloc(client->size, client_gfp(client));
	default:
		return (void *)__get_free_pages(client_gfp(client), get_order(client->size));
	}
}

static inline void client_free(struct client *client, void *obj)
{
	switch (client->source) {
	case CLIENT_CACHE:
		kmem_cache_free(client->cache, obj);
		break;
	case CLIENT_KMEM_ALLOC:
		kmem_free(obj, client->size);
		break;
	case CLIENT_KMALLOC:
		kfree(obj);
		break;
	default:
		free_pages((unsigned long)obj, get_order(client->size));
	}
}

/* What an object holds while it waits for a grace period. */
struct client_rcu {
	struct rcu_head head;
	struct client *client;
};

static inline void client_rcu_callback(struct rcu_head *head)
{
	struct client_rcu *obj = container_of(head, struct client_rcu, head);

	client_free(obj->client, obj);
}

static inline void client_free_rcu(struct client *client, struct client_rcu *obj)
{
	obj->client = client;
	call_rcu(&obj->head, client_rcu_callback);
}

/* Allocates and holds @count more objects. Returns false if one was refused. */
static inline bool client_fill(struct client *client, size_t count)
{
	while (count--) {
		void *obj = client_alloc(client);

		if (!obj)
			return false;
		mutex_lock(&client->lock);
		stash_push(&client->stash, obj);
		client->held++;
		mutex_unlock(&client->lock);
	}
	return true;
}

/* Frees up to @count objects, newest first, and returns how many. */
static inline size_t client_drop(struct client *client, size_t count)
{
	size_t i;

	mutex_lock(&client->lock);
	count = min(count, client->held);
	for (i = 0; i < count; i++) {
		if (client->through_rcu)
			client_free_rcu(client, stash_pop(&client->stash));
		else
			client_free(client, stash_pop(&client->stash));
	}
	client->held -= count;
	client->dropped += count;
	mutex_unlock(&client->lock);
	return count;
}

/* The work of one reclaim callback, or of one scan_objects(). Returns the objects freed. */
static inline size_t client_shrink(struct client *client)
{
	atomic_inc(&client->calls);
	if (!READ_ONCE(client->willing) || !READ_ONCE(client->held))
		return 0;
	if (client->callback_us)
		fsleep(client->callback_us);
	return client_drop(client, client->batch);
}

static inline void client_reclaim(void *client)
{
	client_shrink(client);
}

static inline int client_constructor(void *obj, void *private, int flags)
{
	struct client *client = private;
	int alive = atomic_inc_return(&client->constructed) - atomic_read(&client->destroyed);

	client->most_alive = max(client->most_alive, alive);
	return 0;
}

static inline void client_destructor(void *obj, void *private)
{
	struct client *client = private;
	unsigned int us = READ_ONCE(client->destructor_us);

	if (!(atomic_inc_return(&client->destroyed) % (client->destructor_period ?: 1)) && us)
		usleep_range(us, us + us / 10);
}

/*
 * On solkmem there is a cache whatever the source, since only a cache has a callback.
 * Returns false if Linux refuses to make one.
 */
static inline bool client_create(struct client *client, const char *name)
{
	mutex_init(&client->lock);
	if (!client->on_linux) {
		client->cache = kmem_cache_create(name, client->size, 0, client->constructor,
						  client->destructor, client->reclaim, client, NULL,
						  client->reclaimable ? KMC_RECLAIMABLE : 0);
		return client->cache;
	}
	if (client->source == CLIENT_KMEM_ALLOC)
		client->source = CLIENT_KMALLOC;
	client->cache = kmem_cache_create(name, client->size, 0,
					  client->reclaimable ? SLAB_RECLAIM_ACCOUNT : 0, NULL);
	return client->cache;
}

static inline void client_destroy(struct client *client)
{
	WRITE_ONCE(client->willing, false);
	WRITE_ONCE(client->destructor_us, 0);
	client_drop(client, SIZE_MAX);
	if (client->through_rcu)
		rcu_barrier();
	kmem_cache_destroy(client->cache);
}

#endif
