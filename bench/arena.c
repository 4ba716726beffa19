// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What an arena's calls cost among a million live ranges, against a thousand; and
 * what a pool costs, against an object cache. Loading it prints the ratios.
 */
#include <linux/module.h>
#include <linux/prandom.h>
#include <linux/sched.h>
#include <linux/sizes.h>
#include <linux/timekeeping.h>
#include <linux/vmalloc.h>
#include <solkmem/cache.h>
#include <solkmem/netbsd_pool.h>
#include <solkmem/vmem.h>

#define FEW		1000
#define MANY		1000000
#define QUANTUM		8
#define SIZE		(2 * QUANTUM)
#define GROUP		4
#define OBJECT_SIZE	128

/* The two sides take turns, and each keeps its best pass. */
#define PASSES		25
#define PAIRS		20000

/* Which live range is freed to make room for the next. */
enum victim { SAME, IN_ORDER, RANDOM };

static const struct pattern {
	const char *name;
	int policy;
	enum victim victim;
	bool fragmented;	/* a hole that is too small follows every GROUP ranges */
} patterns[] = {
	{ "same range", 0, SAME },
	{ "in order", 0, IN_ORDER },
	{ "in order, next fit", SOLKMEM_VM_NEXTFIT, IN_ORDER },
	{ "in order, first fit", SOLKMEM_VM_FIRSTFIT, IN_ORDER },
	{ "same range, among holes", 0, SAME, true },
	{ "in order, best fit, among holes", SOLKMEM_VM_BESTFIT, IN_ORDER, true },
	{ "in order, next fit, among holes", SOLKMEM_VM_NEXTFIT, IN_ORDER, true },
	{ "random", 0, RANDOM },
};

struct load {
	struct vmem *arena;
	void **ranges;
	unsigned int count;
	unsigned int next;
	struct rnd_state random;
};

static void report(const char *what, const char *name, u64 base_ns, u64 ns)
{
	unsigned int percent = div64_u64(ns * 100 + base_ns / 2, base_ns);

	pr_info("arena bench: %s %-32s %u.%02u x (%llu ns against %llu)\n", what, name,
		percent / 100, percent % 100, div_u64(ns, PAIRS), div_u64(base_ns, PAIRS));
}

static int fill(struct load *load, unsigned int count, const struct pattern *pattern)
{
	unsigned int i;

	*load = (struct load){ .count = count, .ranges = vcalloc(count, sizeof(void *)) };
	if (!load->ranges)
		return -ENOMEM;
	prandom_seed_state(&load->random, 1);
	load->arena = solkmem_vmem_create("bench", (void *)PAGE_SIZE, SZ_1G, QUANTUM, NULL, NULL,
					  NULL, 0, 0);
	for (i = 0; i < count; i++) {
		void *lowest = (void *)PAGE_SIZE + i * SIZE;

		if (pattern->fragmented)
			lowest += i / GROUP * QUANTUM;
		load->ranges[i] = solkmem_vmem_xalloc(load->arena, SIZE, 0, 0, 0, lowest, NULL, 0);
		cond_resched();
	}
	return 0;
}

static void drain(struct load *load)
{
	while (load->count--) {
		solkmem_vmem_free(load->arena, load->ranges[load->count], SIZE);
		cond_resched();
	}
	solkmem_vmem_destroy(load->arena);
	vfree(load->ranges);
}

static u64 time_arena(struct load *load, const struct pattern *pattern)
{
	u64 start = ktime_get_ns();
	unsigned int i, victim = load->count - 2;
	/* These never border on a hole, so the holes stay as they are. */
	unsigned int stride = pattern->fragmented ? GROUP : 1;

	for (i = 0; i < PAIRS; i++) {
		if (pattern->victim == IN_ORDER)
			victim = (load->next++ * stride + 2) % load->count;
		else if (pattern->victim == RANDOM)
			victim = prandom_u32_state(&load->random) % load->count;
		solkmem_vmem_free(load->arena, load->ranges[victim], SIZE);
		load->ranges[victim] = solkmem_vmem_alloc(load->arena, SIZE, pattern->policy);
	}
	return ktime_get_ns() - start;
}

