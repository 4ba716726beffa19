// SPDX-License-Identifier: GPL-2.0 OR MIT
/* When nothing can be reclaimed. No process may be killable while these run. */
#include <linux/delay.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <solkmem/netbsd_pool.h>

#include "cache/pressure.h"
#include "kit/compat.h"

/* A thread that frees memory later. It is started first, since that takes memory. */
static struct {
	struct kthread_worker *worker;
	struct kthread_delayed_work work;
	void *chain;		/* what it frees, if not the hog's pages */
	size_t size;
	ktime_t freed_at;
	long attempts_by_then;	/* of the waiters, once all was freed */
} rescuer;

static void rescue(struct kthread_work *work)
{
	WRITE_ONCE(rescuer.freed_at, ktime_get());
	if (rescuer.chain)
		chain_free(&rescuer.chain, rescuer.size);
	else
		kit_unhog(rescuer.size);
	rescuer.attempts_by_then = solkmem_stat("wait_attempts");
}

static void begin(struct kunit *test)
{
	kit_need_small_guest(test);
	rescuer.worker = kthread_run_worker(0, "rescuer");
	KUNIT_ASSERT_TRUE(test, !IS_ERR(rescuer.worker));
	kthread_init_delayed_work(&rescuer.work, rescue);
	kit_reap();
}

static void rescue_after(unsigned int ms, size_t size)
{
	kthread_flush_worker(rescuer.worker);
	rescuer.freed_at = 0;
	rescuer.size = size;
	kthread_queue_delayed_work(rescuer.worker, &rescuer.work, msecs_to_jiffies(ms));
}

static void end(void)
{
	kthread_cancel_delayed_work_sync(&rescuer.work);
	kit_unhog(SIZE_MAX);
	kthread_destroy_worker(rescuer.worker);
}

/* Asks for more than can be lying about, and expects to get it only after the rescue. */
static void expect_to_wait(struct kunit *test, size_t size, unsigned int ms)
{
	void *chain = NULL;

	kit_hog_all();
	rescue_after(ms, 24 * SZ_1M);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, size, SZ_4M, KM_SLEEP), SZ_4M);
	KUNIT_EXPECT_NE(test, READ_ONCE(rescuer.freed_at), 0);
	KUNIT_EXPECT_FALSE(test, current->flags & (PF_MEMALLOC | PF_MEMALLOC_NOFS));
	chain_free(&chain, size);
	kthread_cancel_delayed_work_sync(&rescuer.work);
}

/* A filesystem's lock, which its shrinker, reclaim callback and destructor all take. */
static DEFINE_MUTEX(fs_lock);
static struct task_struct *fs_caller;
static atomic_t fs_reentries;

static void take_fs_lock(void *unused)
{
	if (current == READ_ONCE(fs_caller)) {
		atomic_inc(&fs_reentries);
		return;
	}
	mutex_lock(&fs_lock);
	mutex_unlock(&fs_lock);
}

static unsigned long fs_count(struct shrinker *shrinker, struct shrink_control *control)
{
	return READ_ONCE(fs_caller) ? SZ_1M : 0;
}

static unsigned long fs_scan(struct shrinker *shrinker, struct shrink_control *control)
{
	if (control->gfp_mask & __GFP_FS)
		take_fs_lock(NULL);
	return SHRINK_STOP;
}

static int fs_construct(void *obj, void *private, int flags)
{
	/* Ported code that also calls Linux must be covered by the scope. */
	if (current_gfp_context(GFP_KERNEL) & __GFP_FS)
		atomic_inc(&fs_reentries);
	*(void **)obj = kmem_alloc(SZ_4M, flags);
	return 0;
}

static void fs_destroy(void *obj, void *private)
{
	take_fs_lock(NULL);
	kmem_free(*(void **)obj, SZ_4M);
}

static struct shrinker *fs_shrinker;
static kmem_cache_t *fs_cache;

/* Exhausts memory, and takes the lock. */
static void enter_fs(struct kunit *test)
{
	fs_cache = kmem_cache_create("fs", 64, 0, fs_construct, fs_destroy, take_fs_lock, NULL,
				     NULL, 0);
	fs_shrinker = kit_add_shrinker(fs_count, fs_scan);
	KUNIT_ASSERT_NOT_NULL(test, fs_shrinker);
	kit_hog_all();
	mutex_lock(&fs_lock);
	WRITE_ONCE(fs_caller, current);
}

static void leave_fs(struct kunit *test)
{
	WRITE_ONCE(fs_caller, NULL);
	kit_unhog(SIZE_MAX);
	mutex_unlock(&fs_lock);
	kmem_cache_destroy(fs_cache);
	kit_remove_shrinker(fs_shrinker);
	KUNIT_EXPECT_EQ(test, atomic_xchg(&fs_reentries, 0), 0);
}

