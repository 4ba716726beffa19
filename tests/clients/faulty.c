// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Does what a KUnit case cannot: crash, leak, or run in a user's process. Load with act=<name>. */
#include <linux/delay.h>
#include <linux/irq_work.h>
#include <linux/kasan.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <sys/kmem.h>

#include "keeper.h"

static char *act = "";
module_param(act, charp, 0400);
static unsigned long size = 100;
module_param(size, ulong, 0400);

/* Pointers pass through here, so that the compiler cannot see the bugs. */
static char *opaque;
static void *storm[24];

static noinline void overflow(void)
{
	WRITE_ONCE(opaque, kmem_alloc(96, KM_SLEEP));
	WRITE_ONCE(READ_ONCE(opaque)[99], 1);
}

static noinline void underflow(void)
{
	WRITE_ONCE(opaque, kmem_alloc(PAGE_SIZE, KM_SLEEP));
	WRITE_ONCE(READ_ONCE(opaque)[-2], 1);
}

static noinline void use_after_free(void)
{
	WRITE_ONCE(opaque, kmem_alloc(96, KM_SLEEP));
	kmem_free(opaque, 96);
	WRITE_ONCE(READ_ONCE(opaque)[40], 1);
}

static noinline void leak_small(void)
{
	unsigned long i;

	for (i = 0; i < size; i++)
		WRITE_ONCE(opaque, kmem_alloc(10, KM_SLEEP));
	WRITE_ONCE(opaque, NULL);
}

static noinline void overflow_and_leak(void)
{
	WRITE_ONCE(opaque, kmem_alloc(100, KM_SLEEP));
	kasan_disable_current();
	WRITE_ONCE(READ_ONCE(opaque)[100], 1);
	kasan_enable_current();
}

static noinline void read_freed_block(void)
{
	WRITE_ONCE(opaque, kmem_alloc(SZ_8K, KM_SLEEP));
	kmem_free(opaque, SZ_8K);
	/* Without CONFIG_PREEMPT_COUNT a thread unmaps it. */
	while (solkmem_cache_reap_active())
		schedule_timeout_uninterruptible(1);
	size = READ_ONCE(READ_ONCE(opaque)[5000]);
}

static DECLARE_COMPLETION(destructor_began);

static void destruct_slowly(void *obj, void *private)
{
	complete(&destructor_began);
	msleep(1000);
	pr_info("faulty: the slow destructor has ended\n");
}

static noinline void leave_in_destructor(void)
{
	kmem_cache_t *cache = kmem_cache_create("slow", 64, 0, NULL, destruct_slowly, NULL, NULL,
						NULL, 0);

	kmem_cache_free(cache, kmem_cache_alloc(cache, KM_SLEEP));
	kmem_cache_reap_soon(cache);
	wait_for_completion(&destructor_began);
}

static void announce(void *obj, void *private)
{
	pr_info("faulty: destructor\n");
}

static void reclaim(void *private)
{
}

static noinline void leak_cache(void)
{
	kmem_cache_t *cache = kmem_cache_create("left", 64, 0, NULL, announce, reclaim, NULL, NULL,
						0);

	WRITE_ONCE(opaque, kmem_cache_alloc(cache, KM_SLEEP));
	kmem_cache_free(cache, kmem_cache_alloc(cache, KM_SLEEP));
}

static noinline void hand_over(void)
{
	keeper_string = strdup(KEPT_TEXT);
}

static void sleep_for(void)
{
	void *buf = kmem_alloc(size, KM_SLEEP);

	pr_info("faulty: got %s, %s\n", buf ? "memory" : "NULL",
		fatal_signal_pending(current) ? "killed" : "alive");
	kmem_free(buf, size);
}

static void fail(void)
{
	WRITE_ONCE(opaque, kmem_alloc(SZ_1G, KM_NOSLEEP));
}

static void km_panic(void)
{
	WRITE_ONCE(opaque, kmem_alloc(SZ_1G, KM_NOSLEEP | KM_PANIC));
}

static void zero_size(void)
{
	size_t zero = 0;

	OPTIMIZER_HIDE_VAR(zero);
	WRITE_ONCE(opaque, kmem_alloc(zero, KM_SLEEP));
}

static void misuse(void)
{
	kmem_free(NULL, 1);
}

static void prepare_storm(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(storm); i++)
		storm[i] = kmem_alloc(5 * SZ_1M, KM_SLEEP);
}

static void free_half(struct irq_work *work)
{
	unsigned int i;

	for (i = !work; i < ARRAY_SIZE(storm); i += 2)
		kmem_free(storm[i], 5 * SZ_1M);
}

#define ACT(function) { #function, function }

static const struct {
	const char *name;
	void (*run)(void);
} acts[] = {
	ACT(overflow), ACT(underflow), ACT(use_after_free), ACT(leak_small), ACT(leak_cache),
	ACT(hand_over), ACT(sleep_for), ACT(fail), ACT(km_panic), ACT(zero_size), ACT(misuse),
	ACT(prepare_storm), ACT(overflow_and_leak), ACT(read_freed_block), ACT(leave_in_destructor),
};

static int __init faulty_init(void)
{
	unsigned int i;

	/* From code that is gone long before the report. */
	if (!strcmp(act, "leak_small"))
		WRITE_ONCE(opaque, kmem_alloc(5 * SZ_1M, KM_SLEEP));
	for (i = 0; i < ARRAY_SIZE(acts); i++) {
		if (!strcmp(act, acts[i].name)) {
			acts[i].run();
			return 0;
		}
	}
	return -EINVAL;
}
module_init(faulty_init);

static void __exit faulty_exit(void)
{
	struct irq_work work = IRQ_WORK_INIT_HARD(free_half);
	static DEFINE_SPINLOCK(lock);

	if (!storm[0])
		return;
	irq_work_queue(&work);
	irq_work_sync(&work);
	spin_lock(&lock);
	free_half(NULL);
	spin_unlock(&lock);
}
module_exit(faulty_exit);

MODULE_DESCRIPTION("A solkmem client with bugs to order");
MODULE_LICENSE("Dual MIT/GPL");
