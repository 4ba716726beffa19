// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The kinds of work that solkmem is measured on, as this module loads. It needs
 * 2 GiB of free memory. See docs/performance.md.
 */
#define pr_fmt(fmt) "bench: " fmt

#include <linux/cpu.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/prandom.h>
#include <sys/kmem.h>

#include "measure.h"

static char *mode;
module_param(mode, charp, 0400);
MODULE_PARM_DESC(mode, "Measure only the debug mode that is on, under this name");

static char *only = "";
module_param(only, charp, 0400);
MODULE_PARM_DESC(only, "Measure only the kinds of work that are named in this");

static bool start_cpu;
module_param(start_cpu, bool, 0400);
MODULE_PARM_DESC(start_cpu, "Bring CPU 1 online first; only for QEMU");

static const size_t small_sizes[] = { 8, 16, 40, 64, 100, 256, 500, 1024, 2000, 4096, 0 };
static struct rnd_state random;

static u32 below(u32 limit)
{
	return prandom_u32_state(&random) % limit;
}

static void each_size(const char *work, const size_t *sizes, unsigned int live, unsigned int pairs,
		      timer_fn timer)
{
	for (; *sizes; sizes++) {
		prepare(live, *sizes, pairs);
		/* The SPL warns of each large kmem_alloc(). */
		compare(work, *sizes, timer, run_solkmem, run_kmalloc,
			*sizes > SZ_4K ? NULL : run_spl);
	}
}

static void live_1(void)
{
	each_size(__func__, small_sizes, 1, 2000, on_one_cpu);
}

static void live_100(void)
{
	each_size(__func__, small_sizes, 100, 2000, on_one_cpu);
}

static void constant(void)
{
	const struct constant_size *each;
	unsigned int live;

	for (each = constant_sizes; each->size; each++) {
		for (live = 1; live <= 100; live *= 100) {
			prepare(live, each->size, 2000);
			compare(__func__, each->size, on_one_cpu, each->solkmem, each->kmalloc, NULL);
		}
	}
}

static void burst(void)
{
	each_size(__func__, small_sizes, 10000, 3000, on_one_cpu);
}

static void other_cpu(void)
{
	if (num_online_cpus() > 1)
		each_size(__func__, small_sizes, 1000, 2000, across_cpus);
}

static void medium(void)
{
	static const size_t sizes[] = { 4097, 5000, 6144, SZ_8K, 10000, 12288, SZ_16K, 20000, SZ_32K,
					50000, SZ_64K, 100000, SZ_128K, 0 };

	each_size(__func__, sizes, 100, 500, on_one_cpu);
}

static void shuffle(void)
{
	unsigned int i;

	for (i = 0; i < batch.count; i++) {
		unsigned int other = below(i + 1);

		swap(batch.order[i], batch.order[other]);
	}
}

static void mixed(void)
{
	unsigned int i;

	prepare(10000, 0, 3000);
	for (i = 0; i < batch.count; i++)
		batch.buffers[i].size = max(8U, 1 + below(8 << below(10)));
	shuffle();
	compare(__func__, 0, on_one_cpu, run_solkmem, run_kmalloc, run_spl);
}

#define REPLACE_LIVE 200000

/* Each turn draws anew which buffers it replaces. */
static u64 at_random(contender_fn run, const struct batch *work)
{
	unsigned int i;

	for (i = 0; i < work->count; i++)
		work->order[i] = &work->buffers[below(REPLACE_LIVE)];
	return on_one_cpu(run, work);
}

static void replace(void)
{
	const unsigned int live = REPLACE_LIVE, picks = 20000;
	const contender_fn fill[] = { run_solkmem, run_kmalloc };
	struct batch all[2], some[2];
	const size_t *size;
	unsigned int i;

	for (size = small_sizes; *size && !counting; size++) {
		prepare(2 * live, *size, 0);
		for (i = 0; i < 2; i++) {
			all[i] = (struct batch){ batch.buffers + i * live, batch.order + i * live,
						 live, 1, .skip_free = true };
			fill[i](&all[i]);
			some[i] = (struct batch){ all[i].buffers, batch.order + (2 + i) * live, picks, 1 };
		}
		race(__func__, *size, at_random, (struct entrant){ replace_solkmem, &some[0] },
		     (struct entrant){ replace_kmalloc, &some[1] }, (struct entrant){});
		for (i = 0; i < 2; i++) {
			swap(all[i].skip_alloc, all[i].skip_free);
			fill[i](&all[i]);
		}
	}
}

