// SPDX-License-Identifier: GPL-2.0 OR MIT
/* NetBSD's pools and pool caches. */
#include <linux/io.h>
#include <linux/mm.h>
#include <linux/sched/mm.h>
#include <solkmem/cache.h>
#include <sys/pool.h>

#include "kit/sleeper.h"

#define SIZE 100

static __always_inline void init(struct pool *pool, int flags, int ipl)
{
	pool_init(pool, SIZE, 0, 0, flags, "testpl", &pool_allocator_nointr, ipl);
}

static void items_are_aligned_and_counted(struct kunit *test)
{
	struct pool_allocator custom = { .pa_pagesz = SZ_64K };
	struct pool pool;
	void *item;

	pool_init(&pool, 3 * PAGE_SIZE + 1, 256, 0, 0, "large", &custom, IPL_NONE);
	item = pool_get(&pool, PR_WAITOK);
	KUNIT_ASSERT_NOT_NULL(test, item);
	KUNIT_EXPECT_EQ(test, (unsigned long)item % 256, 0);
	memset(item, 1, 3 * PAGE_SIZE + 1);
	pool_put(&pool, item);
	item = pool_get(&pool, PR_WAITOK | PR_ZERO);
	KUNIT_EXPECT_TRUE(test, kit_filled(item, 0, 3 * PAGE_SIZE + 1));
	KUNIT_EXPECT_TRUE(test, pool_nget(&pool) == 2 && pool_nput(&pool) == 1);
	pool_put(&pool, item);
	pool_destroy(&pool);
}

static void pool_misuse_is_named(struct kunit *test)
{
	struct pool pool, other = {};
	void *item;

	KUNIT_EXPECT_NULL(test, pool_get(&other, PR_WAITOK));
	kit_expect_report(test, "bad pool: it is not initialised");
	pool_init(&other, SIZE, 2 * PAGE_SIZE, 0, 0, "other", NULL, IPL_NONE);
	kit_expect_report(test, "bad pool: the alignment is more than a page (\"other\", *");
	init(&other, 0, IPL_NONE);
	init(&pool, 0, IPL_NONE);
	item = pool_get(&pool, PR_WAITOK | PR_NOWAIT);
	kit_expect_report(test, "bad flags: both of PR_WAITOK and PR_NOWAIT *");
	KUNIT_ASSERT_NOT_NULL(test, item);

	init(&pool, 0, IPL_NONE);
	kit_expect_report(test, "bad pool: \"testpl\" is initialised already");
	pool_put(&pool, NULL);
	kit_expect_report(test, "*NULL*");
	pool_put(&other, item);
	kit_expect_report(test, "wrong cache: *");
	pool_destroy(&pool);
	kit_expect_report(test, "busy * \"testpl\" destroyed with 1 *");
	pool_put(&pool, item);
	pool_destroy(&pool);
	pool_destroy(&pool);
	kit_expect_report(test, "bad pool: it is not initialised");
	pool_destroy(&other);
}

struct swap {
	struct pool pool;
	void *item;
};

static void swap_item(void *data)
{
	struct swap *swap = data;

	pool_put(&swap->pool, swap->item);
	/* Neither flag is how older code says not to wait. */
	swap->item = pool_get(&swap->pool, 0);
}

static void only_ipl_none_forbids_interrupts(struct kunit *test)
{
	struct swap swap;
	int ipl;

	for (ipl = IPL_NONE; ipl <= IPL_VM; ipl += IPL_VM) {
		init(&swap.pool, 0, ipl);
		swap.item = pool_get(&swap.pool, PR_WAITOK);
		kit_run_in(KIT_SOFTIRQ, swap_item, &swap);
		KUNIT_EXPECT_EQ(test, kit_logged("solkmem: wrong context: IPL_NONE pool \"testpl\""),
				ipl == IPL_NONE);
		kit_expect_reports(test, ipl == IPL_NONE ? 2 : 0);
		KUNIT_ASSERT_NOT_NULL(test, swap.item);
		pool_put(&swap.pool, swap.item);
		pool_destroy(&swap.pool);
	}
}

static void *get_waiting(void *pool)
{
	return pool_get(pool, PR_WAITOK);
}

static void put_item(void *data)
{
	struct swap *swap = data;

	pool_put(&swap->pool, swap->item);
	swap->item = NULL;
}

