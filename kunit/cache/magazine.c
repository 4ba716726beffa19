// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Cached memory: where it goes, how much there can be, and that it goes back. */
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/mm.h>

#include "cache/pressure.h"

#define COUNT 1000

static void *objs[COUNT];

static void need_magazines(struct kunit *test)
{
	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "KASAN turns the magazines off");
}

static void alloc_on(int cpu, kmem_cache_t *cache)
{
	unsigned int i;

	kit_pin(cpu);
	for (i = 0; i < COUNT; i++)
		objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
}

static void free_on(int cpu, kmem_cache_t *cache)
{
	unsigned int i;

	kit_pin(cpu);
	for (i = 0; i < COUNT; i++)
		kmem_cache_free(cache, objs[i]);
}

static void objects_return_from_the_freeing_cpu(struct kunit *test)
{
	struct probe probe;
	unsigned int round;

	need_magazines(test);
	kit_need_two_cpus(test);
	probe_create(&probe, 100, 0);
	for (round = 0; round < 10; round++) {
		alloc_on(0, probe.cache);
		free_on(1, probe.cache);
	}
	KUNIT_EXPECT_LT(test, atomic_read(&probe.constructed), COUNT * 3 / 2);
	probe_finish(test, &probe);
}

static void remote_memory_is_not_handed_out(struct kunit *test)
{
	int far = kit_last_cpu(), remote = 0;
	struct probe probe;
	unsigned int i;

	need_magazines(test);
	if (cpu_to_node(far) == cpu_to_node(0))
		kunit_skip(test, "there is one node");
	alloc_on(far, probe_create(&probe, 100, 0));
	free_on(0, probe.cache);
	alloc_on(0, probe.cache);
	for (i = 0; i < COUNT; i++)
		remote += page_to_nid(virt_to_page(objs[i])) != cpu_to_node(0);
	KUNIT_EXPECT_EQ(test, remote, 0);
	free_on(0, probe.cache);
	/* They went home, still constructed. */
	alloc_on(far, probe.cache);
	KUNIT_EXPECT_EQ(test, atomic_read(&probe.constructed), 2 * COUNT);
	free_on(far, probe.cache);
	probe_finish(test, &probe);
}

static void remote_second_free_with_full_depots(struct kunit *test)
{
	int far = kit_last_cpu();
	struct probe filler;
	struct stall stall;
	void *buf;

	need_magazines(test);
	if (cpu_to_node(far) == cpu_to_node(0))
		kunit_skip(test, "there is one node");
	kit_reap();
	kit_pin(far);
	buf = kmem_alloc(16, KM_SLEEP);
	/* It could give the buffer back between the frees. */
	stall_janitor(test, &stall, MAX_SCHEDULE_TIMEOUT);
	/* With its destructor blocked, this keeps the depots over their limit. */
	probe_create(&filler, SZ_4K, 0);
	mutex_lock(&filler.lock);
	churn(filler.cache, nr_free_buffer_pages() / 8 * (PAGE_SIZE / SZ_4K));
	kit_pin(0);
	kmem_free(buf, 16);
	kmem_free(kit_hide(buf), 16);
	stall_finish(&stall);
	mutex_unlock(&filler.lock);
	kit_expect_report(test, "double free: *");
	probe_finish(test, &filler);
}

static void offline_cpu_gives_up_its_objects(struct kunit *test)
{
	struct probe probe;

	need_magazines(test);
	kit_need_two_cpus(test);
	if (!IS_ENABLED(CONFIG_HOTPLUG_CPU))
		kunit_skip(test, "this kernel has no CPU hotplug");
	kit_pin(1);
	churn(probe_create(&probe, 100, 0), 50);
	kit_pin(0);
	KUNIT_ASSERT_EQ(test, remove_cpu(1), 0);
	kmem_cache_reap_now(probe.cache);
	KUNIT_EXPECT_EQ(test, probe_alive(&probe), 0);
	KUNIT_EXPECT_EQ(test, add_cpu(1), 0);
	probe_finish(test, &probe);
}

static void cached_memory_is_bounded(struct kunit *test)
{
	long total = nr_free_buffer_pages() * PAGE_SIZE;
	kmem_cache_t *plain;
	struct probe probe;

	need_magazines(test);
	plain = plain_cache("plain", SZ_4K, 0);
	churn(plain, total / 4 / SZ_4K);
	KUNIT_EXPECT_LT(test, kit_stat("bytes_cached"), total / 12);
	kmem_cache_destroy(plain);
	churn(probe_create(&probe, SZ_4K, 0), total / 4 / SZ_4K);
	kit_settle();
	KUNIT_EXPECT_LT(test, kit_stat("bytes_cached"), total / 12);
	probe_finish(test, &probe);
}

static void shrinker_takes_everything_idle(struct kunit *test)
{
	atomic_t calls = ATOMIC_INIT(0);
	kmem_cache_t *plain = kmem_cache_create("plain", 500, 0, NULL, NULL, count_callback, &calls,
						NULL, 0);
	struct probe probe;

	churn(plain, 5000);
	churn(probe_create(&probe, 500, 0), 5000);
	/* This loops while the shrinkers claim progress; we hold the destructor's lock. */
	mutex_lock(&probe.lock);
	KUNIT_EXPECT_EQ(test, kit_write("/proc/sys/vm/drop_caches", "2"), 0);
	mutex_unlock(&probe.lock);
	kit_settle();
	KUNIT_EXPECT_EQ(test, kit_stat("bytes_cached"), 0);
	KUNIT_EXPECT_GT(test, atomic_read(&calls), 0);
	kmem_cache_destroy(plain);
	probe_finish(test, &probe);
}

