// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Measures solkmem against its peers as it loads, and logs lines of
 *	bench: WORK SIZE SOLKMEM PEER SPL
 * in nanoseconds for an allocation and its free, or in bytes for a buffer.
 * It needs two CPUs and 2 GiB of free memory. See docs/performance.md.
 */
#define pr_fmt(fmt) "bench: " fmt

#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/prandom.h>
#include <linux/sort.h>
#include <sys/kmem.h>

#include "contenders.h"

#define MOST_LIVE	1000000
#define REPEATS		3

static char *mode;
module_param(mode, charp, 0400);
MODULE_PARM_DESC(mode, "Measure only the debug mode that is on, under this name");

static unsigned int scale = 1;
module_param(scale, uint, 0400);
MODULE_PARM_DESC(scale, "Multiplies the rounds; use 100 or so on real hardware");

static bool start_cpu;
module_param(start_cpu, bool, 0400);
MODULE_PARM_DESC(start_cpu, "Bring CPU 1 online first; only for QEMU");

static struct batch batch;
static struct rnd_state random;

static void prepare(unsigned int count, size_t size, unsigned int pairs)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		batch.buffers[i].size = size;
		batch.order[i] = &batch.buffers[i];
	}
	batch.count = count;
	batch.rounds = max(pairs / count, 1U) * scale;
}

static void give_everything_back(void)
{
	kmem_reap();
	while (kmem_cache_reap_active())
		msleep(20);
	rcu_barrier();
}

struct timing {
	contender_fn run;
	struct batch batch;
	u64 ns;
};

static int time_batch(void *data)
{
	struct timing *timing = data;
	u64 start = ktime_get_ns();

	timing->run(&timing->batch);
	timing->ns += ktime_get_ns() - start;
	return 0;
}

static u64 on_one_cpu(contender_fn run)
{
	struct timing timing = { run, batch };

	time_batch(&timing);
	return timing.ns;
}

static u64 across_cpus(contender_fn run)
{
	struct timing timing = { run, batch };
	unsigned int half;

	timing.batch.rounds = 1;
	for (half = 0; half < 2 * batch.rounds; half++) {
		timing.batch.skip_alloc = half % 2;
		timing.batch.skip_free = !(half % 2);
		set_cpus_allowed_ptr(current, cpumask_of(half % 2));
		time_batch(&timing);
	}
	set_cpus_allowed_ptr(current, cpumask_of(0));
	return timing.ns;
}

static int compare_u64(const void *a, const void *b)
{
	return (*(u64 *)a > *(u64 *)b) - (*(u64 *)a < *(u64 *)b);
}

/* The median after a warm-up. Each run pays for the frees that the one before deferred. */
static u64 cost(contender_fn run, u64 (*how)(contender_fn))
{
	u64 ns[REPEATS];
	unsigned int i;

	if (!run)
		return 0;
	give_everything_back();
	how(run);
	for (i = 0; i < REPEATS; i++)
		ns[i] = how(run);
	sort(ns, REPEATS, sizeof(*ns), compare_u64, NULL);
	return DIV_ROUND_CLOSEST_ULL(ns[REPEATS / 2], batch.count * batch.rounds);
}

static void compare(const char *work, size_t size, u64 (*how)(contender_fn), contender_fn ours,
		    contender_fn peer, contender_fn spl)
{
	u64 our_cost = cost(ours, how), peer_cost = cost(peer, how);

	pr_info("%s %zu %llu %llu %llu\n", work, size, our_cost, peer_cost, cost(spl, how));
}

static void small_sizes(const char *work, unsigned int live, unsigned int pairs,
			u64 (*how)(contender_fn))
{
	static const size_t sizes[] = { 8, 16, 40, 64, 100, 256, 500, 1024, 2000, 4096 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		prepare(live, sizes[i], pairs);
		compare(work, sizes[i], how, run_solkmem, run_kmalloc, run_spl);
	}
}

static void mixed_sizes(void)
{
	unsigned int i;

	prepare(10000, 0, 10000);
	for (i = 0; i < batch.count; i++) {
		unsigned int other = prandom_u32_state(&random) % (i + 1);
		u32 range = 8 << prandom_u32_state(&random) % 10;

		batch.buffers[i].size = max(8U, 1 + prandom_u32_state(&random) % range);
		swap(batch.order[i], batch.order[other]);
	}
	compare("mixed", 0, on_one_cpu, run_solkmem, run_kmalloc, run_spl);
}

static void large_sizes(void)
{
	static const size_t sizes[] = { SZ_64K, 100000, SZ_256K, 600000, SZ_1M, SZ_4M, 5000000,
					SZ_16M, SZ_64M };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		prepare(1, sizes[i], clamp_t(size_t, SZ_16M / sizes[i], 2, 100));
		if (!want_init_on_alloc(0))
			batch.rounds *= 8;
		compare("large", sizes[i], on_one_cpu, run_solkmem, run_kvmalloc, NULL);
	}
}