static void the_hard_limit_fails_or_waits(struct kunit *test)
{
	struct sleeper sleeper;
	struct swap swap;
	void *second;

	init(&swap.pool, 0, IPL_VM);
	swap.item = pool_get(&swap.pool, PR_WAITOK);
	pool_sethardlimit(&swap.pool, 1, "no more\n%s", 3600);
	KUNIT_EXPECT_NULL(test, pool_get(&swap.pool, PR_NOWAIT));
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: pool \"testpl\": no more\\012%s"));
	kit_clear_log();
	pool_put(&swap.pool, swap.item + 8);
	kit_expect_reports(test, 1);
	KUNIT_EXPECT_NULL(test, pool_get(&swap.pool, PR_WAITOK | PR_LIMITFAIL));
	KUNIT_EXPECT_FALSE(test, kit_logged("solkmem: pool"));

	sleeper_start(test, &sleeper, get_waiting, &swap.pool);
	kit_run_in(KIT_HARDIRQ, put_item, &swap);
	swap.item = sleeper_result(&sleeper);
	sleeper_start(test, &sleeper, get_waiting, &swap.pool);
	pool_sethardlimit(&swap.pool, 2, NULL, 0);
	second = sleeper_result(&sleeper);
	pool_put(&swap.pool, second);
	put_item(&swap);
	pool_destroy(&swap.pool);
}

static void drain(void *data, int flags)
{
	struct swap *swap = data;

	if (swap->item)
		put_item(swap);
}

static void the_drain_hook_makes_room(struct kunit *test)
{
	struct swap swap = {};
	void *item;

	init(&swap.pool, 0, IPL_NONE);
	pool_set_drain_hook(&swap.pool, drain, &swap);
	swap.item = pool_get(&swap.pool, PR_WAITOK);
	KUNIT_EXPECT_TRUE(test, pool_reclaim(&swap.pool) || !KIT_HAS_MAGAZINES ||
			  solkmem_debugging());
	KUNIT_EXPECT_NULL(test, swap.item);
	KUNIT_EXPECT_FALSE(test, pool_reclaim(&swap.pool));

	swap.item = pool_get(&swap.pool, PR_WAITOK);
	kit_reap();
	KUNIT_EXPECT_NULL(test, swap.item);

	swap.item = pool_get(&swap.pool, PR_WAITOK);
	kit_set("mtbf", "1");
	KUNIT_EXPECT_NULL(test, pool_get(&swap.pool, PR_NOWAIT));
	kit_set("mtbf", "0");
	KUNIT_EXPECT_NULL(test, swap.item);

	pool_sethardlimit(&swap.pool, 1, NULL, 0);
	swap.item = pool_get(&swap.pool, PR_WAITOK);
	item = pool_get(&swap.pool, PR_WAITOK | PR_LIMITFAIL);
	KUNIT_ASSERT_TRUE(test, item && !swap.item);
	pool_put(&swap.pool, item);
	pool_destroy(&swap.pool);
}

struct census {
	atomic_t made, destroyed;
	int flags, error;
};

static int construct(void *arg, void *obj, int flags)
{
	struct census *census = arg;

	census->flags = flags;
	if (!census->error) {
		memset(obj, 7, SIZE);
		atomic_inc(&census->made);
	}
	return census->error;
}

static void destruct(void *arg, void *obj)
{
	struct census *census = arg;

	if (kit_filled(obj, 7, SIZE))
		atomic_inc(&census->destroyed);
}

static int alive(struct census *census)
{
	return atomic_read(&census->made) - atomic_read(&census->destroyed);
}

static pool_cache_t make_cache(struct census *census, unsigned int flags)
{
	return pool_cache_init(SIZE, 0, 0, flags, "testpc", NULL, IPL_NONE, construct, destruct,
			       census);
}

/* Debug modes and KASAN destroy an object at each put. */
static void need_idle_objects(struct kunit *test)
{
	if (!KIT_HAS_MAGAZINES || solkmem_debugging())
		kunit_skip(test, "no object stays idle");
}

static void constructors_get_netbsd_arguments(struct kunit *test)
{
	struct census census = { .error = ENOMEM };
	pool_cache_t cache = make_cache(&census, 0);
	void *obj;

	KUNIT_EXPECT_NULL(test, pool_cache_get(cache, PR_WAITOK));
	KUNIT_EXPECT_EQ(test, census.flags, PR_WAITOK);
	census.error = 0;
	obj = pool_cache_get(cache, PR_NOWAIT);
	KUNIT_EXPECT_EQ(test, census.flags, PR_NOWAIT);
	KUNIT_ASSERT_TRUE(test, kit_filled(obj, 7, SIZE));
	pool_cache_put(cache, obj);
	obj = pool_cache_get(cache, PR_WAITOK | PR_ZERO);
	kit_expect_report(test, "bad flags: PR_ZERO given to \"testpc\", which has a constructor");
	KUNIT_EXPECT_TRUE(test, kit_filled(obj, 7, SIZE));
	pool_cache_put(cache, obj);
	pool_cache_destroy(cache);
	KUNIT_EXPECT_EQ(test, alive(&census), 0);
}

