// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The flags, log_depth and mtbf parameters, and the files that show what they find. */
#include <linux/kasan.h>
#include <linux/mm.h>
#include <linux/stacktrace.h>
#include <sys/vmem.h>

#include "kit/probe.h"

/* Plants a bug that KASAN would otherwise report first. */
static void poke(void *buf, long offset)
{
	kasan_disable_current();
	*kit_hide((u8 *)buf + offset) ^= 0x55;
	kasan_enable_current();
}

static u32 peek(void *buf, long offset)
{
	u32 value;

	kasan_disable_current();
	value = READ_ONCE(*kit_hide((u32 *)(buf + offset)));
	kasan_enable_current();
	return value;
}

static void set_flags(struct kunit *test, const char *flags)
{
	KUNIT_ASSERT_EQ(test, kit_set("flags", flags), 0);
}

static void patterns_are_illumos_own(struct kunit *test)
{
	void *buf;

	KUNIT_EXPECT_FALSE(test, kmem_debugging());
	set_flags(test, "0x6");
	KUNIT_EXPECT_TRUE(test, kmem_debugging());
	buf = kmem_alloc(24, KM_SLEEP);
	KUNIT_EXPECT_EQ(test, peek(buf, 20), 0xbaddcafe);
	KUNIT_EXPECT_EQ(test, peek(buf, 24), 0xfeedfabb);
	KUNIT_EXPECT_EQ(test, peek(buf, 28), 0xfeedface);
	kmem_free(buf, 24);
	KUNIT_EXPECT_EQ(test, peek(buf, 0), 0xdeadbeef);
}

static void write_after_free(struct kunit *test)
{
	void *buf;

	set_flags(test, "0x2");
	kit_reap();
	buf = kmem_alloc(101, KM_SLEEP);
	kmem_free(buf, 101);
	poke(buf, 100);
	kmem_free(kmem_alloc(101, KM_SLEEP), 101);
	kit_expect_report(test,
			  "modified after free: at offset 100 of a 101-byte buffer, which was freed");

	/* A later write is found when the memory goes back. */
	buf = kmem_alloc(300000, KM_SLEEP);
	kmem_free(buf, 300000);
	churn_buffers(20);
	poke(buf, 123456);
	kit_reap();
	kit_expect_report(test, "modified after free: at offset 123456 of a 300000-byte buffer*");
}

static void dropping_caches_checks_freed_buffers(struct kunit *test)
{
	void *buf;

	set_flags(test, "0x2");
	kit_reap();
	buf = kmem_alloc(100, KM_SLEEP);
	kmem_free(buf, 100);
	poke(buf, 7);
	kit_write("/proc/sys/vm/drop_caches", "2");
	kit_settle();
	kit_expect_report(test, "modified after free: at offset 7 *");
}

static void write_before_the_destructor(struct kunit *test)
{
	struct probe probe;
	void *first, *second;

	set_flags(test, "0x2");
	first = kmem_cache_alloc(probe_create(&probe, 80, 0), KM_SLEEP);
	second = kmem_cache_alloc(probe.cache, KM_SLEEP);
	/* Keep the cache's thread busy in the first destructor. */
	mutex_lock(&probe.lock);
	kmem_cache_free(probe.cache, first);
	while (peek(first, 0))
		schedule_timeout_uninterruptible(1);
	kmem_cache_free(probe.cache, second);
	poke(second, 40);
	mutex_unlock(&probe.lock);
	kit_settle();
	kit_expect_report(test,
			  "modified after free: at offset 40 of a 80-byte object of cache \"probe\"*");
	probe_finish(test, &probe);
}

static __always_inline void check_overflow(struct kunit *test, size_t size, size_t beyond)
{
	void *buf = kmem_alloc(size, KM_SLEEP);

	poke(buf, size + beyond);
	kmem_free(buf, size);
	kit_expect_report(test, "write past the end: at offset %zu of a %zu-byte buffer*",
			  size + beyond, size);
}

