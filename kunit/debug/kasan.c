// SPDX-License-Identifier: GPL-2.0 OR MIT
/* KASAN sees our buffers as it does kmalloc's. Boot with kasan_multi_shot. */
#include "kit/probe.h"

#define PLANTED_BUGS "BUG: KASAN: .* in (expect_kasan|overflow_by_one_byte|use_after_free)"

static void need_kasan(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_KASAN_GENERIC))
		kunit_skip(test, "this kernel has no KASAN");
}

static void expect_kasan(struct kunit *test, const char *at, const char *title)
{
	kit_clear_log();
	kit_allow(PLANTED_BUGS);
#if IS_BUILTIN(CONFIG_KUNIT)
	/* Or KASAN would fail the case for us. */
	current->kunit_test = NULL;
	READ_ONCE(*kit_hide(at));
	current->kunit_test = test;
#else
	READ_ONCE(*kit_hide(at));
#endif
	kit_allow("");
	KUNIT_EXPECT_TRUE_MSG(test, kit_logged(title), "no report like: %s", title);
	kit_clear_log();
}

static void overflow_by_one_byte(struct kunit *test)
{
	static const size_t sizes[] = { 13, 64, 5000, 200001, 5 * SZ_1M + 3 };
	unsigned int i;

	need_kasan(test);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		char *buf = kmem_alloc(sizes[i], KM_SLEEP);

		READ_ONCE(buf[sizes[i] - 1]);
		KUNIT_EXPECT_FALSE(test, kit_logged("BUG: KASAN"));
		expect_kasan(test, buf + sizes[i], "BUG: KASAN: *out-of-bounds");
		kmem_free(buf, sizes[i]);
	}
}

static void use_after_free(struct kunit *test)
{
	struct probe probe;
	char *buf;

	need_kasan(test);
	buf = kmem_alloc(100, KM_SLEEP);
	kmem_free(buf, 100);
	expect_kasan(test, buf, "BUG: KASAN: slab-use-after-free");

	/* Even before its destructor has had its turn. */
	buf = kmem_cache_alloc(probe_create(&probe, 100, 0), KM_SLEEP);
	mutex_lock(&probe.lock);
	churn(probe.cache, 1);
	while (!atomic_read(&probe.destructor_calls))
		schedule_timeout_uninterruptible(1);
	kmem_cache_free(probe.cache, buf);
	expect_kasan(test, buf + 50, "BUG: KASAN: slab-use-after-free");
	mutex_unlock(&probe.lock);
	probe_finish(test, &probe);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(overflow_by_one_byte),
	KUNIT_CASE(use_after_free),
	{}
};

KIT_SUITE(kasan, cases);
