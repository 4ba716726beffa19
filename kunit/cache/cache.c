// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Object caches. */
#include <linux/delay.h>
#include <linux/mm.h>

#include "kit/probe.h"

static void objects_stay_constructed(struct kunit *test)
{
	static const size_t sizes[] = { 8, 200, 40000, 3 * SZ_1M };
	struct probe probe;
	unsigned int i;

	kit_pin(0);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		kmem_cache_t *cache = probe_create(&probe, sizes[i], 0);
		u32 *obj = kmem_cache_alloc(cache, KM_SLEEP);

		memset(obj + 1, 0x5a, sizes[i] - 4);
		kmem_cache_free(cache, obj);
		obj = kmem_cache_alloc(cache, KM_SLEEP);
		KUNIT_EXPECT_EQ(test, *obj, PROBE_MAGIC);
		if (KIT_HAS_MAGAZINES) {
			KUNIT_EXPECT_TRUE(test, kit_filled(obj + 1, 0x5a, sizes[i] - 4));
			KUNIT_EXPECT_EQ(test, atomic_read(&probe.constructed), 1);
		}
		kmem_cache_free(cache, obj);
		probe_finish(test, &probe);
	}
}

static void constructor_gets_flags_and_may_fail(struct kunit *test)
{
	static const size_t sizes[] = { 100, SZ_1M };
	struct probe probe;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		kmem_cache_t *cache = probe_create(&probe, sizes[i], 0);

		probe.refuse = true;
		KUNIT_EXPECT_NULL(test, kmem_cache_alloc(cache, KM_NOSLEEP_LAZY));
		KUNIT_EXPECT_EQ(test, probe.last_flags, KM_NOSLEEP_LAZY);
		KUNIT_EXPECT_NULL(test, kmem_cache_alloc(cache, KM_PUSHPAGE));
		KUNIT_EXPECT_EQ(test, probe.last_flags, KM_PUSHPAGE);
		KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "alloc_fail"), 2);
		KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "buf_total"), 0);
		probe_finish(test, &probe);
	}
}

static int construct_with_buffer(void *obj, void *private, int flags)
{
	*(void **)obj = kmem_alloc(500, flags);
	return !*(void **)obj;
}

static void destroy_with_buffer(void *obj, void *private)
{
	kmem_free(*(void **)obj, 500);
}

static void callbacks_may_allocate(struct kunit *test)
{
	kmem_cache_t *cache = kmem_cache_create("nested", 8, 0, construct_with_buffer,
						destroy_with_buffer, NULL, NULL, NULL, 0);
	long before = kit_stat("bytes_in_use");
	void *obj = kmem_cache_alloc(cache, KM_SLEEP);

	KUNIT_EXPECT_EQ(test, kit_stat("bytes_in_use") - before, 500);
	kmem_cache_free(cache, obj);
	kmem_cache_destroy(cache);
}

static void alignment_is_kept(struct kunit *test)
{
	size_t align, i;

	for (align = 0; align <= PAGE_SIZE; align = align ? align * 2 : 1) {
		kmem_cache_t *cache = kmem_cache_create("aligned", 20, align, NULL, NULL, NULL,
							NULL,
							NULL, 0);
		void *objs[8];

		for (i = 0; i < ARRAY_SIZE(objs); i++) {
			objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
			KUNIT_EXPECT_EQ(test, (unsigned long)objs[i] % max_t(size_t, align, 8), 0);
		}
		while (i--)
			kmem_cache_free(cache, objs[i]);
		kmem_cache_destroy(cache);
	}
}

static void unconstructed_objects_honour_init_on_alloc(struct kunit *test)
{
	kmem_cache_t *cache;
	unsigned int round;

	if (!want_init_on_alloc(0) && !want_init_on_free())
		kunit_skip(test, "neither init_on_alloc nor init_on_free is on");
	cache = plain_cache("plain", 100, 0);
	for (round = 0; round < 3; round++) {
		void *obj = kmem_cache_alloc(cache, KM_SLEEP);

		KUNIT_EXPECT_TRUE(test, kit_filled(obj, 0, 100));
		kmem_cache_free(cache, memset(obj, 1, 100));
	}
	kmem_cache_destroy(cache);
}

