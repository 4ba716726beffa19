// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What ported code expects of pools: older releases' calls, and promises kept under races. */
#define __NetBSD_Version__ 904000000

#include <linux/cpu.h>
#include <solkmem/cache.h>
#include <sys/pool.h>

#include "kit/sleeper.h"

#define SIZE	100
#define COUNT	200

static atomic_t alive;
static void *objs[COUNT];

static int construct(void *arg, void *obj, int flags)
{
	*(void **)obj = obj;
	atomic_inc(&alive);
	return 0;
}

static void destruct(void *arg, void *obj)
{
	if (*(void **)obj == obj)
		atomic_dec(&alive);
}

static pool_cache_t make_cache(unsigned int align, unsigned int ioff)
{
	atomic_set(&alive, 0);
	return pool_cache_init(SIZE, align, ioff, 0, "ported", NULL, IPL_NET, construct, destruct,
			       NULL);
}

static void need_idle_objects(struct kunit *test)
{
	if (!KIT_HAS_MAGAZINES || solkmem_debugging())
		kunit_skip(test, "no object stays idle");
}

static void ioff_is_the_byte_that_is_aligned(struct kunit *test)
{
	pool_cache_t cache = make_cache(64, 8);
	void **obj = pool_cache_get(cache, PR_WAITOK);

	KUNIT_EXPECT_EQ(test, (unsigned long)obj % 64, 56);
	KUNIT_EXPECT_PTR_EQ(test, *obj, (void *)obj);
	memset(obj + 1, 1, SIZE - sizeof(*obj));
	pool_cache_put(cache, obj);
	pool_cache_destroy(cache);
	KUNIT_EXPECT_EQ(test, atomic_read(&alive), 0);
}

static void *no_page(struct pool *pool, int flags)
{
	return NULL;
}

static void an_ignored_allocator_is_logged_once(struct kunit *test)
{
	struct pool_allocator own = { no_page };
	struct pool pool;

	pool_init(&pool, SIZE, 0, 0, 0, "own", &pool_allocator_nointr, IPL_BIO);
	pool_destroy(&pool);
	KUNIT_EXPECT_FALSE(test, kit_logged("is ignored"));
	pool_init(&pool, SIZE, 0, 0, 0, "own", &own, IPL_BIO);
	pool_destroy(&pool);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: pool \"own\": its page allocator * is ignored"));
	kit_clear_log();
	pool_init(&pool, SIZE, 0, 0, 0, "own", &own, IPL_BIO);
	pool_destroy(&pool);
	KUNIT_EXPECT_FALSE(test, kit_logged("is ignored"));
}

static void netbsd_9_primes_cumulatively(struct kunit *test)
{
	pool_cache_t cache;

	need_idle_objects(test);
	cache = make_cache(0, 0);
	KUNIT_EXPECT_EQ(test, pool_prime(&cache->pc_pool, 5), 0);
	KUNIT_EXPECT_EQ(test, pool_prime(&cache->pc_pool, 3), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&alive), 8);
	KUNIT_EXPECT_EQ(test, pool_prime(&cache->pc_pool, -1), ENOMEM);
	kit_expect_report(test, "impossible size: pool \"ported\" cannot keep -1 items");
	pool_cache_destroy(cache);
}

static void a_thread_tops_up_for_an_atomic_get(struct kunit *test)
{
	pool_cache_t cache;
	int made;

	need_idle_objects(test);
	cache = make_cache(0, 0);
	pool_cache_setlowat(cache, COUNT);
	pool_cache_invalidate(cache);
	local_irq_disable();
	objs[0] = pool_cache_get(cache, PR_NOWAIT);
	made = atomic_read(&alive);
	local_irq_enable();
	KUNIT_EXPECT_LT(test, made, 10);
	kit_settle();
	if (objs[0]) {
		KUNIT_EXPECT_EQ(test, atomic_read(&alive), COUNT + 1);
		pool_cache_put(cache, objs[0]);
	}
	pool_cache_destroy(cache);
}

static void leave_idle(pool_cache_t cache)
{
	unsigned int i;

	for (i = 0; i < COUNT; i++)
		objs[i] = pool_cache_get(cache, PR_WAITOK);
	for (i = 0; i < COUNT; i++)
		pool_cache_put(cache, objs[i]);
}