struct share {
	unsigned int size;
	unsigned int percent;
};

static unsigned int draw(const struct share *shares, unsigned int count)
{
	unsigned int i, total = 0, pick;

	for (i = 0; i < count; i++)
		total += shares[i].percent;
	for (i = 0, pick = below(total); pick >= shares[i].percent; i++)
		pick -= shares[i].percent;
	return i;
}

/* The commonest sizes of OpenZFS 2.4, where 59% of the calls are to object caches. */
static void openzfs(void)
{
	static const struct share buffers[] = {
		{ 72, 11 }, { 32, 10 }, { 56, 9 }, { 64, 8 }, { 24, 8 }, { 40, 7 }, { 76, 5 },
		{ 344, 4 }, { 160, 4 }, { 376, 4 }, { 360, 3 }, { 2088, 3 },
	}, objects[MIX_CACHES] = {
		{ 48, 23 }, { 1152, 19 }, { 96, 17 }, { 4096, 6 }, { 368, 4 }, { 32, 4 },
		{ 328, 3 }, { 512, 3 }, { 240, 3 }, { 376, 3 }, { 936, 2 },
	};
	unsigned int sizes[MIX_CACHES], i;

	for (i = 0; i < MIX_CACHES; i++)
		sizes[i] = objects[i].size;
	mix_create(sizes);
	prepare(1000, 0, 2000);
	for (i = 0; i < batch.count; i++)
		batch.buffers[i].size = below(100) < 59 ? draw(objects, MIX_CACHES) :
					buffers[draw(buffers, ARRAY_SIZE(buffers))].size;
	shuffle();
	compare(__func__, 0, on_one_cpu, run_solkmem_mix, run_linux_mix, NULL);
	mix_destroy();
}

static void object_cache(void)
{
	caches_create(NODES, 0, 0);
	prepare(100, 0, 5000);
	compare(__func__, 0, on_one_cpu, run_solkmem_cache, run_linux_cache, run_spl_cache);
	caches_destroy();
}

static u64 in_new_caches(contender_fn run, const struct batch *work)
{
	struct batch rest = *work;
	u64 ns;

	caches_create(EMPTY_CONSTRUCTOR, work->buffers->size, 0);
	ns = on_one_cpu(run, work);
	rest.skip_alloc = true;
	rest.skip_free = !work->skip_free;
	run(&rest);
	caches_destroy();
	return ns;
}

static void first_growth(void)
{
	static const size_t sizes[] = { 48, 96, 256, 1152, 4096 };
	unsigned int i;

	for (i = 0; i < 2 * ARRAY_SIZE(sizes); i++) {
		prepare(10000, sizes[i / 2], 0);
		batch.rounds = 1;
		batch.skip_free = i % 2;
		compare(i % 2 ? "first_allocs" : __func__, sizes[i / 2], in_new_caches,
			run_solkmem_cache, run_linux_cache, NULL);
	}
	batch.skip_free = false;
}

static void large(void)
{
	static const size_t sizes[] = { SZ_256K, 600000, SZ_1M, SZ_4M, 5000000, SZ_16M, SZ_64M };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		prepare(1, sizes[i], 0);
		batch.rounds *= clamp_t(size_t, SZ_16M / sizes[i], 2, 100);
		if (counting && !want_init_on_alloc(0))
			batch.rounds *= 8;
		compare(__func__, sizes[i], on_one_cpu, run_solkmem, run_kvmalloc, NULL);
	}
}

/* Here the peer is solkmem itself, with a tenth as many buffers live. */
static void tenfold(const char *work, size_t size, unsigned int live)
{
	struct batch few;

	prepare(live, size, 0);
	few = batch;
	few.count /= 10;
	race(work, size, on_one_cpu, (struct entrant){ run_solkmem },
	     (struct entrant){ run_solkmem, &few }, (struct entrant){});
}