static void caller_holds_the_filesystems_lock(struct kunit *test)
{
	static const size_t sizes[] = { 1000, SZ_16K, SZ_8M };
	void *chains[ARRAY_SIZE(sizes)] = {};
	unsigned int i;

	begin(test);
	enter_fs(test);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		rescue_after(300, SZ_16M);
		KUNIT_EXPECT_GE(test, chain_alloc(&chains[i], sizes[i], SZ_4M, KM_SLEEP), SZ_4M);
		kthread_cancel_delayed_work_sync(&rescuer.work);
		kit_hog(0);
	}
	rescue_after(300, SZ_16M);
	kmem_cache_free(fs_cache, kmem_cache_alloc(fs_cache, KM_SLEEP));
	leave_fs(test);
	end();
	while (i--)
		chain_free(&chains[i], sizes[i]);
}

static void blocked_callback_does_not_block_others(struct kunit *test)
{
	struct client other;
	void *chain = NULL;

	kit_need_small_guest(test);
	start_large_client(&other, SZ_32M);
	enter_fs(test);
	WRITE_ONCE(other.willing, true);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, 1000, SZ_4M, KM_SLEEP), SZ_4M);
	leave_fs(test);
	chain_free(&chain, 1000);
	client_destroy(&other);
}

static void waiter_sleeps_wakes_and_is_logged(struct kunit *test)
{
	long before = solkmem_stat("wait_attempts"), after;
	unsigned long start, tenths;
	void *buf;

	begin(test);
	kit_hog_all();
	start = jiffies;
	rescue_after(11000, SZ_16M);
	buf = kmem_alloc(SZ_4M, KM_SLEEP);
	tenths = (jiffies - start) / (HZ / 10);
	end();
	after = solkmem_stat("wait_attempts");
	kunit_info(test, "%ld attempts in %lu s\n", after - before, tenths / 10);
	/* A slow host makes fewer in the time. A waiter that spins makes thousands. */
	KUNIT_EXPECT_GT(test, after - before, 0);
	KUNIT_EXPECT_LT(test, after - before, (long)(3 * tenths));
	KUNIT_EXPECT_LE(test, after - rescuer.attempts_by_then, 2);
	KUNIT_EXPECT_TRUE(test,
			  kit_logged("solkmem: long wait: * 4194304 bytes in waiter_sleeps*"));
	kmem_free(buf, SZ_4M);
}

/* What the other thread frees is of another size, and goes into its CPU's magazines. */
static void waiter_gets_what_another_cpu_frees(struct kunit *test)
{
	void *chain = NULL;

	begin(test);
	chain_alloc(&rescuer.chain, 2000, 12 * SZ_1M, KM_SLEEP);
	kit_hog_all();
	rescue_after(500, 2000);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, 1000, SZ_2M, KM_SLEEP), SZ_2M);
	end();
	chain_free(&rescuer.chain, 2000);
	chain_free(&chain, 1000);
}

static atomic_t served;

static void take_and_free(struct kthread_work *work)
{
	void *buf = kmem_alloc(SZ_32M, KM_SLEEP);

	atomic_add(!!buf, &served);
	kmem_free(buf, SZ_32M);
}

/* There comes to be room for either, but it trickles in, and each gathers part of it. */
static void two_large_waiters_take_turns(struct kunit *test)
{
	struct kthread_worker *other;
	struct kthread_work works[2];
	long waits = kit_stat("waits");
	unsigned int i;

	begin(test);
	other = kthread_run_worker(0, "other");
	KUNIT_ASSERT_TRUE(test, !IS_ERR(other));
	atomic_set(&served, 0);
	kit_hog_all();
	for (i = 0; i < ARRAY_SIZE(works); i++) {
		kthread_init_work(&works[i], take_and_free);
		kthread_queue_work(i ? other : rescuer.worker, &works[i]);
	}
	while (solkmem_stat("waits") - waits < 2)
		msleep(30);
	for (i = 0; i < 42; i++) {
		msleep(30);
		kit_unhog(SZ_1M);
	}
	KUNIT_EXPECT_TRUE(test, eventually(atomic_read(&served) == 2));
	end();
	kthread_destroy_worker(other);
}

#define MANY_WAITERS 200

static int wait_for_a_buffer(void *result)
{
	*(void **)result = kmem_alloc(SZ_128K + SZ_4K, KM_SLEEP);
	atomic_inc(&served);
	while (!kthread_should_stop())
		schedule_timeout_idle(HZ);
	return 0;
}

