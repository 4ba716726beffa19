// SPDX-License-Identifier: GPL-2.0 OR MIT
#define pr_fmt(fmt) "bench: " fmt

#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sort.h>
#include <sys/kmem.h>

#include "measure.h"

#define MOST_REPEATS 200

struct batch batch;

bool counting;
module_param(counting, bool, 0400);
MODULE_PARM_DESC(counting, "The clock counts instructions");

static unsigned int repeats = 40;
module_param(repeats, uint, 0400);
MODULE_PARM_DESC(repeats, "How often each contender is timed; the best counts");

static unsigned int scale = 1;
module_param(scale, uint, 0400);
MODULE_PARM_DESC(scale, "Multiplies the rounds in each timing");

void prepare(unsigned int count, size_t size, unsigned int pairs)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		batch.buffers[i].size = size;
		batch.order[i] = &batch.buffers[i];
	}
	batch.count = count;
	batch.rounds = max(pairs * (counting ? 1 : 10) / count, 1U) * scale;
}

void give_everything_back(void)
{
	kmem_reap();
	while (kmem_cache_reap_active())
		msleep(20);
	rcu_barrier();
}

u64 on_one_cpu(contender_fn run, const struct batch *work)
{
	u64 start = ktime_get_ns();

	run(work);
	return ktime_get_ns() - start;
}

/* CPU 0 allocates, and CPU 1 frees. */
u64 across_cpus(contender_fn run, const struct batch *work)
{
	struct batch half = *work;
	unsigned int i;
	u64 ns = 0;

	half.rounds = 1;
	for (i = 0; i < 2 * work->rounds; i++) {
		half.skip_alloc = i % 2;
		half.skip_free = !(i % 2);
		set_cpus_allowed_ptr(current, cpumask_of(i % 2));
		ns += on_one_cpu(run, &half);
	}
	set_cpus_allowed_ptr(current, cpumask_of(0));
	return ns;
}

static int compare_u64(const void *a, const void *b)
{
	return (*(u64 *)a > *(u64 *)b) - (*(u64 *)a < *(u64 *)b);
}

/*
 * The contenders take turns, after one to warm up, so that all meet the same
 * disturbances. A turn pays for the frees that its last one deferred. Noise only
 * ever adds time, so the best counts; instructions have none, and take the median.
 */
void race(const char *work, size_t size, timer_fn timer, struct entrant ours, struct entrant peer,
	  struct entrant spl)
{
	unsigned int turns = counting ? 3 : clamp(repeats, 1U, (unsigned int)MOST_REPEATS), turn, i;
	struct entrant entrants[] = { ours, peer, spl };
	static u64 ns[ARRAY_SIZE(entrants)][MOST_REPEATS + 1];
	u64 cost[ARRAY_SIZE(entrants)] = {}, pairs = 0;
	long visits = 0;

	give_everything_back();
	for (turn = 0; turn <= turns; turn++) {
		for (i = 0; i < ARRAY_SIZE(entrants) && entrants[i].run; i++) {
			if (!i && turn == turns)
				visits = -solkmem_stat("depot_visits");
			ns[i][turn] = timer(entrants[i].run, entrants[i].work ?: &batch);
			if (!i && turn == turns)
				visits += solkmem_stat("depot_visits");
		}
		cond_resched();
	}
	while (i--) {
		const struct batch *done = entrants[i].work ?: &batch;

		pairs = (u64)done->count * done->rounds;
		sort(ns[i] + 1, turns, sizeof(u64), compare_u64, NULL);
		cost[i] = div64_u64(ns[i][1 + (counting ? turns / 2 : 0)] * 1000, pairs);
	}
	pr_info("%s %zu %llu %llu %llu %llu\n", work, size, cost[0], cost[1], cost[2],
		DIV64_U64_ROUND_CLOSEST((u64)visits * 1000, 2 * pairs));
}

long kernel_pages(void)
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
long footprint(contender_fn run)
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