static void objects_are_destroyed_on_request(struct kunit *test)
{
	struct census census = {};
	struct pool_cache cache;
	void *first, *second;
	unsigned long paddr;

	pool_cache_bootstrap(&cache, SIZE, 0, 0, 0, "testpc", NULL, IPL_NONE, construct, destruct,
			     &census);
	first = pool_cache_get(&cache, PR_WAITOK);
	second = pool_cache_get_paddr(&cache, PR_WAITOK, &paddr);
	KUNIT_EXPECT_EQ(test, paddr,
			is_vmalloc_addr(second) ? POOL_PADDR_INVALID : virt_to_phys(second));
	pool_cache_destruct_object(&cache, first);
	KUNIT_EXPECT_EQ(test, atomic_read(&census.destroyed), 1);
	pool_cache_put_paddr(&cache, second, paddr);
	pool_cache_prime(&cache, 5);
	pool_cache_invalidate(&cache);
	KUNIT_EXPECT_EQ(test, alive(&census), 0);
	pool_cache_bootstrap_destroy(&cache);
}

static long idle_items(void)
{
	const char *line = strstr(kit_read(KIT_DEBUGFS "caches"), "\ntestpl ");
	long idle;

	return line && sscanf(line, " testpl %*u %*u %ld", &idle) == 1 ? idle : -1;
}

static void the_watermarks_hold(struct kunit *test)
{
	static void *items[600];
	struct pool pool;
	unsigned int i;

	kit_need_debugfs(test);
	need_idle_objects(test);
	init(&pool, 0, IPL_NONE);
	pool_prime(&pool, 200);
	KUNIT_EXPECT_GE(test, idle_items(), 200);
	kit_reap();
	KUNIT_EXPECT_GE(test, idle_items(), 200);
	pool_reclaim(&pool);
	KUNIT_EXPECT_EQ(test, idle_items(), 200);
	KUNIT_EXPECT_EQ(test, pool_nget(&pool), 0);
	pool_destroy(&pool);

	init(&pool, 0, IPL_NONE);
	pool_setlowat(&pool, 200);
	for (i = 0; i < ARRAY_SIZE(items); i++)
		items[i] = pool_get(&pool, PR_WAITOK);
	KUNIT_EXPECT_GE(test, idle_items(), 200);

	pool_setlowat(&pool, 0);
	pool_reclaim(&pool);
	pool_sethiwat(&pool, 15);
	for (i = 0; i < ARRAY_SIZE(items); i++)
		pool_put(&pool, items[i]);
	KUNIT_EXPECT_EQ(test, idle_items(), 15);
	pool_destroy(&pool);
}

struct stash {
	struct pool pool;
	void *items[100];
	unsigned int count;
};

static void put_all(void *data, int flags)
{
	struct stash *stash = data;

	while (stash->count)
		pool_put(&stash->pool, stash->items[--stash->count]);
}

static void get_all(struct stash *stash, int flags)
{
	while (stash->count < ARRAY_SIZE(stash->items) &&
	       (stash->items[stash->count] = pool_get(&stash->pool, flags)))
		stash->count++;
}

static void the_reserve_outlasts_reclaim(struct kunit *test)
{
	static struct stash stash;
	unsigned int scope;

	kit_need_debugfs(test);
	need_idle_objects(test);
	init(&stash.pool, 0, IPL_NONE);
	pool_prime(&stash.pool, 70);
	get_all(&stash, PR_WAITOK);
	put_all(&stash, 0);
	/* As from a shrinker, where the work is left to a thread. */
	scope = memalloc_noreclaim_save();
	pool_reclaim(&stash.pool);
	memalloc_noreclaim_restore(scope);
	kit_settle();
	KUNIT_EXPECT_EQ(test, idle_items(), 70);

	get_all(&stash, PR_WAITOK);
	pool_set_drain_hook(&stash.pool, put_all, &stash);
	kit_reap();
	KUNIT_EXPECT_EQ(test, stash.count, 0);
	KUNIT_EXPECT_EQ(test, idle_items(), 70);
	pool_destroy(&stash.pool);
}