static int compare_arenas(const struct pattern *pattern)
{
	u64 few_ns = U64_MAX, many_ns = U64_MAX;
	struct load few, many;
	unsigned int pass;

	if (fill(&few, FEW, pattern))
		return -ENOMEM;
	if (fill(&many, MANY, pattern)) {
		drain(&few);
		return -ENOMEM;
	}
	for (pass = 0; pass < PASSES; pass++) {
		few_ns = min(few_ns, time_arena(&few, pattern));
		many_ns = min(many_ns, time_arena(&many, pattern));
		cond_resched();
	}
	report("vmem", pattern->name, few_ns, many_ns);
	drain(&few);
	drain(&many);
	return 0;
}

#define time_pairs(get, put, from, flags) ({			\
	u64 __start = ktime_get_ns();				\
	unsigned int __i;					\
								\
	for (__i = 0; __i < PAIRS; __i++)			\
		put(from, get(from, flags));			\
	ktime_get_ns() - __start;				\
})

static void compare_pools(const char *name, int km_flags, int pr_flags, int ipl)
{
	struct kmem_cache *cache = solkmem_cache_create("bench", OBJECT_SIZE, 0, NULL, NULL, NULL,
							NULL, NULL, 0, THIS_MODULE);
	u64 cache_ns = U64_MAX, pool_ns = U64_MAX, pool_cache_ns = U64_MAX, ns;
	struct pool_cache *pool_cache;
	unsigned int pass;
	struct pool pool;

	solkmem_netbsd_pool_init(&pool, OBJECT_SIZE, 0, 0, 0, "bench", NULL, ipl);
	pool_cache = solkmem_netbsd_pool_cache_init(OBJECT_SIZE, 0, 0, 0, "bench", NULL, ipl, NULL,
						    NULL, NULL);
	for (pass = 0; pass < PASSES; pass++) {
		ns = time_pairs(solkmem_cache_alloc, solkmem_cache_free, cache, km_flags);
		cache_ns = min(cache_ns, ns);
		ns = time_pairs(solkmem_netbsd_pool_get, solkmem_netbsd_pool_put, &pool, pr_flags);
		pool_ns = min(pool_ns, ns);
		ns = time_pairs(solkmem_netbsd_pool_cache_get, solkmem_netbsd_pool_cache_put,
				pool_cache, pr_flags);
		pool_cache_ns = min(pool_cache_ns, ns);
		cond_resched();
	}
	report("pool", name, cache_ns, pool_ns);
	report("pool_cache", name, cache_ns, pool_cache_ns);
	solkmem_netbsd_pool_cache_destroy(pool_cache);
	solkmem_netbsd_pool_destroy(&pool);
	solkmem_cache_destroy(cache);
}

static int __init arena_bench_init(void)
{
	unsigned int i;
	int err = 0;

	compare_pools("PR_WAITOK, IPL_NONE", SOLKMEM_SLEEP, SOLKMEM_NETBSD_PR_WAITOK,
		      SOLKMEM_NETBSD_IPL_NONE);
	compare_pools("PR_NOWAIT, IPL_VM", SOLKMEM_NOSLEEP, SOLKMEM_NETBSD_PR_NOWAIT,
		      SOLKMEM_NETBSD_IPL_VM);
	for (i = 0; i < ARRAY_SIZE(patterns) && !err; i++)
		err = compare_arenas(&patterns[i]);
	return err;
}
module_init(arena_bench_init);

static void __exit arena_bench_exit(void)
{
}
module_exit(arena_bench_exit);

MODULE_DESCRIPTION("Measures solkmem's arenas and pools");
MODULE_LICENSE("Dual MIT/GPL");