static void write_past_the_end(struct kunit *test)
{
	kmem_cache_t *cache = plain_cache("edge", 64, 0);
	void *obj;

	set_flags(test, "0x4");
	check_overflow(test, 13, 0);
	check_overflow(test, 64, 15);
	check_overflow(test, PAGE_SIZE, 0);
	check_overflow(test, SZ_8M, 1);
	obj = kmem_cache_alloc(cache, KM_NOSLEEP);
	poke(obj, 64);
	kmem_cache_free(cache, obj);
	kit_expect_report(test,
			  "write past the end: at offset 64 of a 64-byte object of cache \"edge\"*");
	kmem_cache_destroy(cache);
}

static noinline void *allocating_function(size_t size)
{
	return kmem_alloc(size, KM_SLEEP);
}

static noinline void freeing_function(void *buf, size_t size)
{
	kmem_free(buf, size);
}

/* User-Mode Linux has the call, but finds no frames without frame pointers. */
static bool can_save_stacks(void)
{
#ifdef CONFIG_STACKTRACE
	unsigned long frames[4];

	return stack_trace_save(frames, ARRAY_SIZE(frames), 0) > 1;
#else
	return false;
#endif
}

static void late_second_free_has_both_stacks(struct kunit *test)
{
	void *buf;

	set_flags(test, "0x1");
	buf = allocating_function(700);
	freeing_function(buf, 700);
	churn_buffers(5000);
	kit_reap();
	kmem_free(buf, 700);
	KUNIT_EXPECT_TRUE(test,
			  kit_logged("solkmem:   allocated by task * in allocating_function*"));
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem:   freed by task * in freeing_function*"));
	if (can_save_stacks())
		KUNIT_EXPECT_TRUE(test, kit_logged("solkmem:     late_second_free*[solkmem_test]"));
	kit_expect_report(test, "double free: 700-byte buffer is already free*");
}

static void faults_are_told_apart(struct kunit *test)
{
	kmem_cache_t *cache = plain_cache("other", 64, 0);
	static char foreign[64];
	void *buf, *objs[2];

	set_flags(test, "0x7");
	buf = allocating_function(64);
	kmem_free(buf, 63);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem:   allocated by * allocating_function*"));
	kit_expect_report(test, "wrong size: 64-byte buffer freed with size 63");
	kmem_free(buf + 1, 63);
	kit_expect_report(test, "interior pointer: 1 bytes into a 64-byte buffer*");
	kmem_cache_free(cache, buf);
	kit_expect_report(test, "wrong cache: 64-byte buffer freed to cache \"other\"");
	kmem_free(foreign, 64);
	kit_expect_report(test, "invalid pointer: *");
	kmem_free(buf, 64);

	objs[0] = kmem_cache_alloc(cache, KM_SLEEP);
	objs[1] = kmem_cache_alloc(cache, KM_SLEEP);
	kmem_cache_free(cache, objs[0]);
	kmem_cache_free(cache, objs[1]);
	kmem_cache_free(cache, objs[0]);
	kit_expect_report(test, "double free: 64-byte object of cache \"other\" *");
	kmem_cache_destroy(cache);
}

static void faults_at_one_site_are_told_apart(struct kunit *test)
{
	unsigned int i;

	set_flags(test, "0x7");
	kit_reap();
	for (i = 0; i < 3; i++) {
		void *buf = allocating_function(40);

		if (i < 2)
			poke(buf, 40);
		freeing_function(buf, 40);
		if (i == 2)
			poke(buf, 8);
	}
	kit_reap();
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: modified after free: * in freeing_function*"));
	kit_expect_reports(test, 3);
}

/* Does the debugfs file @name have this text? */
static __printf(2, 3) bool file_has(const char *name, const char *fmt, ...)
{
	char path[64], text[160];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	snprintf(path, sizeof(path), KIT_DEBUGFS "%s", name);
	return strstr(kit_read(path), text);
}