/* Too large for a slab, so that each new one is a single buffer. */
#define RARE_SIZE (SZ_64K + SZ_16K)

static void rare_size_is_shared_between_cpus(struct kunit *test)
{
	void *first, *second;

	need_magazines(test);
	kit_need_two_cpus(test);
	kit_reap();
	kit_pin(0);
	first = kmem_alloc(RARE_SIZE, KM_SLEEP);
	kmem_free(first, RARE_SIZE);
	kit_pin(1);
	second = kmem_alloc(RARE_SIZE, KM_SLEEP);
	if (cpu_to_node(0) == cpu_to_node(1))
		KUNIT_EXPECT_PTR_EQ(test, second, kit_hide(first));
	kmem_free(second, RARE_SIZE);
}

static long visits_for(unsigned int pairs)
{
	long visits = -solkmem_stat("depot_visits");

	while (pairs--)
		kmem_free(kmem_alloc(RARE_SIZE, KM_SLEEP), RARE_SIZE);
	return visits + solkmem_stat("depot_visits");
}

static void only_a_busy_cpu_keeps_a_size_class(struct kunit *test)
{
	need_magazines(test);
	kit_pin(0);
	visits_for(100);
	KUNIT_EXPECT_EQ(test, visits_for(100), 0);
	kit_reap();
	KUNIT_EXPECT_GE(test, visits_for(4), 4);
}

static void emptied_cache_is_reaped_again(struct kunit *test)
{
	struct probe probe;
	unsigned int round;

	need_magazines(test);
	probe_create(&probe, 100, 0);
	for (round = 0; round < 3; round++) {
		churn(probe.cache, 100);
		KUNIT_EXPECT_GE(test, probe_alive(&probe), 100);
		kit_reap();
		KUNIT_EXPECT_EQ(test, probe_alive(&probe), 0);
	}
	probe_finish(test, &probe);
}

static long slab_bytes(void)
{
	return global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B) << PAGE_SHIFT;
}

/* A magazine takes as much as the pointers in it, so one for each refill would double the cost. */
static void empty_magazines_are_used_again(struct kunit *test)
{
	const unsigned int count = SZ_2M / sizeof(void *);
	void **list = NULL, **obj;
	kmem_cache_t *cache;
	unsigned int i;
	long bytes;

	need_magazines(test);
	kit_reap();
	bytes = -slab_bytes();
	cache = kmem_cache_create("tiny", 8, 0, NULL, NULL, NULL, NULL, NULL, 0);
	for (i = 0; i < count; i++) {
		obj = kmem_cache_alloc(cache, KM_SLEEP);
		*obj = list;
		list = obj;
	}
	bytes += slab_bytes();
	KUNIT_EXPECT_LT(test, bytes, (long)(count * kmem_cache_stat(cache, "chunk_size") + SZ_1M));
	while ((obj = list)) {
		list = *obj;
		kmem_cache_free(cache, obj);
	}
	kmem_cache_destroy(cache);
}

static void idle_memory_is_trimmed(struct kunit *test)
{
	struct probe idle, busy;
	unsigned long start = jiffies;
	unsigned int second;

	need_magazines(test);
	kit_pin(0);
	churn(probe_create(&idle, 100, 0), COUNT);
	churn(probe_create(&busy, 100, 0), COUNT);
	kmem_free(kmem_alloc(100, KM_SLEEP), 100);
	for (second = 0; second < 45 && kit_stat("bytes_cached") > 200 * 112; second++) {
		churn(busy.cache, 10);
		ssleep(1);
	}
	while (probe_alive(&idle) && second++ < 45) {
		churn(busy.cache, 10);
		ssleep(1);
	}
	KUNIT_EXPECT_TRUE_MSG(test, time_after(jiffies, start + 20 * HZ) && second < 45,
			      "after %u seconds", second);
	/* What is in use stays. */
	KUNIT_EXPECT_GE(test, probe_alive(&busy), 10);
	KUNIT_EXPECT_EQ(test, atomic_read(&busy.constructed), COUNT);
	probe_finish(test, &idle);
	probe_finish(test, &busy);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(objects_return_from_the_freeing_cpu),
	KUNIT_CASE(remote_memory_is_not_handed_out),
	KUNIT_CASE(remote_second_free_with_full_depots),
	KUNIT_CASE(offline_cpu_gives_up_its_objects),
	KUNIT_CASE(cached_memory_is_bounded),
	KUNIT_CASE(shrinker_takes_everything_idle),
	KUNIT_CASE(rare_size_is_shared_between_cpus),
	KUNIT_CASE(only_a_busy_cpu_keeps_a_size_class),
	KUNIT_CASE(emptied_cache_is_reaped_again),
	KUNIT_CASE(empty_magazines_are_used_again),
	KUNIT_CASE_SLOW(idle_memory_is_trimmed),
	{}
};

KIT_SUITE(magazine, cases);
