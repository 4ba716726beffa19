// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Callbacks and destructors that reap, block, lag, or destroy their own cache. */
#include <linux/workqueue.h>

#include "cache/pressure.h"

#define BLOCKED_CACHES 12

static kmem_cache_t *subject;
static atomic_t calls;
static bool armed;
static DEFINE_MUTEX(client_lock);

static void begin(void (*destructor)(void *, void *), void (*reclaim)(void *))
{
	atomic_set(&calls, 0);
	WRITE_ONCE(armed, true);
	subject = kmem_cache_create("subject", 64, 0, NULL, destructor, reclaim, &calls, NULL, 0);
}

static void end(void)
{
	WRITE_ONCE(armed, false);
	kmem_cache_destroy(subject);
}

static void reap_from_work(struct work_struct *work)
{
	kmem_reap();
}

static DECLARE_WORK(echo_work, reap_from_work);

static void echo(void *unused)
{
	atomic_inc(&calls);
	if (READ_ONCE(armed))
		schedule_work(&echo_work);
}

static void echoed_reap_is_paced(struct kunit *test)
{
	unsigned long start = jiffies;

	begin(NULL, echo);
	kmem_reap();
	ssleep(2);
	KUNIT_EXPECT_TRUE(test, eventually(atomic_read(&calls) >= 3));
	end();
	flush_work(&echo_work);
	KUNIT_EXPECT_LE(test, atomic_read(&calls), paced_calls_since(start));
}

static void reap_again(void *unused)
{
	/* It stops by itself, so that a failure is not a hang. */
	if (atomic_inc_return(&calls) < 5)
		kmem_reap();
}

static void reap_inside_a_callback_adds_nothing(struct kunit *test)
{
	begin(NULL, reap_again);
	kit_reap();
	msleep(1500);
	KUNIT_EXPECT_FALSE(test, kmem_cache_reap_active());
	KUNIT_EXPECT_EQ(test, atomic_read(&calls), 1);
	end();
}

static void early_reap_is_honoured_late(struct kunit *test)
{
	unsigned long start = jiffies;
	int asked;

	begin(NULL, count_callback);
	for (asked = 1; asked <= 3; asked++) {
		kit_reap();
		KUNIT_EXPECT_EQ(test, atomic_read(&calls), asked);
	}
	KUNIT_EXPECT_GE(test, jiffies - start, 3UL * HZ / 2);
	end();
}

static void take_client_lock(void *unused)
{
	atomic_inc(&calls);
	mutex_lock(&client_lock);
	mutex_unlock(&client_lock);
}

static void blocked_callback_holds_up_no_destructor(struct kunit *test)
{
	struct probe probe = {};

	mutex_init(&probe.lock);
	atomic_set(&calls, 0);
	probe.cache = kmem_cache_create("probe", 500, 0, probe_construct, probe_destroy,
					take_client_lock, &probe, NULL, 0);
	mutex_lock(&client_lock);
	kmem_reap();
	KUNIT_EXPECT_TRUE(test, eventually(atomic_read(&calls)));
	churn(probe.cache, 1000);
	kmem_cache_reap_soon(probe.cache);
	KUNIT_EXPECT_TRUE(test, eventually(!probe_alive(&probe)));
	mutex_unlock(&client_lock);
	probe_finish(test, &probe);
}

static void destroy_under_client_lock(void *obj, void *private)
{
	take_client_lock(NULL);
}

static void blocked_destructors_hold_up_no_other_cache(struct kunit *test)
{
	kmem_cache_t *blocked[BLOCKED_CACHES], *asked;
	atomic_t answers = ATOMIC_INIT(0);
	struct probe probe;
	int i;

	atomic_set(&calls, 0);
	for (i = 0; i < BLOCKED_CACHES; i++)
		blocked[i] = kmem_cache_create("blocked", 500, 0, NULL, destroy_under_client_lock,
					       NULL, NULL, NULL, 0);
	asked = callback_cache("asked", 64, count_callback, &answers);
	probe_create(&probe, 500, 0);
	mutex_lock(&client_lock);
	for (i = 0; i < BLOCKED_CACHES; i++) {
		churn(blocked[i], 100);
		kmem_cache_reap_soon(blocked[i]);
	}
	KUNIT_EXPECT_TRUE(test, eventually(atomic_read(&calls) >= BLOCKED_CACHES));
	churn(probe.cache, 1000);
	kmem_cache_reap_soon(probe.cache);
	kmem_reap();
	KUNIT_EXPECT_TRUE(test, eventually(!probe_alive(&probe) && atomic_read(&answers)));
	mutex_unlock(&client_lock);
	while (i--)
		kmem_cache_destroy(blocked[i]);
	kmem_cache_destroy(asked);
	probe_finish(test, &probe);
}