static void invalidate_leaves_nothing_during_a_reap(struct kunit *test)
{
	unsigned int round, left = 0;
	pool_cache_t cache;

	kit_need_two_cpus(test);
	need_idle_objects(test);
	cache = make_cache(0, 0);
	for (round = 0; round < 300; round++) {
		leave_idle(cache);
		solkmem_reap();
		udelay(round * 37 % 500);
		pool_cache_invalidate(cache);
		left += !!atomic_read(&alive);
	}
	KUNIT_EXPECT_EQ(test, left, 0);
	pool_cache_destroy(cache);
}

static struct {
	pool_cache_t cache;
	struct completion cpu_died;
	int left;
} hotplug;

static void *invalidate_once_it_has_died(void *unused)
{
	wait_for_completion_state(&hotplug.cpu_died, TASK_IDLE);
	pool_cache_invalidate(hotplug.cache);
	hotplug.left = atomic_read(&alive);
	return NULL;
}

/* It is registered after solkmem's own callback, and so runs before that. */
static int hold_up_hotplug(unsigned int cpu)
{
	complete(&hotplug.cpu_died);
	msleep(200);
	return 0;
}

static void invalidate_leaves_nothing_on_a_dying_cpu(struct kunit *test)
{
	struct sleeper sleeper;
	int state;

	kit_need_two_cpus(test);
	need_idle_objects(test);
	if (!IS_ENABLED(CONFIG_HOTPLUG_CPU))
		kunit_skip(test, "this kernel has no CPU hotplug");
	state = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "solkmem_test", NULL,
					  hold_up_hotplug);
	KUNIT_ASSERT_TRUE(test, state >= 0);
	init_completion(&hotplug.cpu_died);
	hotplug.cache = make_cache(0, 0);
	kit_pin(1);
	leave_idle(hotplug.cache);
	kit_pin(0);
	sleeper_start(test, &sleeper, invalidate_once_it_has_died, NULL);
	KUNIT_EXPECT_EQ(test, remove_cpu(1), 0);
	complete(&hotplug.cpu_died);
	sleeper_result(&sleeper);
	KUNIT_EXPECT_EQ(test, hotplug.left, 0);
	KUNIT_EXPECT_EQ(test, add_cpu(1), 0);
	cpuhp_remove_state_nocalls(state);
	pool_cache_destroy(hotplug.cache);
}

static unsigned long grace_period;
static unsigned int too_early;

static void check_grace_period(void *arg, void *obj)
{
	too_early += !poll_state_synchronize_rcu(grace_period);
}

/* The destructor's queue is used again, and must not go by an earlier grace period. */
static void pserialize_waits_each_time(struct kunit *test)
{
	pool_cache_t cache = pool_cache_init(SIZE, 0, 0, PR_PSERIALIZE, "rcu", NULL, IPL_NONE, NULL,
					     check_grace_period, NULL);
	unsigned int round;

	too_early = 0;
	for (round = 0; round < 10; round++) {
		void *obj = pool_cache_get(cache, PR_WAITOK);

		grace_period = get_state_synchronize_rcu();
		pool_cache_put(cache, obj);
		pool_cache_invalidate(cache);
	}
	KUNIT_EXPECT_EQ(test, too_early, 0);
	pool_cache_destroy(cache);
}

static void a_pool_cache_has_a_hard_limit(struct kunit *test)
{
	pool_cache_t cache = make_cache(0, 0);
	void *obj;

	pool_cache_sethardlimit(cache, 1, NULL, 0);
	obj = pool_cache_get(cache, PR_WAITOK | 0x40000000);
	kit_expect_report(test, "unknown flags: * given to pool \"ported\"");
	local_irq_disable();
	objs[0] = pool_cache_get(cache, PR_WAITOK);
	local_irq_enable();
	kit_expect_report(test, "wrong context: PR_WAITOK for pool \"ported\" from *");
	KUNIT_EXPECT_NULL(test, objs[0]);
	pool_cache_put(cache, obj);
	KUNIT_EXPECT_EQ(test, pool_cache_nput(cache), 1);
	pool_cache_destroy(cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(ioff_is_the_byte_that_is_aligned),
	KUNIT_CASE(an_ignored_allocator_is_logged_once),
	KUNIT_CASE(netbsd_9_primes_cumulatively),
	KUNIT_CASE(a_thread_tops_up_for_an_atomic_get),
	KUNIT_CASE(invalidate_leaves_nothing_during_a_reap),
	KUNIT_CASE(invalidate_leaves_nothing_on_a_dying_cpu),
	KUNIT_CASE(pserialize_waits_each_time),
	KUNIT_CASE(a_pool_cache_has_a_hard_limit),
	{}
};

KIT_SUITE(netbsd_pool_ports, cases);
