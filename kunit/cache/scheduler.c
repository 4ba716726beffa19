// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Frees under the run-queue lock, as a tracer makes them. To wake a thread there is to deadlock. */
#include <linux/tracepoint.h>

#include "cache/pressure.h"

#ifdef CONFIG_TRACEPOINTS

static struct {
	kmem_cache_t *cache;	/* or NULL, for a buffer of @size */
	size_t size;
	void *stash;
} pending;

static void free_pending(void *unused, bool preempt, struct task_struct *prev,
			 struct task_struct *next, unsigned int state)
{
	void *stash = xchg(&pending.stash, NULL);

	while (stash && pending.cache)
		kmem_cache_free(pending.cache, stash_pop(&stash));
	while (stash)
		kmem_free(stash_pop(&stash), pending.size);
}

static void find_sched_switch(struct tracepoint *point, void *result)
{
	if (!strcmp(point->name, "sched_switch"))
		*(struct tracepoint **)result = point;
}

/* Has the scheduler free @stash. */
static void free_in_a_switch(struct kunit *test, void *stash, kmem_cache_t *cache, size_t size)
{
	struct tracepoint *point = NULL;

	for_each_kernel_tracepoint(find_sched_switch, &point);
	KUNIT_ASSERT_NOT_NULL(test, point);
	pending = (typeof(pending)){ cache, size, stash };
	KUNIT_ASSERT_EQ(test, tracepoint_probe_register(point, free_pending, NULL), 0);
	KUNIT_EXPECT_TRUE(test, eventually(!READ_ONCE(pending.stash)));
	tracepoint_probe_unregister(point, free_pending, NULL);
	tracepoint_synchronize_unregister();
}

/* The first starts the stopped trim timer. The others overfill a depot, or must be unmapped. */
static void buffers_of_each_kind(struct kunit *test)
{
	static const size_t sizes[] = { 64, SZ_16K, SZ_1M, SZ_8M };
	unsigned int i;

	KUNIT_ASSERT_EQ(test, kit_set("idle_fraction", "1000"), 0);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t count = i ? DIV_ROUND_UP(SZ_4M, sizes[i]) : 1;
		long in_use = kit_stat("bytes_in_use");
		void *stash = NULL;

		while (count--)
			stash_push(&stash, kmem_alloc(sizes[i], KM_SLEEP));
		kit_reap();
		if (!i)
			ssleep(7);
		free_in_a_switch(test, stash, NULL, sizes[i]);
		KUNIT_EXPECT_EQ(test, kit_stat("bytes_in_use"), in_use);
	}
}

static void objects_with_a_destructor(struct kunit *test)
{
	struct probe probe;
	void *stash = NULL;

	KUNIT_ASSERT_EQ(test, kit_set("idle_fraction", "1000"), 0);
	stash_fill(&stash, probe_create(&probe, SZ_16K, 0), 256);
	free_in_a_switch(test, stash, probe.cache, 0);
	KUNIT_EXPECT_TRUE(test, eventually(atomic_read(&probe.destroyed) > 128));
	probe_finish(test, &probe);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(buffers_of_each_kind),
	KUNIT_CASE(objects_with_a_destructor),
	{}
};

KIT_SUITE_APART(scheduler, cases);

#endif