/* With a debug mode on, no object is reused: each must go through its destructor. */
static void lagging_destructors_slow_their_callers(struct kunit *test)
{
	long bound = usable_bytes() / 64;
	struct client slow;

	KUNIT_ASSERT_EQ(test, kit_set("flags", "0x1"), 0);
	start_slow_client(&slow);
	client_cycle(&slow, 12 * bound);
	KUNIT_EXPECT_LE(test, slow.most_alive * (long)slow.size, bound + bound / 8);
	finish_slow_client(test, &slow);
}

/* Being slowed must not become waiting for a destructor that waits for the caller. */
static void slowed_caller_may_hold_the_destructors_lock(struct kunit *test)
{
	long count = usable_bytes() / 64 / SZ_64K + 20;
	struct probe probe;

	KUNIT_ASSERT_EQ(test, kit_set("flags", "0x1"), 0);
	probe_create(&probe, SZ_64K, 0);
	mutex_lock(&probe.lock);
	while (count--)
		churn(probe.cache, 1);
	KUNIT_EXPECT_EQ(test, atomic_read(&probe.destroyed), 0);
	mutex_unlock(&probe.lock);
	probe_finish(test, &probe);
}

static const char *destroyer;

/*
 * Inlined, since only a call site's first report is sure to be printed.
 * @name keeps the compiler from folding the copies into one again.
 */
static __always_inline void destroy_own_cache(const char *name)
{
	if (!xchg(&armed, false))
		return;
	kmem_cache_destroy(subject);
	WRITE_ONCE(destroyer, name);
	atomic_inc(&calls);
}

static void destroying_callback(void *unused)
{
	destroy_own_cache(__func__);
}

static void destroying_destructor(void *obj, void *unused)
{
	destroy_own_cache(__func__);
}

#define REFUSAL "solkmem: wrong context: kmem_cache_destroy of \"subject\" from its own callback in "

static void expect_refusal(struct kunit *test, const char *report)
{
	KUNIT_ASSERT_TRUE(test, eventually(atomic_read(&calls)));
	if (report)
		KUNIT_EXPECT_TRUE(test, kit_logged(report));
	kit_expect_reports(test, 1);
	churn(subject, 10);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(subject, "buf_size"), 64);
	end();
}

static void destroy_from_the_callback_is_refused(struct kunit *test)
{
	begin(NULL, destroying_callback);
	kmem_reap();
	expect_refusal(test, REFUSAL "destroying_callback");
}

static void destroy_from_the_destructor_is_refused(struct kunit *test)
{
	begin(destroying_destructor, NULL);
	churn(subject, 10);
	kmem_cache_reap_soon(subject);
	expect_refusal(test, REFUSAL "destroying_destructor");
}

/* Here the destructor runs on the client's own thread. Its report is a repeat. */
static void destroy_from_inside_reap_now_is_refused(struct kunit *test)
{
	begin(destroying_destructor, NULL);
	churn(subject, 10);
	kmem_cache_reap_now(subject);
	expect_refusal(test, NULL);
}

static void destroy_from_work(struct work_struct *work)
{
	end();
}

/* Were the lock the destroyer's own, there would be nobody to end the case. */
static void destroy_behind_a_blocked_callback_is_reported(struct kunit *test)
{
	static DECLARE_WORK(destroyer, destroy_from_work);

	begin(NULL, take_client_lock);
	mutex_lock(&client_lock);
	kmem_reap();
	KUNIT_EXPECT_TRUE(test, eventually(atomic_read(&calls)));
	queue_work(system_long_wq, &destroyer);
	KUNIT_EXPECT_TRUE(test, eventually(kit_logged(
		"solkmem: long wait: over 10 seconds to destroy cache \"subject\"")));
	KUNIT_EXPECT_TRUE(test, work_busy(&destroyer));
	mutex_unlock(&client_lock);
	flush_work(&destroyer);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(echoed_reap_is_paced),
	KUNIT_CASE(reap_inside_a_callback_adds_nothing),
	KUNIT_CASE(early_reap_is_honoured_late),
	KUNIT_CASE(blocked_callback_holds_up_no_destructor),
	KUNIT_CASE(blocked_destructors_hold_up_no_other_cache),
	KUNIT_CASE(lagging_destructors_slow_their_callers),
	KUNIT_CASE(slowed_caller_may_hold_the_destructors_lock),
	KUNIT_CASE(destroy_from_the_callback_is_refused),
	KUNIT_CASE(destroy_from_the_destructor_is_refused),
	KUNIT_CASE(destroy_from_inside_reap_now_is_refused),
	KUNIT_CASE(destroy_behind_a_blocked_callback_is_reported),
	{}
};

KIT_SUITE_APART(callbacks, cases);
