// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Clients that do all that the contract lets a callback or destructor do, while
 * memory runs out again and again. Each is replaced now and then by one with
 * other habits. No process may be killable.
 */
#include <linux/prandom.h>

#include "cache/pressure.h"

#define CLIENTS	8
#define WORKERS	4

static unsigned int awkward_seconds = 8;
module_param(awkward_seconds, uint, 0400);
MODULE_PARM_DESC(awkward_seconds, "How long the awkward suite runs");

static unsigned int awkward_rest_ms;
module_param(awkward_rest_ms, uint, 0400);
MODULE_PARM_DESC(awkward_rest_ms, "How long its threads rest between steps, to spare the host");

enum habit {
	CALLBACK_SLEEPS		= BIT(0),
	CALLBACK_ALLOCATES	= BIT(1),
	CALLBACK_REAPS		= BIT(2),
	CALLBACK_YIELDS		= BIT(3),
	DESTRUCTOR_SLEEPS	= BIT(4),
	DESTRUCTOR_ALLOCATES	= BIT(5),
	DESTRUCTOR_REAPS	= BIT(6),
	DESTRUCTOR_LOCKS	= BIT(7),
	OBJECTS_OWN_BUFFERS	= BIT(8),
};

struct object {
	struct awkward_client *constructed_for;
	struct object *next;
	void *buffer;
	bool in_use;
};

#define BUFFER_SIZE 200

struct awkward_client {
	struct rw_semaphore life;	/* written to replace the client */
	struct mutex lock;		/* over the objects in use */
	struct object *objects;
	size_t count, limit, size;
	kmem_cache_t *cache;
	unsigned int habits;
	atomic_t alive, destroyed, callbacks_running;
	bool open;
};

static struct awkward_client clients[CLIENTS];
static struct task_struct *threads[WORKERS + 1];
static atomic_long_t operations, callbacks, destructors, replacements, shortages, faults;

#define require(condition) ({							\
	if (!(condition) && atomic_long_inc_return(&faults) < 10)		\
		pr_err("    # awkward: FAILED: %s\n", #condition);		\
})

static u32 below(struct rnd_state *random, u32 limit)
{
	return prandom_u32_state(random) % limit;
}

static void borrow(size_t size)
{
	void *buf = kmem_alloc(size, KM_SLEEP);

	require(buf);
	kmem_free(buf, size);
	atomic_long_add(2, &operations);
}

static int construct(void *buf, void *private, int flags)
{
	struct awkward_client *client = private;
	struct object *obj = buf;

	*obj = (struct object){ .constructed_for = client };
	if (client->habits & OBJECTS_OWN_BUFFERS) {
		obj->buffer = kmem_alloc(BUFFER_SIZE, flags);
		if (!obj->buffer)
			return -1;
	}
	atomic_inc(&client->alive);
	return 0;
}

static void destroy(void *buf, void *private)
{
	struct awkward_client *client = private;
	int number = atomic_inc_return(&client->destroyed);
	struct object *obj = buf;

	require(READ_ONCE(client->open) && obj->constructed_for == client && !obj->in_use);
	require(!(current->flags & PF_MEMALLOC));
	might_sleep();
	obj->constructed_for = NULL;
	if (client->habits & DESTRUCTOR_SLEEPS && !(number % 32))
		usleep_range(1000, 2000);
	if (client->habits & DESTRUCTOR_ALLOCATES && !(number % 16))
		borrow(3000);
	if (client->habits & DESTRUCTOR_REAPS && !(number % 64))
		kmem_reap();
	if (client->habits & DESTRUCTOR_LOCKS) {
		mutex_lock(&client->lock);
		mutex_unlock(&client->lock);
	}
	if (obj->buffer)
		kmem_free(obj->buffer, BUFFER_SIZE);
	atomic_dec(&client->alive);
	atomic_long_inc(&destructors);
}

static void grow(struct awkward_client *client, size_t count, int flags)
{
	while (count-- && client->count < client->limit) {
		struct object *obj = kmem_cache_alloc(client->cache, flags);

		atomic_long_inc(&operations);
		require(obj || flags & KM_NOSLEEP);
		if (!obj)
			break;
		require(obj->constructed_for == client && !obj->in_use);
		obj->in_use = true;
		obj->next = client->objects;
		client->objects = obj;
		client->count++;
	}
}

static void shrink(struct awkward_client *client, size_t count)
{
	while (count-- && client->objects) {
		struct object *obj = client->objects;

		require(obj->constructed_for == client && obj->in_use);
		obj->in_use = false;
		client->objects = obj->next;
		client->count--;
		kmem_cache_free(client->cache, obj);
		atomic_long_inc(&operations);
	}
}

static void reclaim(void *private)
{
	struct awkward_client *client = private;
	long number = atomic_long_inc_return(&callbacks);
	unsigned int i;

	require(atomic_inc_return(&client->callbacks_running) == 1 && READ_ONCE(client->open));
	for (i = 0; i < ARRAY_SIZE(threads); i++)
		require(current != READ_ONCE(threads[i]));
	if (client->habits & CALLBACK_SLEEPS)
		msleep(number % 16 ? 10 : 300);
	mutex_lock(&client->lock);
	if (client->habits & CALLBACK_YIELDS)
		shrink(client, client->count / 8 + 1);
	if (client->habits & CALLBACK_ALLOCATES)
		borrow(number % 8 ? SZ_16K : SZ_256K);
	mutex_unlock(&client->lock);
	if (client->habits & CALLBACK_REAPS)
		kmem_reap();
	atomic_dec(&client->callbacks_running);
}

