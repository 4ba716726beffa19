// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Counts the instructions of arenas and pools: against Linux's IDA, with interrupts off, and
 * as they grow. It is for a guest in which a nanosecond is an instruction.
 */
#define pr_fmt(fmt) "arena bench: " fmt

#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/idr.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/prandom.h>
#include <linux/vmalloc.h>
#include <solkmem/id_space.h>
#include <solkmem/netbsd_pool.h>
#include <solkmem/vmem.h>

#include "measure.h"

#define FEW		1000
#define MANY		1000000
#define PAIRS		4000
#define SIZE		16
#define RESERVE		10000
#define WAITERS		500
#define POOLS		10000

static unsigned long *ranges;

static struct vmem *make_arena(size_t qcache_max)
{
	return solkmem_vmem_create("bench", (void *)PAGE_SIZE, SZ_1G, 1, NULL, NULL, NULL,
				   qcache_max, SOLKMEM_VM_SLEEP);
}

/* With no arena, these two use the IDA. */
static DEFINE_IDA(ida);

static __always_inline void take(struct vmem *arena, unsigned int i)
{
	ranges[i] = arena ? (unsigned long)solkmem_vmem_alloc(arena, SIZE, SOLKMEM_VM_SLEEP) :
			    ida_alloc(&ida, GFP_KERNEL);
}

static __always_inline void give(struct vmem *arena, unsigned int i)
{
	if (arena)
		solkmem_vmem_free(arena, (void *)ranges[i], SIZE);
	else
		ida_free(&ida, ranges[i]);
}

/* Returns the bytes that the system has lost for each range. */
static long fill(struct vmem *arena, unsigned int count)
{
	unsigned int i;
	long pages;

	give_everything_back();
	pages = -kernel_pages();
	for (i = 0; i < count; i++) {
		take(arena, i);
		cond_resched();
	}
	return (pages + kernel_pages()) * (long)PAGE_SIZE / count;
}

static void give_every(struct vmem *arena, unsigned int first, unsigned int step, unsigned int count)
{
	for (; first < count; first += step) {
		give(arena, first);
		cond_resched();
	}
}

/* Which range is freed to make way for the next. Only the newest borders on a hole. */
enum victim { NEWEST, OLDEST, RANDOM, VICTIMS };

static unsigned int count_pair(struct vmem *arena, unsigned int count, enum victim victim)
{
	static unsigned int order[PAIRS];
	struct rnd_state random;
	unsigned int i;
	u64 start;

	prandom_seed_state(&random, 1);
	for (i = 0; i < PAIRS; i++)
		order[i] = victim == NEWEST ? count - 1 :
			   (victim == OLDEST ? i : prandom_u32_state(&random)) % count;
	start = ktime_get_ns();
	for (i = 0; i < PAIRS; i++) {
		give(arena, order[i]);
		take(arena, order[i]);
	}
	return div_u64(ktime_get_ns() - start, PAIRS);
}

static void compare_with_ida(unsigned int count)
{
	static const char *const names[VICTIMS] = { "the newest", "the oldest", "one at random" };
	struct vmem *arenas[] = { NULL, make_arena(0), make_arena(SIZE) };
	unsigned int cost[ARRAY_SIZE(arenas)][VICTIMS], i, victim;

	for (i = 0; i < ARRAY_SIZE(arenas); i++) {
		long bytes = fill(arenas[i], count);

		if (i == 1 && count == MANY)
			pr_info("memory for each of %u ranges: %ld bytes\n", count, bytes);
		for (victim = 0; victim < VICTIMS; victim++)
			cost[i][victim] = count_pair(arenas[i], count, victim);
		give_every(arenas[i], 0, 1, count);
		if (arenas[i])
			solkmem_vmem_destroy(arenas[i]);
	}
	for (victim = 0; victim < VICTIMS; victim++) {
		unsigned int peer = cost[0][victim];
		unsigned int plain = DIV_ROUND_CLOSEST(100 * cost[1][victim], peer);
		unsigned int cached = DIV_ROUND_CLOSEST(100 * cost[2][victim], peer);

		pr_info("%7u ranges, freeing %-13s %u.%02u x IDA; with quantum caches %u.%02u x (%u and %u against %u)\n",
			count, names[victim], plain / 100, plain % 100, cached / 100, cached % 100,
			cost[1][victim], cost[2][victim], peer);
	}
}

/*
 * How late a timer runs shows how long interrupts were off, Linux's share included. They may
 * have been off for up to one period before it was due, so that is added.
 */
#define PERIOD 10000

static struct hrtimer probe;
static s64 latest;

static enum hrtimer_restart note_lateness(struct hrtimer *timer)
{
	latest = max(latest, ktime_get() - hrtimer_get_expires(timer));
	hrtimer_set_expires(timer, ktime_get() + PERIOD);
	return HRTIMER_RESTART;
}

static void report_irqs_off(const char *what, s64 instructions)
{
	pr_info("interrupts off, %-46s %lld at most\n", what, instructions);
}

static void start_probe(void)
{
	latest = 0;
	hrtimer_start(&probe, PERIOD, HRTIMER_MODE_REL_HARD);
}