static void bad_arguments_are_reported(struct kunit *test)
{
	kmem_cache_t *cache;

	KUNIT_EXPECT_NULL(test, kmem_cache_create("x", 0, 0, NULL, NULL, NULL, NULL, NULL, 0));
	kit_expect_report(test, "bad cache: the size is 0 *");
	KUNIT_EXPECT_NULL(test, kmem_cache_create("x", 8, 24, NULL, NULL, NULL, NULL, NULL, 0));
	kit_expect_report(test, "bad cache: the alignment *");
	KUNIT_EXPECT_NULL(test, kmem_cache_create(NULL, 8, 0, NULL, NULL, NULL, NULL, NULL, 0));
	kit_expect_report(test, "bad cache: the name is NULL *");
	KUNIT_EXPECT_NULL(test,
			  kmem_cache_create("x", 8, 0, NULL, NULL, NULL, NULL, (vmem_t *)test, 0));
	kit_expect_report(test, "bad cache: vmp is not an illumos arena *");
	cache = kmem_cache_create("x", 8, 0, NULL, NULL, NULL, NULL, NULL, 1);
	kit_expect_report(test, "unknown flags: 0x1 given to kmem_cache_create");
	kmem_cache_destroy(cache);
}

static void a_null_or_destroyed_cache_is_reported(struct kunit *test)
{
	kmem_cache_t *cache = kmem_cache_create("gone", 8, 0, NULL, NULL, NULL, NULL, NULL, 0);
	void *obj = kmem_cache_alloc(cache, KM_SLEEP);

	KUNIT_EXPECT_NULL(test, kmem_cache_alloc(kit_hide((kmem_cache_t *)NULL), KM_SLEEP));
	kit_expect_report(test, "bad cache: it is NULL");
	kmem_cache_free(kit_hide((kmem_cache_t *)NULL), obj);
	kit_expect_report(test, "bad cache: it is NULL");
	kmem_cache_free(cache, obj);
	kmem_cache_destroy(cache);

	kmem_cache_destroy(cache);
	kit_expect_report(test, "bad cache: \"gone\" was destroyed");
	KUNIT_EXPECT_NULL(test, kmem_cache_alloc(cache, KM_SLEEP));
	kit_expect_report(test, "bad cache: \"gone\" was destroyed");
	kmem_cache_free(cache, obj);
	kit_expect_report(test, "bad cache: \"gone\" was destroyed");
	kmem_cache_reap_now(cache);
	kit_expect_report(test, "bad cache: \"gone\" was destroyed");
}

static void every_cache_flag_is_accepted(struct kunit *test)
{
	static const int cflags[] = { KMC_NOTOUCH, KMC_NODEBUG, KMC_NOMAGAZINE, KMC_NOHASH,
				      KMC_QCACHE, KMC_KMEM_ALLOC, KMC_IDENTIFIER, KMC_PREFILL,
				      KMC_KVMEM, KMC_SLAB, KMC_RECLAIMABLE };
	struct probe probe;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cflags); i++) {
		churn(probe_create(&probe, 100, cflags[i]), 150);
		probe_finish(test, &probe);
	}
}

static void slab_and_reclaimable_flags_work(struct kunit *test)
{
	long before = global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B);
	kmem_cache_t *cache = plain_cache("inode", 50000, KMC_SLAB | KMC_RECLAIMABLE);
	void *objs[100];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(objs); i++) {
		objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
		KUNIT_EXPECT_TRUE(test, virt_addr_valid(objs[i]) &&
					folio_test_slab(virt_to_folio(objs[i])));
	}
	KUNIT_EXPECT_GT(test, (long)global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B) - before,
			(long)(SZ_2M / PAGE_SIZE));
	while (i--)
		kmem_cache_free(cache, objs[i]);
	kmem_cache_destroy(cache);
}