static void open_client(struct awkward_client *client, struct rnd_state *random)
{
	static const size_t sizes[] = { 64, 500, 1016, SZ_4K, 9000, 40000, 140000 };
	static const int cflags[] = { 0, 0, 0, KMC_NOMAGAZINE, KMC_NODEBUG };

	client->habits = prandom_u32_state(random);
	client->size = sizes[below(random, ARRAY_SIZE(sizes))];
	/* Together they leave room, so every wait ends when the hog lets go. */
	client->limit = usable_bytes() / 3 / CLIENTS / (client->size + 2 * BUFFER_SIZE);
	WRITE_ONCE(client->open, true);
	client->cache = kmem_cache_create("awkward", client->size, 0, construct, destroy, reclaim,
					  client, NULL, cflags[below(random, ARRAY_SIZE(cflags))]);
}

static void close_client(struct awkward_client *client)
{
	mutex_lock(&client->lock);
	shrink(client, SIZE_MAX);
	mutex_unlock(&client->lock);
	kmem_cache_destroy(client->cache);
	WRITE_ONCE(client->open, false);
	require(!atomic_read(&client->alive) && !atomic_read(&client->callbacks_running));
}

static void replace_client(struct awkward_client *client, struct rnd_state *random)
{
	down_write(&client->life);
	close_client(client);
	open_client(client, random);
	up_write(&client->life);
	atomic_long_inc(&replacements);
}

static void use_client(struct awkward_client *client, struct rnd_state *random)
{
	static const int flags[] = { KM_SLEEP, KM_SLEEP, KM_PUSHPAGE, KM_NOSLEEP, KM_NOSLEEP_LAZY };
	u32 choice = below(random, 100), count;

	down_read(&client->life);
	count = 1 + below(random, client->limit / 4);
	if (choice < 1) {
		kmem_cache_reap_now(client->cache);
	} else if (choice < 3) {
		kmem_cache_reap_soon(client->cache);
	} else {
		mutex_lock(&client->lock);
		if (choice < 55)
			grow(client, count, flags[choice % ARRAY_SIZE(flags)]);
		else if (choice < 95)
			shrink(client, count);
		else
			borrow(1 + below(random, BIT(below(random, 23))));
		mutex_unlock(&client->lock);
	}
	up_read(&client->life);
}

static int work(void *number)
{
	struct rnd_state random;

	prandom_seed_state(&random, (u64)kit_seed << 8 | (long)number);
	while (!kthread_should_stop()) {
		struct awkward_client *client = &clients[below(&random, CLIENTS)];
		u32 choice = below(&random, 200);

		if (choice < 1)
			replace_client(client, &random);
		else if (choice < 3)
			kmem_reap();
		else if (choice < 8)
			free_page(__get_free_page(GFP_KERNEL));	/* may ask the OOM killer */
		else
			use_client(client, &random);
		fsleep(100 + awkward_rest_ms * USEC_PER_MSEC);
	}
	return 0;
}

static int squeeze(void *unused)
{
	struct rnd_state random;

	prandom_seed_state(&random, (u64)kit_seed << 8 | WORKERS);
	while (!kthread_should_stop()) {
		kit_hog(below(&random, 2) ? GFP_NOWAIT : GFP_NOFS | __GFP_NORETRY);
		atomic_long_inc(&shortages);
		/* Now and then for so long that waiters turn to the OOM killer. */
		msleep(below(&random, below(&random, 8) ? 400 : 2500));
		kit_unhog(below(&random, 3) ? SZ_1M << below(&random, 5) : SIZE_MAX);
		msleep(below(&random, 300) + 10 * awkward_rest_ms);
	}
	kit_unhog(SIZE_MAX);
	return 0;
}

static void clients_survive_shortages(struct kunit *test)
{
	long waits = kit_stat("waits"), i;
	struct rnd_state random;

	kit_need_small_guest(test);
	prandom_seed_state(&random, (u64)kit_seed << 8 | (WORKERS + 1));
	for (i = 0; i < CLIENTS; i++) {
		init_rwsem(&clients[i].life);
		mutex_init(&clients[i].lock);
		open_client(&clients[i], &random);
	}
	for (i = 0; i <= WORKERS; i++) {
		threads[i] = kthread_run(i < WORKERS ? work : squeeze, (void *)i, "awkward/%ld", i);
		KUNIT_ASSERT_TRUE(test, !IS_ERR(threads[i]));
	}
	for (i = 0; i < awkward_seconds; i++)
		ssleep(1);
	/* A run in which nobody had to wait would show nothing. */
	KUNIT_EXPECT_TRUE(test, eventually(solkmem_stat("waits") > waits &&
					   atomic_long_read(&callbacks)));
	for (i = WORKERS; i >= 0; i--)
		kthread_stop(xchg(&threads[i], NULL));
	for (i = 0; i < CLIENTS; i++)
		close_client(&clients[i]);

	kunit_info(test, "%ld operations in %u s with seed %u\n", atomic_long_read(&operations),
		   awkward_seconds, kit_seed);
	kunit_info(test, "%ld callbacks, %ld destructors, %ld caches, %ld shortages, %ld waits\n",
		   atomic_long_read(&callbacks), atomic_long_read(&destructors),
		   atomic_long_read(&replacements) + CLIENTS, atomic_long_read(&shortages),
		   kit_stat("waits") - waits);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&faults), 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(clients_survive_shortages),
	{}
};

KIT_SUITE_APART(awkward, cases);