static void reports_have_addresses(struct kunit *test)
{
	char *buf = kmem_alloc(64, KM_SLEEP), line[64];

	kmem_free(buf + 8, 56);
	snprintf(line, sizeof(line), "solkmem:   at address %p", buf);
	KUNIT_EXPECT_TRUE(test, kit_logged(line));
	kit_expect_report(test, "interior pointer: 8 bytes into a 64-byte buffer*");
	kmem_free(buf, 64);
	kit_need_debugfs(test);
	KUNIT_EXPECT_TRUE(test, file_has("reports", "  at address %lx, logged as %p\n",
					 (unsigned long)buf, buf));
}

static void verify_finds_all_damage(struct kunit *test)
{
	void *live, *sound, *freed;
	unsigned int round;

	kit_need_debugfs(test);
	set_flags(test, "0x7");
	live = kmem_alloc(100, KM_SLEEP);
	sound = kmem_alloc(100, KM_SLEEP);
	freed = kmem_alloc(50, KM_SLEEP);
	kmem_free(freed, 50);
	KUNIT_EXPECT_EQ(test, kit_number(KIT_DEBUGFS "verify", "damaged"), 0);
	KUNIT_EXPECT_GE(test, kit_number(KIT_DEBUGFS "verify", "live_checked"), 2);
	KUNIT_EXPECT_GE(test, kit_number(KIT_DEBUGFS "verify", "freed_checked"), 1);

	poke(live, 103);
	poke(freed, 49);
	/* Each check lists them, but only the first reports them. */
	for (round = 0; round < 2; round++) {
		KUNIT_EXPECT_EQ(test, kit_number(KIT_DEBUGFS "verify", "damaged"), 2);
		KUNIT_EXPECT_TRUE(test, file_has("verify", "write past the end: at offset 103 of %lx,",
						 (unsigned long)live));
		KUNIT_EXPECT_TRUE(test, file_has("verify", "modified after free: at offset 49 of %lx,",
						 (unsigned long)freed));
	}
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: write past the end: at offset 103 *is live*"));
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: modified after free: at offset 49 *"));
	kit_expect_reports(test, 2);
	poke(live, 103);
	kmem_free(live, 100);
	kmem_free(sound, 100);
	kit_reap();
}

static noinline void *wrapper(size_t size)
{
	return kit_hide(kmem_alloc(size, KM_SLEEP));
}

static noinline void *one_user(size_t size)
{
	return kit_hide(wrapper(size));
}

static noinline void *other_user(size_t size)
{
	return kit_hide(wrapper(size + 1));
}

static void stacks_see_through_a_wrapper(struct kunit *test)
{
	void *small, *large;
	const char *text;

	kit_need_debugfs(test);
	set_flags(test, "0x1");
	small = one_user(70000);
	large = other_user(90000);
	KUNIT_EXPECT_TRUE(test, file_has("sites", " 160001          2  wrapper"));
	if (can_save_stacks()) {
		KUNIT_EXPECT_TRUE(test, file_has("stacks", "70000 bytes in 1 buffers, such as %lx ",
						 (unsigned long)small));
		text = strstr(kit_read(KIT_DEBUGFS "stacks"), "    other_user") ?: "";
		KUNIT_EXPECT_NOT_NULL(test, strstr(text, "    one_user"));
	} else {
		KUNIT_EXPECT_TRUE(test, file_has("stacks", "160001 bytes in 2 buffers"));
	}
	kmem_free(small, 70000);
	kmem_free(large, 90001);
	KUNIT_EXPECT_FALSE(test, file_has("stacks", "    wrapper"));
}