/* Here the peer is solkmem itself, with a tenth as many buffers live. */
static void growth(const char *work, size_t size, unsigned int live)
{
	u64 few;

	prepare(live / 10, size, 0);
	few = cost(run_solkmem, on_one_cpu);
	prepare(live, size, 0);
	pr_info("%s %zu %llu %llu 0\n", work, size, cost(run_solkmem, on_one_cpu), few);
}

static long kernel_pages(void)
{
	long pages = -global_zone_page_state(NR_FREE_PAGES);
	int node, zone, cpu;

	/* Pages on the CPUs' lists are free too. */
	for_each_online_node(node) {
		for (zone = 0; zone < MAX_NR_ZONES; zone++) {
			struct zone *z = &NODE_DATA(node)->node_zones[zone];

			if (!populated_zone(z))
				continue;
			for_each_online_cpu(cpu)
				pages -= per_cpu_ptr(z->per_cpu_pageset, cpu)->count;
		}
	}
	return pages;
}

/* What the system really loses for each buffer of the batch. */
static long footprint(contender_fn run)
{
	struct batch half = batch;
	long pages;

	give_everything_back();
	half.rounds = 1;
	half.skip_free = true;
	pages = -kernel_pages();
	run(&half);
	pages += kernel_pages();
	half.skip_free = false;
	half.skip_alloc = true;
	run(&half);
	return pages * (long)PAGE_SIZE / (long)batch.count;
}

static void memory(const char *work, unsigned int count)
{
	long ours;
	unsigned int i;

	prepare(count, 0, 0);
	for (i = 0; i < count; i++)
		batch.buffers[i].size = 1 + (u64)i * SZ_8K / count;
	ours = footprint(run_solkmem);
	pr_info("%s 0 %ld %ld 0\n", work, ours, footprint(run_kmalloc));
}

static int everything(void)
{
	small_sizes("live_100", 100, 2000, on_one_cpu);
	small_sizes("live_1", 1, 2000, on_one_cpu);
	small_sizes("burst_10000", 10000, 10000, on_one_cpu);
	mixed_sizes();
	small_sizes("other_cpu", 1000, 2000, across_cpus);
	if (caches_create(0))
		return -ENOMEM;
	prepare(100, 0, 5000);
	compare("object_cache", 0, on_one_cpu, run_solkmem_cache, run_linux_cache, run_spl_cache);
	caches_destroy();
	large_sizes();
	growth("growth_small", 64, MOST_LIVE);
	growth("growth_large", SZ_256K, 1000);
	memory("memory", 4 * SZ_8K);
	return 0;
}

static int debug_mode(void)
{
	static const size_t sizes[] = { 64, 500, 4096 };
	char work[64];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		if (caches_create(sizes[i]))
			return -ENOMEM;
		prepare(100, sizes[i], 500);
		compare(mode, sizes[i], on_one_cpu, run_solkmem, run_linux_cache, NULL);
		caches_destroy();
	}
	snprintf(work, sizeof(work), "%s_memory", mode);
	memory(work, SZ_8K);
	return 0;
}

static int keep_pausing(void *unused)
{
	while (!kthread_should_stop()) {
		cpu_relax();
		schedule();
	}
	return 0;
}

/*
 * While it counts instructions, QEMU 7.2 runs another CPU only when this one
 * pauses, and 6.1 waits for a starting CPU without doing so.
 */
static void start_second_cpu(void)
{
	struct task_struct *pauser = kthread_run(keep_pausing, NULL, "bench_pause");

	if (IS_ERR(pauser))
		return;
	add_cpu(1);
	kthread_stop(pauser);
}

static int __init bench_init(void)
{
	int err = -ENOMEM;

	if (start_cpu && !cpu_online(1))
		start_second_cpu();
	if (!cpu_online(1) || kmem_avail() < SZ_2G - 1) {
		pr_err("CPUs 0 and 1 and 2 GiB of free memory are needed\n");
		return -ENODEV;
	}
	prandom_seed_state(&random, 1);
	batch.buffers = kvcalloc(MOST_LIVE, sizeof(*batch.buffers), GFP_KERNEL);
	batch.order = kvcalloc(MOST_LIVE, sizeof(*batch.order), GFP_KERNEL);
	if (batch.buffers && batch.order) {
		/* Or other tasks take whole time slices out of a measurement. */
		sched_set_fifo(current);
		set_cpus_allowed_ptr(current, cpumask_of(0));
		err = mode ? debug_mode() : everything();
		sched_set_normal(current, 0);
	}
	kvfree(batch.buffers);
	kvfree(batch.order);
	return err;
}
module_init(bench_init);

static void __exit bench_exit(void)
{
}
module_exit(bench_exit);

MODULE_DESCRIPTION("Measures solkmem against kmalloc and OpenZFS's SPL");
MODULE_LICENSE("Dual MIT/GPL");