static void the_reserve_serves_every_cpu(struct kunit *test)
{
	static struct stash stash;
	struct census census = {};
	pool_cache_t cache;

	kit_need_two_cpus(test);
	need_idle_objects(test);
	if (nr_node_ids > 1)
		kunit_skip(test, "each node would rather have its own objects");
	cache = make_cache(&census, 0);
	kit_pin(0);
	pool_cache_prime(cache, ARRAY_SIZE(stash.items));
	pool_cache_put(cache, pool_cache_get(cache, PR_WAITOK));
	kit_pin(1);
	for (stash.count = 0; stash.count < ARRAY_SIZE(stash.items); stash.count++)
		stash.items[stash.count] = pool_cache_get(cache, PR_NOWAIT);
	KUNIT_EXPECT_EQ(test, alive(&census), ARRAY_SIZE(stash.items));
	while (stash.count)
		pool_cache_put(cache, stash.items[--stash.count]);
	pool_cache_destroy(cache);
}

static pool_cache_t topped_up;
static void *taken_meanwhile;

/* Stands for an interrupt that comes while the pool is being topped up. */
static int get_and_fail(void *armed, void *obj, int flags)
{
	if (*(int *)armed == 1) {
		++*(int *)armed;
		taken_meanwhile = pool_cache_get(topped_up, PR_NOWAIT);
	}
	return *(int *)armed ? ENOMEM : 0;
}

static void topping_up_leaves_the_idle_items(struct kunit *test)
{
	int armed = 0;

	need_idle_objects(test);
	topped_up = pool_cache_init(SIZE, 0, 0, 0, "testpc", NULL, IPL_NONE, get_and_fail, NULL,
				    &armed);
	kit_pin(0);
	pool_cache_prime(topped_up, 5);
	armed = 1;
	pool_cache_setlowat(topped_up, 10);
	KUNIT_EXPECT_NOT_NULL(test, taken_meanwhile);
	KUNIT_EXPECT_EQ(test, pool_cache_nget(topped_up), 1);
	if (taken_meanwhile)
		pool_cache_put(topped_up, taken_meanwhile);
	pool_cache_destroy(topped_up);
}

static void a_destructed_object_is_not_handed_out(struct kunit *test)
{
	struct census census = {};
	pool_cache_t cache = make_cache(&census, PR_PSERIALIZE);
	unsigned int i;

	kit_pin(0);
	for (i = 1; i <= 20; i++) {
		pool_cache_destruct_object(cache, pool_cache_get(cache, PR_WAITOK));
		KUNIT_EXPECT_EQ(test, atomic_read(&census.made), i);
	}
	pool_cache_destroy(cache);
	KUNIT_EXPECT_EQ(test, alive(&census), 0);
}

static DECLARE_RWSEM(client_lock);

static void destruct_under_lock(void *census, void *obj)
{
	down_read(&client_lock);
	destruct(census, obj);
	up_read(&client_lock);
}

static void cycle_objects(pool_cache_t cache, void **objs, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		objs[i] = pool_cache_get(cache, PR_WAITOK);
	while (i--)
		pool_cache_put(cache, objs[i]);
}

/* What its CPU has no room for awaits the destructor, which client_lock holds up. */
static pool_cache_t make_lagging_cache(struct kunit *test, struct census *census)
{
	pool_cache_t cache;

	need_idle_objects(test);
	kit_pin(0);
	cache = pool_cache_init(SIZE, 0, 0, PR_PSERIALIZE, "testpc", NULL, IPL_NONE, construct,
				destruct_under_lock, census);
	pool_cache_sethiwat(cache, 0);
	return cache;
}

static void a_destructed_object_is_not_reused_with_others(struct kunit *test)
{
	struct census census = {};
	pool_cache_t cache = make_lagging_cache(test, &census);
	static void *objs[600];
	void *destructed;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(objs); i++)
		objs[i] = pool_cache_get(cache, PR_WAITOK);
	destructed = objs[ARRAY_SIZE(objs) / 2];
	down_write(&client_lock);
	for (i = 0; i < ARRAY_SIZE(objs); i++) {
		if (objs[i] == destructed)
			pool_cache_destruct_object(cache, objs[i]);
		else
			pool_cache_put(cache, objs[i]);
	}
	cycle_objects(cache, objs, ARRAY_SIZE(objs));
	up_write(&client_lock);
	for (i = 0; i < ARRAY_SIZE(objs); i++)
		KUNIT_EXPECT_TRUE(test, objs[i] != destructed);
	pool_cache_destroy(cache);
	KUNIT_EXPECT_EQ(test, alive(&census), 0);
}

