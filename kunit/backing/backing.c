// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What solkmem asks of Linux's allocators, and what it makes of Linux's figures. */
#include <linux/delay.h>
#include <linux/mempolicy.h>
#include <linux/mm.h>
#include <linux/tracepoint.h>
#include <linux/vmalloc.h>
#include <sys/vmsystm.h>

#include "kit/probe.h"

/* Counts the calling task's requests to the page allocator, by a tracepoint of Linux's. */
struct page_watch {
	struct tracepoint *tracepoint;
	struct task_struct *task;
	bool (*is_wrong)(unsigned int order, gfp_t gfp);
	unsigned int high_order;
	unsigned int wrong;
};

static void on_page_alloc(void *data, struct page *page, unsigned int order, gfp_t gfp, int type)
{
	struct page_watch *watch = data;

	if (!in_task() || current != watch->task || !order)
		return;
	watch->high_order++;
	watch->wrong += watch->is_wrong(order, gfp);
}

static void find_page_alloc(struct tracepoint *tracepoint, void *watch)
{
	if (!strcmp(tracepoint->name, "mm_page_alloc"))
		((struct page_watch *)watch)->tracepoint = tracepoint;
}

static void expect_right_masks(struct kunit *test, size_t size, int flags,
			       bool (*is_wrong)(unsigned int order, gfp_t gfp))
{
	struct page_watch watch = { .task = current, .is_wrong = is_wrong };
	void *chain = NULL;

	if (!IS_ENABLED(CONFIG_TRACEPOINTS) || !KIT_HAS_MAGAZINES) {
		kunit_skip(test, "it needs tracepoints and magazines");
		return;
	}
	for_each_kernel_tracepoint(find_page_alloc, &watch);
	KUNIT_ASSERT_NOT_NULL(test, watch.tracepoint);
	kit_reap();
	KUNIT_ASSERT_EQ(test, tracepoint_probe_register(watch.tracepoint, on_page_alloc, &watch), 0);
	chain_alloc(&chain, size, SZ_2M, flags);
	tracepoint_probe_unregister(watch.tracepoint, on_page_alloc, &watch);
	tracepoint_synchronize_unregister();
	chain_free(&chain, size);
	KUNIT_EXPECT_GT(test, watch.high_order, 0);
	KUNIT_EXPECT_EQ(test, watch.wrong, 0);
}

static bool takes_atomic_reserve(unsigned int order, gfp_t gfp)
{
	return order > PAGE_ALLOC_COSTLY_ORDER &&
	       (gfp & (__GFP_HIGH | __GFP_DIRECT_RECLAIM | __GFP_NOMEMALLOC)) == __GFP_HIGH;
}

static void pushpage_leaves_the_atomic_reserve(struct kunit *test)
{
	expect_right_masks(test, 16 * PAGE_SIZE, KM_PUSHPAGE, takes_atomic_reserve);
}

static bool wakes_kswapd(unsigned int order, gfp_t gfp)
{
	return gfp & __GFP_KSWAPD_RECLAIM;
}

/* One page would hold these, so no larger slab is worth reclaim. */
static void refill_wakes_no_kswapd_for_a_large_slab(struct kunit *test)
{
	expect_right_masks(test, PAGE_SIZE / 2, KM_SLEEP, wakes_kswapd);
}

/* As set_mempolicy(MPOL_INTERLEAVE) would, which a kernel thread cannot call. */
static void set_interleave(bool on)
{
#ifdef CONFIG_NUMA
	static struct mempolicy policy = {
		.refcnt = ATOMIC_INIT(1), .mode = MPOL_INTERLEAVE, .home_node = NUMA_NO_NODE,
	};

	policy.nodes = node_states[N_MEMORY];
	task_lock(current);
	current->mempolicy = on ? &policy : NULL;
	task_unlock(current);
#endif
}