/* Each attempt runs Linux's reclaim. At a lone waiter's pace, these would make 4,000 a second. */
static void many_waiters_poll_as_few_do(struct kunit *test)
{
	static struct task_struct *threads[MANY_WAITERS];
	static void *bufs[MANY_WAITERS];
	unsigned long start;
	long attempts;
	int i;

	kit_need_small_guest(test);
	atomic_set(&served, 0);
	for (i = 0; i < MANY_WAITERS; i++) {
		threads[i] = kthread_create(wait_for_a_buffer, &bufs[i], "waiter/%d", i);
		KUNIT_ASSERT_TRUE(test, !IS_ERR(threads[i]));
	}
	kit_hog_all();
	for (i = 0; i < MANY_WAITERS; i++)
		wake_up_process(threads[i]);
	KUNIT_EXPECT_TRUE(test, eventually(solkmem_stat("waiters") > MANY_WAITERS * 3 / 4));
	start = jiffies;
	attempts = solkmem_stat("wait_attempts");
	ssleep(2);
	attempts = solkmem_stat("wait_attempts") - attempts;
	KUNIT_EXPECT_LT(test, attempts, (long)((jiffies - start) * 250 / HZ));
	kit_unhog(SIZE_MAX);
	KUNIT_EXPECT_TRUE(test, eventually(atomic_read(&served) == MANY_WAITERS));
	for (i = 0; i < MANY_WAITERS; i++) {
		kthread_stop(threads[i]);
		kmem_free(bufs[i], SZ_128K + SZ_4K);
	}
}

static void allocate_from_linux(struct work_struct *work)
{
	kit_shield(false);
	free_pages(__get_free_pages(GFP_KERNEL, 3), 3);
	kit_shield(true);
}

/* With nothing to kill, Linux would panic over the pages that the waiter has gathered. */
static void others_wait_with_the_waiter(struct kunit *test)
{
	static DECLARE_DELAYED_WORK(bystander, allocate_from_linux);
	void *buf;

	begin(test);
	kit_hog_all();
	schedule_delayed_work(&bystander, HZ / 2);
	rescue_after(3000, SZ_64M);
	buf = kmem_alloc(SZ_8M, KM_SLEEP);
	KUNIT_EXPECT_NE(test, READ_ONCE(rescuer.freed_at), 0);
	end();
	flush_delayed_work(&bystander);
	kmem_free(buf, SZ_8M);
}

static void fatal_signal_changes_nothing(struct kunit *test)
{
	void *buf;

	begin(test);
	allow_signal(SIGKILL);
	send_sig(SIGKILL, current, 0);
	KUNIT_ASSERT_TRUE(test, fatal_signal_pending(current));
	buf = kmem_zalloc(9 * SZ_1M, KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, 9 * SZ_1M));
	kmem_free(buf, 9 * SZ_1M);
	expect_to_wait(test, 1000, 300);
	expect_to_wait(test, SZ_8M, 300);
	flush_signals(current);
	end();
}

static void caller_in_reclaim_waits_too(struct kunit *test)
{
	void *small = NULL, *large = NULL;
	unsigned int scope;

	begin(test);
	kit_hog_all();
	rescue_after(500, SZ_32M);
	scope = memalloc_noreclaim_save();
	KUNIT_EXPECT_GE(test, chain_alloc(&small, 1000, SZ_128K, KM_SLEEP), SZ_128K);
	KUNIT_EXPECT_GE(test, chain_alloc(&large, SZ_16M, 1, KM_SLEEP), SZ_16M);
	KUNIT_EXPECT_TRUE(test, current->flags & PF_MEMALLOC);
	memalloc_noreclaim_restore(scope);
	end();
	chain_free(&small, 1000);
	chain_free(&large, SZ_16M);
}

static void pushpage_passes_where_sleep_waits(struct kunit *test)
{
	void *chain = NULL;

	begin(test);
	kit_hog_all();
	/* No rescue is coming, so to wait here would be to hang. */
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, 1000, SZ_256K, KM_PUSHPAGE), SZ_256K);
	rescue_after(1000, SZ_16M);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, 1000, SZ_2M, KM_SLEEP), SZ_2M);
	KUNIT_EXPECT_NE(test, READ_ONCE(rescuer.freed_at), 0);
	end();
	chain_free(&chain, 1000);
}

struct drain {
	size_t lazy, nosleep;
};

static void drain_with_both_flags(void *data)
{
	struct drain *drain = data;
	void *chain = NULL;

	drain->lazy = chain_alloc(&chain, PAGE_SIZE, SZ_64M, KM_NOSLEEP_LAZY);
	drain->nosleep = chain_alloc(&chain, PAGE_SIZE, SZ_64M, KM_NOSLEEP);
	chain_free(&chain, PAGE_SIZE);
}