static void log_keeps_the_latest_calls(struct kunit *test)
{
	kmem_cache_t *cache = plain_cache("a b", 64, 0);
	unsigned long buf, obj;

	kit_need_debugfs(test);
	/* With the magazines loaded, these calls would take the fast paths. */
	kit_warm(77);
	KUNIT_ASSERT_EQ(test, kit_set("log_depth", "4"), 0);
	KUNIT_EXPECT_FALSE(test, kmem_debugging());
	buf = (unsigned long)wrapper(77);
	kmem_free((void *)buf, 77);
	obj = (unsigned long)kmem_cache_alloc(cache, KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, file_has("log", " alloc %lx, a 77-byte buffer of cache ", buf));
	KUNIT_EXPECT_TRUE(test, file_has("log", " free %lx, a 77-byte buffer of cache ", buf));
	KUNIT_EXPECT_TRUE(test, file_has("log", " %lx, a 64-byte object of cache a\\040b on", obj));
	KUNIT_EXPECT_TRUE(test, file_has("log", " by task %d ", current->pid));
	KUNIT_EXPECT_TRUE(test, file_has("log", "\n    wrapper"));

	kmem_free(kmem_alloc(8, KM_SLEEP), 8);
	KUNIT_EXPECT_FALSE(test, file_has("log", " alloc %lx, a 77-byte", buf));
	KUNIT_EXPECT_TRUE(test, file_has("log", " free %lx, a 77-byte", buf));
	KUNIT_EXPECT_EQ(test, kit_set("log_depth", "4000000000"), -EINVAL);
	KUNIT_EXPECT_TRUE(test, file_has("log", " free %lx, a 77-byte", buf));

	kit_set("log_depth", "0");
	kmem_cache_free(cache, (void *)obj);
	KUNIT_EXPECT_FALSE(test, file_has("log", " "));
	kmem_cache_destroy(cache);
}

static void log_covers_arenas(struct kunit *test)
{
	vmem_t *arena = vmem_create("logged", (void *)0x1000, 0x100, 16, NULL, NULL, NULL, 64,
				    VM_SLEEP);
	unsigned int i;
	void *range;

	/* From now on a quantum cache would serve them. */
	for (i = 0; i < 3; i++)
		vmem_free(arena, vmem_alloc(arena, 20, VM_SLEEP), 20);
	kit_set("log_depth", "8");
	range = vmem_alloc(arena, 20, VM_SLEEP);
	vmem_free(arena, range, 20);
	vmem_destroy(arena);
	kit_need_debugfs(test);
	KUNIT_EXPECT_TRUE(test, file_has("log", " alloc %lx, a 20-byte range of arena logged",
					 (unsigned long)range));
	KUNIT_EXPECT_TRUE(test, file_has("log", " free %lx, a 20-byte range of arena logged",
					 (unsigned long)range));
}

static void allocate_and_free(void *unused)
{
	void *buf = kmem_alloc(55, KM_NOSLEEP);

	if (buf)
		kmem_free(buf, 55);
}

static void log_works_in_every_context(struct kunit *test)
{
	unsigned int context;

	kit_need_debugfs(test);
	for (context = 0; context < KIT_CONTEXTS; context++) {
		kit_set("log_depth", "0");
		kit_set("log_depth", "16");
		kit_run_in(context, allocate_and_free, NULL);
		if (kit_reaches_slab(context))
			KUNIT_EXPECT_TRUE(test, file_has("log", ", a 55-byte buffer"));
	}
}

static void caches_can_opt_out(struct kunit *test)
{
	kmem_cache_t *nodebug = plain_cache("nodebug", 64, KMC_NODEBUG);
	kmem_cache_t *notouch = plain_cache("notouch", 64, KMC_NOTOUCH);
	u32 *obj;

	set_flags(test, "0x7");
	obj = kmem_cache_alloc(nodebug, KM_SLEEP);
	KUNIT_EXPECT_NE(test, *obj, 0xbaddcafe);
	KUNIT_EXPECT_NULL(test, strstr(kit_read(KIT_DEBUGFS "sites"), test->name));
	kmem_cache_free(nodebug, obj);
	obj = kmem_cache_alloc(notouch, KM_SLEEP);
	KUNIT_EXPECT_NE(test, *obj, 0xbaddcafe);
	if (IS_ENABLED(CONFIG_DEBUG_FS))
		KUNIT_EXPECT_NOT_NULL(test, strstr(kit_read(KIT_DEBUGFS "sites"), test->name));
	*obj = PROBE_MAGIC;
	kmem_cache_free(notouch, obj);
	KUNIT_EXPECT_EQ(test, peek(obj, 0), PROBE_MAGIC);
	kmem_cache_destroy(nodebug);
	kmem_cache_destroy(notouch);
}