static __always_inline void check_wrong_frees(struct kunit *test, size_t size)
{
	kmem_cache_t *right = plain_cache("right", size, 0), *wrong = plain_cache("wrong", size, 0);
	void *obj = kmem_cache_alloc(right, KM_SLEEP), *buf = kmem_alloc(size, KM_SLEEP);

	kmem_cache_free(wrong, obj);
	kit_expect_report(test,
			  "wrong cache: %zu-byte object of cache \"right\" freed to cache \"wrong\"",
			  size);
	kmem_free(obj, size);
	kit_expect_report(test, "wrong cache: * \"right\" freed with size %zu", size);
	kmem_cache_free(right, buf);
	kit_expect_report(test, "wrong cache: %zu-byte buffer freed to cache \"right\"", size);
	kmem_cache_free(right, obj + 8);
	kit_expect_report(test, "interior pointer: 8 bytes into a * \"right\", freed to cache *");
	kmem_cache_free(right, NULL);
	kit_expect_report(test, "null pointer: NULL freed to cache \"right\"");
	kmem_cache_free(right, obj);
	kmem_cache_free(right, obj);
	kit_expect_report(test, "double free: *");
	kmem_free(buf, size);
	kmem_cache_destroy(right);
	kmem_cache_destroy(wrong);
}

static void wrong_frees_are_refused(struct kunit *test)
{
	kit_pin(0);
	check_wrong_frees(test, 64);
	check_wrong_frees(test, SZ_256K);
}

struct inode_like {
	u32 magic;
	kmem_cache_t *cache;
	struct rcu_head rcu;
};

static void free_from_rcu(struct rcu_head *rcu)
{
	struct inode_like *obj = container_of(rcu, struct inode_like, rcu);

	kmem_cache_free(obj->cache, obj);
}

static void destroy_waits_for_rcu(struct kunit *test)
{
	struct probe probe;
	struct inode_like *obj = kmem_cache_alloc(probe_create(&probe, sizeof(*obj), 0), KM_SLEEP);

	obj->cache = probe.cache;
	call_rcu(&obj->rcu, free_from_rcu);
	probe_finish(test, &probe);
}

static void busy_cache_survives_destroy(struct kunit *test)
{
	struct probe probe;
	u32 *obj = kmem_cache_alloc(probe_create(&probe, 64, 0), KM_SLEEP);

	churn(probe.cache, 10);
	kmem_cache_destroy(probe.cache);
	kit_expect_report(test, "busy cache: \"probe\" destroyed with 1 objects still live");
	KUNIT_EXPECT_EQ(test, probe_alive(&probe), 1);
	KUNIT_EXPECT_EQ(test, *obj, PROBE_MAGIC);
	kmem_cache_free(probe.cache, obj);
	probe_finish(test, &probe);
}

struct reclaimer {
	struct task_struct *task;
	atomic_t entered, left;
};

static void slow_reclaim(void *private)
{
	struct reclaimer *reclaimer = private;

	reclaimer->task = current;
	atomic_inc(&reclaimer->entered);
	msleep(100);
	atomic_inc(&reclaimer->left);
}

static void reclaim_runs_on_our_thread_until_destroy(struct kunit *test)
{
	struct reclaimer reclaimer = {};
	kmem_cache_t *cache = kmem_cache_create("reclaim", 64, 0, NULL, NULL, slow_reclaim,
						&reclaimer, NULL, 0);
	int calls;

	kit_reap();
	KUNIT_ASSERT_EQ(test, atomic_read(&reclaimer.left), 1);
	KUNIT_EXPECT_TRUE(test, str_has_prefix(reclaimer.task->comm, "solkmem"));
	kmem_reap();
	KUNIT_EXPECT_TRUE(test, kmem_cache_reap_active());
	while (atomic_read(&reclaimer.entered) < 2)
		usleep_range(500, 1000);
	kmem_reap();
	kmem_cache_destroy(cache);
	calls = atomic_read(&reclaimer.left);
	kit_reap();
	KUNIT_EXPECT_EQ(test, atomic_read(&reclaimer.entered), calls);
}

static void reaping_destroys_idle_objects(struct kunit *test)
{
	struct probe probe;
	kmem_cache_t *cache = probe_create(&probe, 100, 0);
	void *live = kmem_cache_alloc(cache, KM_SLEEP);

	kit_pin(kit_last_cpu());
	churn(cache, 500);
	kit_pin(0);
	kmem_cache_reap_now(cache);
	KUNIT_EXPECT_EQ(test, probe_alive(&probe), 1);
	churn(cache, 500);
	kmem_cache_reap_soon(cache);
	kit_settle();
	KUNIT_EXPECT_EQ(test, probe_alive(&probe), 1);
	churn(cache, 500);
	kit_reap();
	KUNIT_EXPECT_EQ(test, probe_alive(&probe), 1);
	kmem_cache_free(cache, live);
	probe_finish(test, &probe);
}