static void expect_interleaved(struct kunit *test, size_t size, int cflags)
{
	kmem_cache_t *cache = plain_cache("interleaved", size, cflags);
	unsigned long remote = 0;
	void *objs[8];
	size_t at;
	int i;

	set_interleave(true);
	for (i = 0; i < ARRAY_SIZE(objs); i++)
		objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
	set_interleave(false);
	while (i--) {
		for (at = 0; at < size; at += PAGE_SIZE) {
			void *ptr = objs[i] + at;

			remote += numa_mem_id() != page_to_nid(is_vmalloc_addr(ptr) ?
							       vmalloc_to_page(ptr) : virt_to_page(ptr));
		}
		kmem_cache_free(cache, objs[i]);
	}
	kmem_cache_destroy(cache);
	KUNIT_EXPECT_TRUE_MSG(test, remote * PAGE_SIZE >= ARRAY_SIZE(objs) * size / 4,
			      "size %zu: %lu pages are remote", size, remote);
}

static void pages_follow_an_interleave_policy(struct kunit *test)
{
	if (num_node_state(N_MEMORY) < 2)
		kunit_skip(test, "one node has all the memory");
	kit_pin(0);
	expect_interleaved(test, SZ_64K, 0);
	expect_interleaved(test, SZ_1M, 0);
	expect_interleaved(test, SZ_4M + SZ_64K, 0);
	expect_interleaved(test, SZ_4M + SZ_64K, KMC_RECLAIMABLE);
}

static long meminfo_bytes(const char *field)
{
	/* Folds in each CPU's share of Linux's counters. One CPU has no such file. */
	kit_write("/proc/sys/vm/stat_refresh", "1");
	return kit_number("/proc/meminfo", field) * SZ_1K;
}

/* MemAvailable is free memory, the page cache, and this line. */
static void mapped_objects_count_as_reclaimable(struct kunit *test)
{
	const long size = SZ_16M + SZ_64K;
	kmem_cache_t *cache = plain_cache("reclaimable", size, KMC_RECLAIMABLE);
	long before, with;
	void *obj;

	kit_reap();
	before = meminfo_bytes("KReclaimable:");
	obj = kmem_cache_alloc(cache, KM_SLEEP);
	with = meminfo_bytes("KReclaimable:");
	kmem_cache_free(cache, obj);
	kmem_cache_destroy(cache);
	kit_reap();
	KUNIT_EXPECT_GE(test, with - before, size - SZ_1M);
	KUNIT_EXPECT_LE(test, abs(meminfo_bytes("KReclaimable:") - before), SZ_1M);
}

/* Returns the size of the pool. */
static long set_huge_pool(long bytes)
{
	char text[24];

	snprintf(text, sizeof(text), "%ld", bytes / meminfo_bytes("Hugepagesize:"));
	kit_write("/proc/sys/vm/nr_hugepages", text);
	return meminfo_bytes("Hugetlb:");
}

static void huge_pages_are_not_promised(struct kunit *test)
{
	size_t whole = kmem_maxavail();
	unsigned long pages = physmem;
	long pool;
	int i;

	if (!IS_ENABLED(CONFIG_HUGETLBFS) || IS_ENABLED(CONFIG_HIGHMEM))
		kunit_skip(test, "no huge page would be in the kernel's memory");
	pool = set_huge_pool(whole / 2);
	KUNIT_EXPECT_GT(test, pool, (long)whole / 4);
	for (i = 0; i < 100 && READ_ONCE(physmem) != pages - pool / PAGE_SIZE; i++)
		mdelay(20);
	KUNIT_EXPECT_EQ(test, physmem, pages - pool / PAGE_SIZE);
	KUNIT_EXPECT_LE(test, kmem_maxavail(), whole - pool / 8 * 7);
	/* Were it accepted, it would wait for ever. */
	if (kmem_maxavail() < whole - pool / 2) {
		KUNIT_EXPECT_NULL(test, kmem_alloc(whole - pool / 2, KM_SLEEP));
		kit_expect_reports(test, 1);
	}
	KUNIT_EXPECT_EQ(test, set_huge_pool(0), 0);
	msleep(20);
	KUNIT_EXPECT_EQ(test, kmem_maxavail(), whole);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(pushpage_leaves_the_atomic_reserve),
	KUNIT_CASE(refill_wakes_no_kswapd_for_a_large_slab),
	KUNIT_CASE(pages_follow_an_interleave_policy),
	KUNIT_CASE(mapped_objects_count_as_reclaimable),
	KUNIT_CASE(huge_pages_are_not_promised),
	{}
};

KIT_SUITE(backing, cases);
