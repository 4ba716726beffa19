// SPDX-License-Identifier: GPL-2.0 OR MIT
/* KM_SLEEP when memory is full of something that can be reclaimed, or is fragmented. */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>

#include "cache/pressure.h"

static unsigned long victim_size = SZ_2M;
module_param(victim_size, ulong, 0400);
MODULE_PARM_DESC(victim_size, "The size that reclaim.killable_process asks for");

static const size_t sizes[] = { 64, SZ_16K, SZ_2M, SZ_64M };

static long vmalloc_kib(void)
{
	return kit_number("/proc/meminfo", "VmallocUsed:");
}

/* Takes enough buffers that none can be left over from before. */
static void expect_supply(struct kunit *test, size_t size, void **chain)
{
	size_t total = size < PAGE_SIZE ? SZ_1M : SZ_4M;

	KUNIT_EXPECT_GE(test, chain_alloc(chain, size, total, KM_SLEEP), total);
}

/* For each size, has @fill make enough reclaimable, and then takes every free page. */
static void expect_each_size_reclaimed(struct kunit *test,
				       void (*fill)(struct kunit *test, unsigned long pages))
{
	long kills = vm_event("oom_kill");
	unsigned int i;

	kit_need_small_guest(test);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		long vmalloced = vmalloc_kib();
		void *chain = NULL;

		fill(test, (sizes[i] + SZ_32M) / PAGE_SIZE);
		kit_hog(0);
		expect_supply(test, sizes[i], &chain);
		kit_unhog(SIZE_MAX);
		/* With no page free, 6.1's vmalloc() can warn. That is too rare to wait for. */
		KUNIT_EXPECT_LT(test, vmalloc_kib() - vmalloced, SZ_32K);
		chain_free(&chain, sizes[i]);
		kit_reap();
		rcu_barrier();
	}
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
}

/* The guest's script keeps the disk open, or its pages would go when we close it. */
static void read_disk(struct kunit *test, unsigned long pages)
{
	struct file *disk = kit_open("/dev/vda", O_RDONLY | O_LARGEFILE);
	static char block[SZ_64K];
	loff_t pos = 0;

	KUNIT_ASSERT_TRUE(test, !IS_ERR(disk));
	while (pos < pages * PAGE_SIZE && kernel_read(disk, block, sizeof(block), &pos) > 0)
		;
	KUNIT_EXPECT_GT(test, disk->f_mapping->nrpages, pages * 9 / 10);
	fput(disk);
}

static void page_cache(struct kunit *test)
{
	expect_each_size_reclaimed(test, read_disk);
}

/* As failed lookups would. Names longer than a path can hold take fewer steps. */
static void add_negative_dentries(struct kunit *test, unsigned long pages)
{
	struct file *directory = kit_open("/sys", O_RDONLY);
	static unsigned int serial;
	static char name[960];
	unsigned int i;

	KUNIT_ASSERT_TRUE(test, !IS_ERR(directory));
	memset(name, '0', sizeof(name) - 1);
	for (i = 0; global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B) < pages; i++) {
		struct dentry *dentry;

		sprintf(name + sizeof(name) - 9, "%08x", serial++);
		dentry = d_alloc_name(directory->f_path.dentry, name);
		KUNIT_ASSERT_TRUE(test, dentry && i < 1000000);
		d_add(dentry, NULL);
		dput(dentry);
		cond_resched();
	}
	fput(directory);
}

/* The guest's script has made the inodes. Only __GFP_FS frees either. */
static void dentries_and_inodes(struct kunit *test)
{
	expect_each_size_reclaimed(test, add_negative_dentries);
}

static void client_cache(struct kunit *test)
{
	long kills = vm_event("oom_kill");
	struct client client;
	unsigned int i;

	kit_need_small_guest(test);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		void *chain = NULL;

		start_large_client(&client, sizes[i] + 24 * SZ_1M);
		kit_hog_all();
		WRITE_ONCE(client.willing, true);
		expect_supply(test, sizes[i], &chain);
		kit_unhog(SIZE_MAX);
		chain_free(&chain, sizes[i]);
		client_destroy(&client);
	}
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
}

/* The guest's script has started one. */
static void killable_process(struct kunit *test)
{
	long kills = vm_event("oom_kill");
	void *chain = NULL;

	kit_need_small_guest(test);
	kit_hog_all();
	/* Far more than could still be on its way back from an earlier case. */
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, victim_size, SZ_16M, KM_SLEEP), SZ_16M);
	kit_unhog(SIZE_MAX);
	chain_free(&chain, victim_size);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills + 1);
}

static void fragmented_memory(struct kunit *test)
{
	static const size_t awkward[] = { 13 * SZ_1K, SZ_16K, SZ_1M };
	long kills = vm_event("oom_kill"), waits = kit_stat("waits");
	struct probe probe;
	unsigned int i;

	kit_need_small_guest(test);
	probe_create(&probe, SZ_16K, 0);
	kit_hog_all();
	kit_hog(__GFP_MEMALLOC);
	kit_unhog_odd_pages();
	for (i = 0; i < ARRAY_SIZE(awkward); i++) {
		void *chain = NULL;

		KUNIT_EXPECT_GE(test, chain_alloc(&chain, awkward[i], SZ_8M, KM_SLEEP), SZ_8M);
		KUNIT_EXPECT_TRUE(test, is_vmalloc_addr(chain));
		kmem_free(chain, awkward[i] - 1);
		kit_expect_reports(test, 1);
		chain_free(&chain, awkward[i]);
	}
	/* Mapped objects are cached like any other. */
	churn(probe.cache, 200);
	probe_finish(test, &probe);
	kit_unhog(SIZE_MAX);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
	KUNIT_EXPECT_EQ(test, kit_stat("waits"), waits);
}

static void burst_goes_back_to_the_system(struct kunit *test)
{
	size_t before, size;

	kit_need_small_guest(test);
	before = kit_hog_all();
	kit_unhog(SIZE_MAX);
	for (size = 1000; size <= 100000; size *= 100) {
		void *chain = NULL;

		chain_alloc(&chain, size, before / 2, KM_SLEEP);
		chain_free(&chain, size);
	}
	/* Only the shrinker can have given back what was cached. */
	KUNIT_EXPECT_GT(test, kit_hog_all(), before - before / (IS_ENABLED(CONFIG_KASAN) ? 6 : 40));
	kit_unhog(SIZE_MAX);
	KUNIT_EXPECT_EQ(test, kit_stat("bytes_cached"), 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(page_cache),
	KUNIT_CASE(dentries_and_inodes),
	KUNIT_CASE(client_cache),
	KUNIT_CASE(killable_process),
	KUNIT_CASE(fragmented_memory),
	KUNIT_CASE(burst_goes_back_to_the_system),
	{}
};

KIT_SUITE_APART(reclaim, cases);
