// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Several CPUs, nodes that are full or have no memory, and memory that is only movable. */
#include <linux/mempolicy.h>

#include "cache/pressure.h"

static void movable_memory_is_not_promised(struct kunit *test)
{
	size_t size, usable = usable_bytes();
	long kills = vm_event("oom_kill");
	void *buf;

	kit_need_small_guest(test);
	if (usable / PAGE_SIZE > totalram_pages() / 4 * 3)
		kunit_skip(test, "little memory is movable; boot with kernelcore=");
	KUNIT_EXPECT_LE(test, kmem_avail(), usable);
	/* To go on would be to wait for ever. */
	KUNIT_ASSERT_TRUE(test, kmem_maxavail() <= usable);

	size = kmem_avail() / 4 * 3;
	KUNIT_EXPECT_GT(test, size, usable / 4);
	buf = kmem_alloc(size, KM_SLEEP);
	KUNIT_ASSERT_NOT_NULL(test, buf);
	kmem_free(buf, size);

	KUNIT_EXPECT_NULL(test, kmem_alloc(usable + SZ_16M, KM_SLEEP));
	kit_expect_reports(test, 1);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
}

/* All of this CPU's objects come from another node. */
static void expect_remote_objects_reused(struct kunit *test)
{
	struct client slow;
	void *stash = NULL;

	start_slow_client(&slow);
	/* Whatever slab the cache began with is used up. */
	stash_fill(&stash, slow.cache, 64);
	KUNIT_EXPECT_NE(test, page_to_nid(virt_to_page(stash)), numa_node_id());
	client_cycle(&slow, usable_bytes() / 4);
	KUNIT_EXPECT_LE(test, atomic_read(&slow.constructed), 2 * 64);
	KUNIT_EXPECT_LE(test, slow.most_alive * (long)slow.size, usable_bytes() / 16);
	stash_drop(&stash, slow.cache, SIZE_MAX);
	finish_slow_client(test, &slow);
}

static void memoryless_node_reuses_objects(struct kunit *test)
{
	int cpu = kit_last_cpu();

	if (node_state(cpu_to_node(cpu), N_MEMORY))
		kunit_skip(test, "the last CPU's node has memory");
	kit_pin(cpu);
	expect_remote_objects_reused(test);
}

static void fill_the_second_node(struct kunit *test)
{
	kit_need_small_guest(test);
	kit_need_two_cpus(test);
	if (cpu_to_node(1) == cpu_to_node(0) || !node_state(cpu_to_node(1), N_MEMORY))
		kunit_skip(test, "the second CPU has no memory of its own");
	kit_pin(1);
	kit_reap();
	kit_hog(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_THISNODE);
}

static void full_node_reuses_objects(struct kunit *test)
{
	fill_the_second_node(test);
	expect_remote_objects_reused(test);
}

/* As set_mempolicy(MPOL_BIND) would, which a kernel thread cannot call. */
static void bind_to_this_node(bool bind)
{
#ifdef CONFIG_NUMA
	static struct mempolicy policy = {
		.refcnt = ATOMIC_INIT(1), .mode = MPOL_BIND, .home_node = NUMA_NO_NODE,
	};

	node_set(numa_node_id(), policy.nodes);
	task_lock(current);
	current->mempolicy = bind ? &policy : NULL;
	task_unlock(current);
#endif
}

static void memory_policy_starves_nobody(struct kunit *test)
{
	static const size_t sizes[] = { 1000, SZ_16K, SZ_1M, SZ_8M };
	void *chains[ARRAY_SIZE(sizes)] = {};
	long kills = vm_event("oom_kill");
	unsigned int i;

	fill_the_second_node(test);
	bind_to_this_node(true);
	/* What a node has free may creep up after it was filled. */
	kit_hog(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_THISNODE);
	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		KUNIT_EXPECT_GE(test, chain_alloc(&chains[i], sizes[i], SZ_2M, KM_SLEEP), SZ_2M);
	bind_to_this_node(false);
	KUNIT_EXPECT_NE(test, page_to_nid(virt_to_page(chains[0])), numa_node_id());
	while (i--)
		chain_free(&chains[i], sizes[i]);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
}

/* The control: a lock that is taken less often than the depot's, and held for less time. */
static DEFINE_RAW_SPINLOCK(control_lock);
static atomic_t control_contention;

static int visit_depot(void *cache)
{
	void *stash = NULL;

	while (!kthread_should_stop()) {
		if (!raw_spin_trylock(&control_lock)) {
			atomic_inc(&control_contention);
			raw_spin_lock(&control_lock);
		}
		raw_spin_unlock(&control_lock);
		stash_fill(&stash, cache, 8 * kmem_cache_stat(cache, "magazine_size"));
		stash_drop(&stash, cache, SIZE_MAX);
		cond_resched();
	}
	return 0;
}

static struct task_struct *start_visitor(struct kunit *test, kmem_cache_t *cache, int cpu)
{
	struct task_struct *thread = kthread_create(visit_depot, cache, "visitor/%d", cpu);

	KUNIT_ASSERT_TRUE(test, !IS_ERR(thread));
	kthread_bind(thread, cpu);
	wake_up_process(thread);
	return thread;
}

static void contended_magazines_grow(struct kunit *test)
{
	struct task_struct *first, *second;
	kmem_cache_t *cache;
	int neighbour, i;
	bool grew;
	u64 size;

	neighbour = cpumask_any_but(cpumask_of_node(cpu_to_node(0)), 0);
	if (neighbour >= nr_cpu_ids || neighbour == 0)
		kunit_skip(test, "the first node has one CPU");
	cache = plain_cache("contended", SZ_16K, 0);
	size = kmem_cache_stat(cache, "magazine_size");
	first = start_visitor(test, cache, 0);
	msleep(300);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "magazine_size"), size);
	second = start_visitor(test, cache, neighbour);
	for (i = 0; i < 200 && kmem_cache_stat(cache, "depot_contention") < 16; i++)
		msleep(100);
	kthread_stop(first);
	kthread_stop(second);
	grew = kmem_cache_stat(cache, "magazine_size") > size;
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "depot_contention") >= 16, grew);
	kmem_cache_destroy(cache);
	if (!grew && atomic_read(&control_contention) < 64)
		kunit_skip(test, "the host seldom ran both CPUs at once");
	KUNIT_EXPECT_TRUE(test, grew);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(movable_memory_is_not_promised),
	KUNIT_CASE(memoryless_node_reuses_objects),
	KUNIT_CASE(full_node_reuses_objects),
	KUNIT_CASE(memory_policy_starves_nobody),
	KUNIT_CASE(contended_magazines_grow),
	{}
};

KIT_SUITE_APART(topology, cases);