static void nosleep_outlasts_lazy_then_fails_silently(struct kunit *test)
{
	static const enum kit_context contexts[] = { KIT_SPINLOCK, KIT_HARDIRQ };
	struct drain drain;
	unsigned int i;

	kit_need_small_guest(test);
	for (i = 0; i < ARRAY_SIZE(contexts) && kit_reaches_slab(contexts[i]); i++) {
		kit_hog_all();
		kit_run_in(contexts[i], drain_with_both_flags, &drain);
		kit_unhog(SIZE_MAX);
		KUNIT_EXPECT_LT(test, drain.lazy, SZ_4M);
		KUNIT_EXPECT_TRUE(test, drain.nosleep > SZ_128K && drain.nosleep < SZ_16M);
	}
	KUNIT_EXPECT_FALSE(test, kit_logged("solkmem"));
}

static void expect_pages_from_idle(struct kunit *test, size_t size)
{
	void *chain = NULL;

	kit_reap();
	chain_alloc(&chain, size, SZ_8M, KM_SLEEP);
	chain_free(&chain, size);
	/* The reserves too, and without waking kswapd, which would run the shrinker. */
	kit_hog(__GFP_HIGH);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, PAGE_SIZE, SZ_2M, KM_NOSLEEP), SZ_2M);
	kit_unhog(SIZE_MAX);
	chain_free(&chain, PAGE_SIZE);
}

static void nosleep_gives_back_idle_buffers(struct kunit *test)
{
	kit_need_small_guest(test);
	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "KASAN turns the magazines off");
	kit_pin(0);
	expect_pages_from_idle(test, 2000);
	expect_pages_from_idle(test, 250);
}

/* Takes every page, and all that kmalloc has of the sizes that magazines may have. */
static void hog_slabs_too(void **chain)
{
	void **buf;
	size_t size;

	kit_hog(__GFP_HIGH);
	for (size = 64; size <= SZ_2K; size *= 2) {
		while ((buf = kmalloc(size, __GFP_HIGH | __GFP_NOWARN))) {
			*buf = *chain;
			*chain = buf;
		}
	}
}

static void a_primed_pool_keeps_its_reserve(struct kunit *test)
{
	static void *items[256];
	unsigned int round, count, total = 0;
	void **chain = NULL;
	struct pool pool;

	kit_need_small_guest(test);
	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "under KASAN no item lies idle");
	solkmem_netbsd_pool_init(&pool, PAGE_SIZE, 0, 0, 0, "primed", NULL, SOLKMEM_NETBSD_IPL_VM);
	solkmem_netbsd_pool_prime(&pool, ARRAY_SIZE(items));
	for (round = 0; round < 2; round++) {
		hog_slabs_too((void **)&chain);
		for (count = 0; count < ARRAY_SIZE(items); count++) {
			items[count] = solkmem_netbsd_pool_get(&pool, SOLKMEM_NETBSD_PR_NOWAIT);
			if (!items[count])
				break;
		}
		solkmem_netbsd_pool_reclaim(&pool);
		hog_slabs_too((void **)&chain);
		total += count;
		while (count--)
			solkmem_netbsd_pool_put(&pool, items[count]);
	}
	kit_unhog(SIZE_MAX);
	while (chain) {
		void **next = *chain;

		kfree(chain);
		chain = next;
	}
	KUNIT_EXPECT_EQ(test, total, 2 * ARRAY_SIZE(items));
	solkmem_netbsd_pool_destroy(&pool);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(caller_holds_the_filesystems_lock),
	KUNIT_CASE(blocked_callback_does_not_block_others),
	KUNIT_CASE(waiter_sleeps_wakes_and_is_logged),
	KUNIT_CASE(waiter_gets_what_another_cpu_frees),
	KUNIT_CASE(two_large_waiters_take_turns),
	KUNIT_CASE(many_waiters_poll_as_few_do),
	KUNIT_CASE(others_wait_with_the_waiter),
	KUNIT_CASE(fatal_signal_changes_nothing),
	KUNIT_CASE(caller_in_reclaim_waits_too),
	KUNIT_CASE(pushpage_passes_where_sleep_waits),
	KUNIT_CASE(nosleep_outlasts_lazy_then_fails_silently),
	KUNIT_CASE(nosleep_gives_back_idle_buffers),
	KUNIT_CASE(a_primed_pool_keeps_its_reserve),
	{}
};

KIT_SUITE_APART(exhaustion, cases);