static void statistics_count(struct kunit *test)
{
	kmem_cache_t *cache = plain_cache("counted", 100, 0);
	void *live = kmem_cache_alloc(cache, KM_SLEEP);

	churn(cache, 9);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "buf_size"), 100);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "align"), 8);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "alloc"), 10);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "free"), 9);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "buf_inuse"), 1);
	KUNIT_EXPECT_GE(test, kmem_cache_stat(cache, "buf_max"), 10);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "no such name"), 0);
	kmem_cache_free(cache, live);
	kmem_cache_destroy(cache);
}

static kmem_cbrc_t never_move(void *from, void *to, size_t size, void *arg)
{
	return KMEM_CBRC_NO;
}

struct sightings {
	size_t size;
	int valid;
};

/* Counts the new objects whose first or last pointer would pass. */
static int count_valid(void *obj, void *arg, int flags)
{
	struct sightings *seen = arg;
	void **first = obj, **last = obj + seen->size - sizeof(void *);

	seen->valid += POINTER_IS_VALID(*first) || POINTER_IS_VALID(*last);
	return 0;
}

static void new_movable_objects_hold_no_valid_pointer(struct kunit *test)
{
	static const size_t sizes[] = { 8, 168, 40000, 5 * SZ_1M };
	void *objs[100];
	unsigned int i, n;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct sightings seen = { sizes[i] };
		kmem_cache_t *cache = kmem_cache_create("movable", sizes[i], 0, count_valid, NULL,
							NULL, &seen, NULL, 0);

		kmem_cache_set_move(cache, never_move);
		for (n = 0; n < (sizes[i] < SZ_1K ? ARRAY_SIZE(objs) : 2); n++)
			objs[n] = kmem_cache_alloc(cache, KM_SLEEP);
		KUNIT_EXPECT_TRUE_MSG(test, !seen.valid, "size %zu", sizes[i]);
		KUNIT_EXPECT_EQ(test, *(u32 *)objs[0], 0xbaddcafe);
		while (n--)
			kmem_cache_free(cache, objs[n]);
		kmem_cache_destroy(cache);
	}
}

/* No survey has shown where such large slots lie, and this call cannot ask for them in bulk. */
static void first_slot_may_be_taken_with_irqs_off(struct kunit *test)
{
	kmem_cache_t *cache;
	void *obj;

	if (!kit_reaches_slab(KIT_HARDIRQ))
		kunit_skip(test, "the slab cannot be called there");
	cache = kmem_cache_create("late", SZ_64K, 0, NULL, NULL, NULL, NULL, NULL, KMC_SLAB);
	local_irq_disable();
	obj = kmem_cache_alloc(cache, KM_NOSLEEP);
	local_irq_enable();
	KUNIT_EXPECT_NOT_NULL(test, obj);
	if (obj)
		kmem_cache_free(cache, obj);
	KUNIT_EXPECT_EQ(test, kmem_cache_stat(cache, "buf_inuse"), 0);
	kmem_cache_destroy(cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(objects_stay_constructed),
	KUNIT_CASE(constructor_gets_flags_and_may_fail),
	KUNIT_CASE(callbacks_may_allocate),
	KUNIT_CASE(alignment_is_kept),
	KUNIT_CASE(unconstructed_objects_honour_init_on_alloc),
	KUNIT_CASE(bad_arguments_are_reported),
	KUNIT_CASE(a_null_or_destroyed_cache_is_reported),
	KUNIT_CASE(every_cache_flag_is_accepted),
	KUNIT_CASE(first_slot_may_be_taken_with_irqs_off),
	KUNIT_CASE(slab_and_reclaimable_flags_work),
	KUNIT_CASE(wrong_frees_are_refused),
	KUNIT_CASE(destroy_waits_for_rcu),
	KUNIT_CASE(busy_cache_survives_destroy),
	KUNIT_CASE(reclaim_runs_on_our_thread_until_destroy),
	KUNIT_CASE(reaping_destroys_idle_objects),
	KUNIT_CASE(statistics_count),
	KUNIT_CASE(new_movable_objects_hold_no_valid_pointer),
	{}
};

KIT_SUITE(cache, cases);
