// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The whatis and misuse files, and a freed buffer's contents. */
#include <linux/kfence.h>
#include <linux/mm.h>
#include <linux/vmalloc.h>

#include "kit/probe.h"

static const char *ask(struct kunit *test, const void *ptr)
{
	char text[24];

	snprintf(text, sizeof(text), "%#lx\n", (unsigned long)ptr);
	KUNIT_ASSERT_EQ(test, kit_write(KIT_DEBUGFS "whatis", text), 0);
	return kit_read(KIT_DEBUGFS "whatis");
}

static __printf(3, 4) void expect_answer(struct kunit *test, const void *ptr, const char *fmt, ...)
{
	const char *answer = ask(test, ptr);
	char wanted[128];
	va_list args;

	va_start(args, fmt);
	vsnprintf(wanted, sizeof(wanted), fmt, args);
	va_end(args);
	KUNIT_EXPECT_TRUE_MSG(test, strstr(answer, wanted), "no '%s' in: %s", wanted, answer);
}

static void finds_each_kind_of_buffer(struct kunit *test)
{
	static const size_t sizes[] = { 100, 128, 20000, 300000, SZ_1M, 9 * SZ_1M };
	unsigned int i;

	kit_need_debugfs(test);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		void *buf = kit_hide(kmem_alloc(sizes[i], KM_SLEEP));

		expect_answer(test, buf + sizes[i] - 1, " is %lx+%zu, a %zu-byte buffer of cache kmem_",
			      (unsigned long)buf, sizes[i] - 1, sizes[i]);
		expect_answer(test, buf, ": allocated\n");
		kmem_free(buf, sizes[i]);
		if (KIT_HAS_MAGAZINES && sizes[i] < SZ_1M &&
		    kit_read("/sys/module/solkmem/parameters/slab_probe")[0] == 'Y')
			expect_answer(test, buf, ": free\n");
	}
}

static void tells_idle_objects_from_live(struct kunit *test)
{
	struct probe probe;
	void *idle, *live;

	kit_need_debugfs(test);
	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "under KASAN nothing is cached");
	idle = kmem_cache_alloc(probe_create(&probe, 64, 0), KM_SLEEP);
	live = kmem_cache_alloc(probe.cache, KM_SLEEP);
	kmem_cache_free(probe.cache, idle);
	expect_answer(test, idle + 8, "+8, a 64-byte object of cache probe: free\n");
	expect_answer(test, live, "+0, a 64-byte object of cache probe: allocated");
	kmem_cache_free(probe.cache, live);
	probe_finish(test, &probe);
}

static void audit_and_contents_tell_the_history(struct kunit *test)
{
	char *buf;

	kit_need_debugfs(test);
	KUNIT_ASSERT_EQ(test, kit_set("flags", "0xf"), 0);
	buf = kit_hide(kmem_zalloc(20, KM_SLEEP));
	strscpy(buf, "last words", 20);
	expect_answer(test, buf, "allocated by task %d in %s", current->pid, test->name);
	kmem_free(buf, 20);
	expect_answer(test, buf, "freed by task %d in %s", current->pid, test->name);
	expect_answer(test, buf, "last words");
	kmem_free(buf, 20);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem:     00: 6c 61 73 74 *last words"));
	kit_expect_report(test, "double free: *");
}

static void wild_addresses_get_an_answer(struct kunit *test)
{
	unsigned long i, step = BITS_PER_LONG == 64 ? SZ_32M : SZ_4M;
	void *slab, *mapped;

	kit_need_debugfs(test);
	slab = kmalloc(64, GFP_KERNEL);
	mapped = vmalloc(PAGE_SIZE);
	expect_answer(test, slab, "not ours (kmalloc");
	expect_answer(test, mapped + PAGE_SIZE, "not ours (vmalloc");
	expect_answer(test, (void *)1, "not ours (static memory or a wild pointer)");
	expect_answer(test, (void *)-1, "not ours (");
	expect_answer(test, (void *)(ULONG_MAX / 3), "not ours (");
	for (i = 0; i < 256; i++)
		expect_answer(test, (void *)(PAGE_OFFSET + i * step + 1), " is ");
	KUNIT_EXPECT_EQ(test, kit_write(KIT_DEBUGFS "whatis", "somewhere"), -EINVAL);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: whatis takes an address"));
	kfree(slab);
	vfree(mapped);
}

static noinline void offend(void)
{
	kmem_free(NULL, 3);
}

static void repeats_grow_rarer_and_are_counted(struct kunit *test)
{
	unsigned int i;

	kit_need_debugfs(test);
	for (i = 1; i <= 1000; i++) {
		offend();
		KUNIT_EXPECT_EQ(test, kit_logged("solkmem: null pointer"), is_power_of_2(i));
		kit_clear_log();
	}
	kit_expect_reports(test, 1000);
	KUNIT_EXPECT_NOT_NULL(test, strstr(kit_read(KIT_DEBUGFS "misuse"),
					   " 1000  null pointer            offend"));
}

#define TWICE(code)	({ code; code; })
#define SITES_128(code)	TWICE(TWICE(TWICE(TWICE(TWICE(TWICE(TWICE(code)))))))

static void repeats_stay_rare_among_many_sites(struct kunit *test)
{
	unsigned int i, printed = 0;

	for (i = 0; i < kit_hide(3); i++)
		SITES_128(kmem_free(NULL, 4));
	kit_expect_reports(test, 3 * 128);
	for (i = 0; i < 100; i++) {
		kmem_free(NULL, 5);
		kmem_free(NULL, 6);
		printed += kit_logged("solkmem: null pointer");
		kit_clear_log();
	}
	KUNIT_EXPECT_EQ(test, printed, 7);
	kit_expect_reports(test, 200);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(finds_each_kind_of_buffer),
	KUNIT_CASE(tells_idle_objects_from_live),
	KUNIT_CASE(audit_and_contents_tell_the_history),
	KUNIT_CASE(wild_addresses_get_an_answer),
	KUNIT_CASE(repeats_grow_rarer_and_are_counted),
	KUNIT_CASE_SLOW(repeats_stay_rare_among_many_sites),
	{}
};

KIT_SUITE(whatis, cases);

/* KFENCE unmaps what is freed, but the page still names its slab. */
static void survives_kfences_freed_page(struct kunit *test)
{
	kmem_cache_t *cache;
	void *obj;

	kit_need_debugfs(test);
	cache = plain_cache("fenced", 100, KMC_NOMAGAZINE);
	/* Had it sampled from boot, its pool could be full by now. */
	KUNIT_ASSERT_EQ(test, kit_write("/sys/module/kfence/parameters/sample_interval", "1"), 0);
	do {
		obj = kmem_cache_alloc(cache, KM_SLEEP);
		kmem_cache_free(cache, obj);
		kmem_cache_reap_now(cache);
	} while (!is_kfence_address(obj));
	expect_answer(test, obj, "object of cache fenced: free\n");
	kmem_cache_destroy(cache);
}

static struct kunit_case kfence_cases[] = {
	KUNIT_CASE(survives_kfences_freed_page),
	{}
};

KIT_SUITE_APART(whatis_kfence, kfence_cases);