static void scaling(void)
{
	if (!counting)
		return;
	tenfold("scaling_small", 64, MOST_LIVE);
	tenfold("scaling_large", SZ_256K, 1000);
}

#define MANY_CACHES	100000
#define IRQS_OFF_BOUND	50000

static u64 fail_with_irqs_off(bool ours)
{
	void *buf;
	u64 ns;

	local_irq_disable();
	ns = ktime_get_ns();
	buf = ours ? kmem_alloc(KMALLOC_MAX_SIZE, KM_NOSLEEP) :
		     kmalloc(KMALLOC_MAX_SIZE, GFP_ATOMIC | __GFP_NOWARN);
	ns = ktime_get_ns() - ns;
	local_irq_enable();
	if (buf)
		pr_err("an allocation that was to fail has succeeded\n");
	if (buf && ours)
		kmem_free(buf, KMALLOC_MAX_SIZE);
	else
		kfree(buf);
	return ns;
}

/* Takes every block of the largest size, and prints what a KM_NOSLEEP call for one then costs. */
static void failing_call(const char *work)
{
	const unsigned int order = get_order(KMALLOC_MAX_SIZE);
	struct page *page, *next;
	LIST_HEAD(blocks);

	while ((page = alloc_pages(GFP_ATOMIC | __GFP_NOWARN, order)))
		list_add(&page->lru, &blocks);
	pr_info("%s %d %llu %d 0 0\n", work, MANY_CACHES, fail_with_irqs_off(true), IRQS_OFF_BOUND);
	pr_info("irqs_off_kmalloc 0 %llu %d 0 0\n", fail_with_irqs_off(false), IRQS_OFF_BOUND);
	list_for_each_entry_safe(page, next, &blocks, lru)
		__free_pages(page, order);
}

/* Leaves an idle object on @cpu in each of the first @count caches. */
static void use_caches(kmem_cache_t **caches, unsigned int count, int cpu)
{
	set_cpus_allowed_ptr(current, cpumask_of(cpu));
	while (count--)
		kmem_cache_free(caches[count], kmem_cache_alloc(caches[count], KM_SLEEP));
	set_cpus_allowed_ptr(current, cpumask_of(0));
}

static u64 reap_all(void)
{
	u64 start = ktime_get_ns();

	kmem_reap();
	while (kmem_cache_reap_active())
		cond_resched();
	return ktime_get_ns() - start;
}

/*
 * What must not grow with the number of caches. The peers are the bound on instructions with
 * interrupts off, and a reap with no caches. These objects need no slab, which is slow to make.
 */
static void many_caches(void)
{
	kmem_cache_t **caches = counting ? kvcalloc(MANY_CACHES, sizeof(*caches), GFP_KERNEL) : NULL;
	unsigned int i;
	u64 few;

	if (!caches)
		return;
	sched_set_normal(current, MAX_NICE);
	give_everything_back();
	few = reap_all();
	for (i = 0; i < MANY_CACHES; i++)
		caches[i] = kmem_cache_create("many", SZ_16K, 0, NULL, NULL, NULL, NULL, NULL, 0);
	pr_info("reap_empty_caches %d %llu %llu 0 0\n", MANY_CACHES, reap_all(), few);
	failing_call("irqs_off_empty");
	use_caches(caches, MANY_CACHES / 100, 0);
	failing_call("irqs_off_idle");
	give_everything_back();
	use_caches(caches, MANY_CACHES / 100, num_online_cpus() > 1);
	failing_call("irqs_off_other_cpu");
	for (i = 0; i < MANY_CACHES; i++)
		kmem_cache_destroy(caches[i]);
	kvfree(caches);
	sched_set_fifo(current);
}

static long use_each_size(void *unused)
{
	size_t slot, size;

	for (slot = 8; slot <= SZ_128K; slot = solkmem_roundup_size(slot + 1))
		for (size = slot - 4; size <= slot; size += 4)
			kmem_free(kmem_alloc(size, KM_SLEEP), size);
	return 0;
}