static void modes_change_under_live_buffers(struct kunit *test)
{
	static const char * const modes[] = { "0", "1", "2", "4", "7" };
	void *bufs[ARRAY_SIZE(modes)], *objs[ARRAY_SIZE(modes)];
	unsigned int born, dies;
	struct probe probe;

	probe_create(&probe, 64, 0);
	for (dies = 0; dies < ARRAY_SIZE(modes); dies++) {
		for (born = 0; born < ARRAY_SIZE(modes); born++) {
			set_flags(test, modes[born]);
			bufs[born] = memset(kmem_alloc(64, KM_SLEEP), 1, 64);
			objs[born] = kmem_cache_alloc(probe.cache, KM_SLEEP);
		}
		set_flags(test, modes[dies]);
		while (born--) {
			kmem_free(bufs[born], 64);
			kmem_cache_free(probe.cache, objs[born]);
		}
	}
	kit_reap();
	probe_finish(test, &probe);
}

static void bad_parameters_are_refused(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, kit_set("flags", "0x1f"), -EINVAL);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: flags=0x1f is refused"));
	KUNIT_EXPECT_EQ(test, kit_set("mtbf", "often"), -EINVAL);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: mtbf must be a number"));
	KUNIT_EXPECT_EQ(test, kit_set("on_misuse", "allow"), -EINVAL);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: on_misuse must be warn or panic"));
	KUNIT_EXPECT_LT(test, kit_set("guard_depth", "4000000000"), 0);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: guard_depth* is refused"));
	KUNIT_EXPECT_FALSE(test, kmem_debugging());
}

/* Which of 64 allocations fail. */
static u64 failures(int flags)
{
	u64 map = 0;
	unsigned int i;

	for (i = 0; i < 64; i++) {
		void *buf = kmem_alloc(10, flags);

		map |= (u64)!buf << i;
		if (buf)
			kmem_free(buf, 10);
	}
	return map;
}

static void mtbf_fails_nosleep_repeatably(struct kunit *test)
{
	u64 first;

	KUNIT_ASSERT_EQ(test, kit_set("mtbf", "8"), 0);
	kit_set("mtbf_seed", "5");
	first = failures(KM_NOSLEEP);
	KUNIT_EXPECT_EQ(test, hweight64(first), 8);
	kit_set("mtbf_seed", "5");
	KUNIT_EXPECT_EQ(test, failures(KM_SLEEP) | failures(KM_NOSLEEP | KM_PANIC), 0);
	KUNIT_EXPECT_EQ(test, failures(KM_NOSLEEP), first);
	kit_set("mtbf_seed", "6");
	KUNIT_EXPECT_NE(test, failures(KM_NOSLEEP), first);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(patterns_are_illumos_own),
	KUNIT_CASE(write_after_free),
	KUNIT_CASE(dropping_caches_checks_freed_buffers),
	KUNIT_CASE(write_before_the_destructor),
	KUNIT_CASE(write_past_the_end),
	KUNIT_CASE(late_second_free_has_both_stacks),
	KUNIT_CASE(faults_are_told_apart),
	KUNIT_CASE(faults_at_one_site_are_told_apart),
	KUNIT_CASE(reports_have_addresses),
	KUNIT_CASE(verify_finds_all_damage),
	KUNIT_CASE(stacks_see_through_a_wrapper),
	KUNIT_CASE(log_keeps_the_latest_calls),
	KUNIT_CASE(log_covers_arenas),
	KUNIT_CASE(log_works_in_every_context),
	KUNIT_CASE(caches_can_opt_out),
	KUNIT_CASE(modes_change_under_live_buffers),
	KUNIT_CASE(bad_parameters_are_refused),
	KUNIT_CASE(mtbf_fails_nosleep_repeatably),
	{}
};

KIT_SUITE(debug, cases);