static void reuse_resumes_after_a_destructed_object(struct kunit *test)
{
	struct census census = {};
	pool_cache_t cache = make_lagging_cache(test, &census);
	static void *objs[600];

	pool_cache_destruct_object(cache, pool_cache_get(cache, PR_WAITOK));
	pool_cache_invalidate(cache);
	down_write(&client_lock);
	cycle_objects(cache, objs, ARRAY_SIZE(objs));
	cycle_objects(cache, objs, ARRAY_SIZE(objs) / 2);
	KUNIT_EXPECT_EQ(test, alive(&census), ARRAY_SIZE(objs));
	up_write(&client_lock);
	pool_cache_destroy(cache);
	KUNIT_EXPECT_EQ(test, alive(&census), 0);
}

static void a_hook_is_credited_above_the_high_watermark(struct kunit *test)
{
	long yielded = kit_stat("bytes_yielded");
	static struct stash stash;

	init(&stash.pool, 0, IPL_NONE);
	pool_sethiwat(&stash.pool, 0);
	get_all(&stash, PR_WAITOK);
	pool_set_drain_hook(&stash.pool, put_all, &stash);
	kit_reap();
	KUNIT_EXPECT_EQ(test, kit_stat("bytes_yielded") - yielded, SIZE * ARRAY_SIZE(stash.items));
	pool_destroy(&stash.pool);
}

static void count_and_block(void *calls, int flags)
{
	atomic_inc(calls);
	down_read(&client_lock);
	up_read(&client_lock);
}

/* There are more of them than any other case leaves threads. */
static void a_blocked_hook_holds_up_no_other(struct kunit *test)
{
	static struct pool pools[24];
	atomic_t calls = ATOMIC_INIT(0);
	unsigned int i;

	down_write(&client_lock);
	for (i = 0; i < ARRAY_SIZE(pools); i++) {
		init(&pools[i], 0, IPL_NONE);
		pool_set_drain_hook(&pools[i], count_and_block, &calls);
	}
	solkmem_reap();
	for (i = 0; i < 2000 && atomic_read(&calls) < ARRAY_SIZE(pools); i++)
		msleep(20);
	KUNIT_EXPECT_EQ(test, atomic_read(&calls), ARRAY_SIZE(pools));
	up_write(&client_lock);
	for (i = 0; i < ARRAY_SIZE(pools); i++)
		pool_destroy(&pools[i]);
}

static void notouch_leaves_free_items_alone(struct kunit *test)
{
	struct pool pool;
	void *item;

	need_idle_objects(test);
	kit_pin(0);
	/* With no bytes to spare, a free item would otherwise be marked. */
	pool_init(&pool, 128, 0, 0, PR_NOTOUCH, "testpl", NULL, IPL_NONE);
	item = memset(pool_get(&pool, PR_WAITOK), 3, 128);
	pool_put(&pool, item);
	KUNIT_EXPECT_TRUE(test, kit_filled(item, 3, 128));
	pool_destroy(&pool);
}

static unsigned long grace_period;

static void note_grace_period(void *arg, void *obj)
{
	*(bool *)arg = poll_state_synchronize_rcu(grace_period);
}

static void pserialize_waits_for_readers(struct kunit *test)
{
	bool waited = false;
	pool_cache_t cache = pool_cache_init(SIZE, 0, 0, PR_PSERIALIZE, "rcu", NULL, IPL_NONE, NULL,
					     note_grace_period, &waited);
	void *obj = pool_cache_get(cache, PR_WAITOK);

	grace_period = get_state_synchronize_rcu();
	pool_cache_put(cache, obj);
	pool_cache_invalidate(cache);
	KUNIT_EXPECT_TRUE(test, waited);
	pool_cache_destroy(cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(items_are_aligned_and_counted),
	KUNIT_CASE(pool_misuse_is_named),
	KUNIT_CASE(only_ipl_none_forbids_interrupts),
	KUNIT_CASE(the_hard_limit_fails_or_waits),
	KUNIT_CASE(the_drain_hook_makes_room),
	KUNIT_CASE(constructors_get_netbsd_arguments),
	KUNIT_CASE(objects_are_destroyed_on_request),
	KUNIT_CASE(the_watermarks_hold),
	KUNIT_CASE(the_reserve_outlasts_reclaim),
	KUNIT_CASE(the_reserve_serves_every_cpu),
	KUNIT_CASE(topping_up_leaves_the_idle_items),
	KUNIT_CASE(a_destructed_object_is_not_handed_out),
	KUNIT_CASE(a_destructed_object_is_not_reused_with_others),
	KUNIT_CASE(reuse_resumes_after_a_destructed_object),
	KUNIT_CASE(a_hook_is_credited_above_the_high_watermark),
	KUNIT_CASE(a_blocked_hook_holds_up_no_other),
	KUNIT_CASE(notouch_leaves_free_items_alone),
	KUNIT_CASE(pserialize_waits_for_readers),
	{}
};

KIT_SUITE(netbsd_pool, cases);