/* The memory that stays after each CPU has used each class once. The peer is 16 MiB. */
static void every_cpu(void)
{
	long pages;
	int cpu;

	give_everything_back();
	pages = -kernel_pages();
	for_each_online_cpu(cpu)
		work_on_cpu(cpu, use_each_size, NULL);
	pages += kernel_pages();
	pr_info("memory_%u_cpus 0 %ld %d 0 0\n", num_online_cpus(), pages * (long)PAGE_SIZE, SZ_16M);
}

static void spread(const char *work, unsigned int count)
{
	long ours;
	unsigned int i;

	prepare(count, 0, 0);
	for (i = 0; i < count; i++)
		batch.buffers[i].size = 1 + (u64)i * SZ_8K / count;
	ours = footprint(run_solkmem);
	pr_info("%s 0 %ld %ld 0 0\n", work, ours, footprint(run_kmalloc));
}

static void footprint_of(const char *work, contender_fn run, size_t size, size_t align)
{
	prepare(clamp_t(size_t, SZ_64M / size, 16, 100000), size, 0);
	pr_info("%s %zu %ld %zu 0 0\n", work, size, footprint(run), ALIGN(size, align));
}

static void object_footprint(const char *work, enum cache_kind kind, size_t size, size_t align)
{
	caches_create(kind, size, align);
	footprint_of(work, run_solkmem_cache, size, align);
	caches_destroy();
}

/* The worst sizes lie just above those that fit exactly. The peer is the aligned size. */
static void memory(void)
{
	size_t fit;

	spread("memory_spread", 4 * SZ_8K);
	for (fit = 256; fit <= SZ_8M && !counting; fit += rounddown_pow_of_two(fit) / 4) {
		footprint_of("memory_buffer", run_solkmem, fit + 1, 8);
		footprint_of("memory_buffer", run_solkmem, fit + (fit > 256 ? -1 : 0), 8);
		object_footprint("memory_object", PLAIN, fit + 1, 8);
		object_footprint("memory_object", EMPTY_DESTRUCTOR, fit + 1, 8);
		object_footprint("memory_object", EMPTY_DESTRUCTOR, fit, min(fit & -fit, PAGE_SIZE));
	}
}

#define WORK(function) { #function, function }

static const struct {
	const char *name;
	void (*measure)(void);
} works[] = {
	WORK(live_1), WORK(live_100), WORK(constant), WORK(burst), WORK(replace), WORK(medium),
	WORK(mixed), WORK(openzfs), WORK(object_cache), WORK(first_growth), WORK(other_cpu),
	WORK(large), WORK(scaling), WORK(memory), WORK(every_cpu), WORK(many_caches),
	{ "arena", count_arenas },
};

static void debug_mode(void)
{
	static const size_t sizes[] = { 64, 500, 4096 };
	char work[64];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		caches_create(DEBUGGED, sizes[i], 0);
		prepare(100, sizes[i], 500);
		compare(mode, sizes[i], on_one_cpu, run_solkmem, run_linux_cache, NULL);
		caches_destroy();
	}
	snprintf(work, sizeof(work), "memory_%s", mode);
	spread(work, SZ_8K);
}

static void measure(void)
{
	unsigned int i;

	/* Or other tasks take whole time slices out of a measurement. */
	sched_set_fifo(current);
	set_cpus_allowed_ptr(current, cpumask_of(0));
	if (mode)
		debug_mode();
	for (i = 0; !mode && i < ARRAY_SIZE(works); i++)
		if (!*only || strstr(only, works[i].name))
			works[i].measure();
	sched_set_normal(current, 0);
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

	if (start_cpu && num_possible_cpus() > num_online_cpus())
		start_second_cpu();
	if (kmem_avail() < SZ_2G - 1) {
		pr_err("2 GiB of free memory are needed\n");
		return -ENOMEM;
	}
	prandom_seed_state(&random, 1);
	batch.buffers = kvcalloc(MOST_LIVE, sizeof(*batch.buffers), GFP_KERNEL);
	batch.order = kvcalloc(MOST_LIVE, sizeof(*batch.order), GFP_KERNEL);
	if (batch.buffers && batch.order) {
		measure();
		err = 0;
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
