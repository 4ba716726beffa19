// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Threads and interrupts swap buffers through a shared table and check their
 * contents, while caches come and go. The guest's script adds CPU hotplug,
 * module loads and fault injection.
 */
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/prandom.h>

#include "kit/probe.h"

#define THREADS	4
#define SLOTS	1024
#define EDGE	128

static unsigned int seconds = 5;
module_param(seconds, uint, 0400);
MODULE_PARM_DESC(seconds, "How long the stress suite runs");

/* Starts every buffer; the constructor's magic number comes first. */
struct header {
	u32 magic;
	u32 size;
	u8 byte;
	s8 probe;	/* or -1, if from kmem_alloc() */
};

static const size_t object_sizes[] = { 48, 1000, 9000, 140000 };
static struct probe probes[ARRAY_SIZE(object_sizes)];
static struct header *slots[SLOTS];
static atomic_long_t operations, corrupted, sleep_failures;

static size_t random_size(struct rnd_state *random)
{
	u32 bits = prandom_u32_state(random) % 2000 ? prandom_u32_state(random) % 16 : 23;
	size_t size = sizeof(struct header) + prandom_u32_state(random) % BIT(bits);

	return prandom_u32_state(random) % 4 ? size : solkmem_roundup_size(size);
}

/* Small buffers are covered whole; of large ones, both ends. */
static size_t edge_of(const struct header *buf)
{
	size_t body = buf->size - sizeof(*buf);

	return body <= SZ_4K ? body : EDGE;
}

static struct header *make(struct rnd_state *random, int flags)
{
	u32 choice = prandom_u32_state(random);
	int probe = choice % 4 ? -1 : min_t(int, __ffs(choice / 4 | BIT(8)) / 2, 3);
	size_t size = probe < 0 ? random_size(random) : object_sizes[probe];
	struct header *buf = probe < 0 ? kmem_alloc(size, flags) :
					 kmem_cache_alloc(probes[probe].cache, flags);

	if (!buf) {
		atomic_long_add(!(flags & KM_NOSLEEP), &sleep_failures);
		return NULL;
	}
	if (probe >= 0 && buf->magic != PROBE_MAGIC)
		atomic_long_inc(&corrupted);
	*buf = (struct header){ PROBE_MAGIC, size, choice >> 24, probe };
	memset(buf + 1, buf->byte, edge_of(buf));
	memset((void *)buf + size - edge_of(buf), buf->byte, edge_of(buf));
	return buf;
}

static void check_and_free(struct header *buf)
{
	if (!buf)
		return;
	if (buf->magic != PROBE_MAGIC || !kit_filled(buf + 1, buf->byte, edge_of(buf)) ||
	    !kit_filled((void *)buf + buf->size - edge_of(buf), buf->byte, edge_of(buf)))
		atomic_long_inc(&corrupted);
	else if (buf->probe < 0)
		kmem_free(buf, buf->size);
	else
		kmem_cache_free(probes[buf->probe].cache, buf);
}

static void swap_some(struct rnd_state *random, unsigned int count, int flags)
{
	atomic_long_add(2 * count, &operations);
	while (count--) {
		struct header *buf = make(random, flags);

		check_and_free(xchg(&slots[prandom_u32_state(random) % SLOTS], buf));
	}
}

static void swap_atomically(void *random)
{
	swap_some(random, 8, KM_NOSLEEP);
}

static void use_passing_cache(u32 size)
{
	struct probe probe;
	void *objs[32];
	unsigned int i;

	probe_create(&probe, size, 0);
	for (i = 0; i < ARRAY_SIZE(objs); i++)
		objs[i] = kmem_cache_alloc(probe.cache, KM_SLEEP);
	while (i--)
		kmem_cache_free(probe.cache, objs[i]);
	kmem_cache_destroy(probe.cache);
	atomic_long_add(probe_alive(&probe) || atomic_read(&probe.faults), &corrupted);
}

static int work(void *number)
{
	static const int flags[] = { KM_SLEEP, KM_SLEEP, KM_PUSHPAGE, KM_NOSLEEP, KM_NOSLEEP_LAZY };
	struct rnd_state random;

	prandom_seed_state(&random, kit_seed * THREADS + (long)number);
#ifdef CONFIG_FAULT_INJECTION
	current->make_it_fail = 1;
#endif
	while (!kthread_should_stop()) {
		u32 choice = prandom_u32_state(&random) % 1000;

		if (choice < 2)
			use_passing_cache(8 + prandom_u32_state(&random) % 5000);
		else if (choice < 5)
			kmem_reap();
		else if (choice < 300)
			kit_run_in(choice % KIT_RCU_CALLBACK, swap_atomically, &random);
		else
			swap_some(&random, 50, flags[choice % ARRAY_SIZE(flags)]);
		cond_resched();
	}
	return 0;
}

static void contents_survive(struct kunit *test)
{
	struct task_struct *threads[THREADS];
	long i;

	for (i = 0; i < ARRAY_SIZE(probes); i++)
		probe_create(&probes[i], object_sizes[i], 0);
	for (i = 0; i < THREADS; i++) {
		threads[i] = kthread_run(work, (void *)i, "stress/%ld", i);
		KUNIT_ASSERT_TRUE(test, !IS_ERR(threads[i]));
	}
	for (i = 0; i < seconds; i++)
		ssleep(1);
	for (i = 0; i < THREADS; i++)
		kthread_stop(threads[i]);
	for (i = 0; i < SLOTS; i++)
		check_and_free(xchg(&slots[i], NULL));
	for (i = 0; i < ARRAY_SIZE(probes); i++)
		probe_finish(test, &probes[i]);

	kunit_info(test, "%ld operations in %u s with seed %u\n", atomic_long_read(&operations),
		   seconds, kit_seed);
	KUNIT_EXPECT_GT(test, atomic_long_read(&operations), 0);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&corrupted), 0);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&sleep_failures), 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(contents_survive),
	{}
};

KIT_SUITE_APART(stress, cases);