static void stop_probe(const char *what)
{
	hrtimer_cancel(&probe);
	report_irqs_off(what, latest + PERIOD);
}

#define count_masked(what, call) do {		\
	s64 __ns;				\
						\
	local_irq_disable();			\
	__ns = -ktime_get_ns();			\
	call;					\
	__ns += ktime_get_ns();			\
	local_irq_enable();			\
	report_irqs_off(what, __ns);		\
} while (0)

static void ignore(void *arg, void *start, size_t size)
{
}

static void *take_aligned(struct vmem *arena, int vmflag)
{
	return solkmem_vmem_xalloc(arena, SIZE, SZ_512M, 0, 0, NULL, NULL, vmflag);
}

static void search_among_holes(void)
{
	struct vmem *arena = make_arena(0);
	void *range;

	fill(arena, MANY);
	give_every(arena, 0, 2, MANY);
	start_probe();
	solkmem_vmem_xfree(arena, take_aligned(arena, SOLKMEM_VM_BESTFIT), SIZE);
	solkmem_vmem_xfree(arena, take_aligned(arena, SOLKMEM_VM_FIRSTFIT), SIZE);
	stop_probe("aligned fits among 500,000 holes:");
	count_masked("such a best fit by a caller that masks them:",
		     range = take_aligned(arena, SOLKMEM_VM_BESTFIT | SOLKMEM_VM_NOSLEEP));
	if (range)
		solkmem_vmem_xfree(arena, range, SIZE);
	start_probe();
	solkmem_vmem_walk(arena, SOLKMEM_VMEM_SPAN, ignore, NULL);
	stop_probe("a walk of 1,000,000 segments:");
	give_every(arena, 1, 2, MANY);
	solkmem_vmem_destroy(arena);
}

static void refill_reserve(void)
{
	struct pool_cache *cache = solkmem_netbsd_pool_cache_init(64, 0, 0, 0, "bench", NULL,
								  SOLKMEM_NETBSD_IPL_VM, NULL,
								  NULL, NULL);
	void *obj;

	solkmem_netbsd_pool_cache_setlowat(cache, RESERVE);
	solkmem_netbsd_pool_cache_invalidate(cache);
	count_masked("a get that finds a reserve of 10,000 empty:",
		     obj = solkmem_netbsd_pool_cache_get(cache, SOLKMEM_NETBSD_PR_NOWAIT));
	if (obj)
		solkmem_netbsd_pool_cache_put(cache, obj);
	solkmem_netbsd_pool_cache_destroy(cache);
}

static DECLARE_COMPLETION(served);

static int wait_for_id(void *space)
{
	solkmem_id_alloc(space);
	kthread_complete_and_exit(&served, 0);
}

static void wake_waiters(void)
{
	struct vmem *space = solkmem_id_space_create("bench", 0, 1);
	unsigned int waiters = 0;

	solkmem_id_alloc(space);
	while (waiters < WAITERS && !IS_ERR(kthread_run(wait_for_id, space, "solkmem_bench")))
		waiters++;
	msleep(100);
	count_masked("id_free with 500 waiters, by such a caller:", solkmem_id_free(space, 0));
	start_probe();
	for (; waiters; waiters--) {
		wait_for_completion(&served);
		solkmem_id_free(space, 0);
		if (waiters == WAITERS - 10)
			stop_probe("serving ten of those waiters:");
	}
	hrtimer_cancel(&probe);
	solkmem_id_space_destroy(space);
}

/* The last hundred of @count pools. */
static u64 count_pool_init(struct pool *pools, unsigned int from, unsigned int count)
{
	u64 start = 0;

	for (; from < count; from++) {
		if (from == count - 100)
			start = ktime_get_ns();
		solkmem_netbsd_pool_init(&pools[from], SZ_16K, 0, 0, 0, "bench", NULL, 0);
	}
	return div_u64(ktime_get_ns() - start, 100);
}

static void compare_pool_init(void)
{
	struct pool *pools = (struct pool *)ranges;
	u64 few = count_pool_init(pools, 0, POOLS / 10);
	u64 many = count_pool_init(pools, POOLS / 10, POOLS);
	unsigned int i;

	pr_info("pool_init: %llu among %u pools, and %llu among %u\n", few, POOLS / 10, many, POOLS);
	for (i = 0; i < POOLS; i++)
		solkmem_netbsd_pool_destroy(&pools[i]);
}

static void init_probe(void)
{
#ifdef HAVE_HRTIMER_SETUP
	hrtimer_setup(&probe, note_lateness, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
#else
	hrtimer_init(&probe, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	probe.function = note_lateness;
#endif
}

void count_arenas(void)
{
	bool had_two;

	ranges = counting ? vcalloc(MANY, sizeof(*ranges)) : NULL;
	if (!ranges)
		return;
	init_probe();
	compare_with_ida(FEW);
	compare_with_ida(MANY);
	/* QEMU's clock also runs while another CPU has its turn, which would make the probe late. */
	had_two = num_online_cpus() > 1 && !remove_cpu(1);
	search_among_holes();
	refill_reserve();
	wake_waiters();
	if (had_two)
		add_cpu(1);
	compare_pool_init();
	vfree(ranges);
}
