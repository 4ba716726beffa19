// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The files in debugfs. */
#include "kit/probe.h"

struct row {
	unsigned long size, in_use, cached, memory, allocs, failures;
};

static struct row read_row(struct kunit *test, const char *label)
{
	const char *line = strstr(kit_read(KIT_DEBUGFS "caches"), label);
	struct row row = {};
	int columns;

	KUNIT_ASSERT_TRUE_MSG(test, line && line[-1] == '\n', "no row for %s", label);
	columns = sscanf(line + strlen(label), "%lu %lu %lu %lu %lu %lu", &row.size, &row.in_use,
			 &row.cached, &row.memory, &row.allocs, &row.failures);
	KUNIT_EXPECT_EQ(test, columns, 6);
	return row;
}

static void bytes_in_use_is_what_was_requested(struct kunit *test)
{
	long bytes = kit_stat("bytes_in_use"), large = kit_stat("large_allocs");
	void *small = kmem_alloc(13, KM_SLEEP), *big = kmem_alloc(300001, KM_SLEEP);

	KUNIT_EXPECT_EQ(test, kit_stat("bytes_in_use") - bytes, 300014);
	KUNIT_EXPECT_EQ(test, kit_stat("large_allocs") - large, 1);
	KUNIT_EXPECT_EQ(test, kit_stat("large_bytes"), 300001);
	kmem_free(small, 13);
	kmem_free(big, 300001);
}

static void table_lists_the_caches(struct kunit *test)
{
	struct probe probe;
	struct row row;
	void *live;

	kit_need_debugfs(test);
	kit_pin(0);
	live = kmem_cache_alloc(probe_create(&probe, 120, 0), KM_SLEEP);
	probe.refuse = true;
	KUNIT_EXPECT_NULL(test, kmem_cache_alloc(probe.cache, KM_SLEEP));
	probe.refuse = false;
	churn(probe.cache, 4);
	kit_settle();
	row = read_row(test, "probe ");
	KUNIT_EXPECT_TRUE(test, row.size == 120 && row.in_use == 1 && row.allocs == 5);
	KUNIT_EXPECT_EQ(test, row.failures, 1);
	KUNIT_EXPECT_EQ(test, row.cached, KIT_HAS_MAGAZINES ? 4 : 0);
	/* It includes one magazine of slots that have yet to be constructed. */
	KUNIT_EXPECT_GE(test, row.memory, (row.cached + 1) * 120);
	KUNIT_EXPECT_LE(test, row.memory, (KIT_HAS_MAGAZINES ? 61 : 1) * 128);
	KUNIT_EXPECT_EQ(test, read_row(test, "kmem_alloc_4096 ").size, 4096);
	/* Release 0.1 had these rows. */
	KUNIT_EXPECT_EQ(test, read_row(test, "kmem_alloc_14336 ").size, 14336);
	KUNIT_EXPECT_EQ(test, read_row(test, "kmem_under_14336 ").size, 14336);
	kmem_cache_free(probe.cache, live);
	probe_finish(test, &probe);
}

static void names_stay_text(struct kunit *test)
{
	char name[] = "a/b\n%s%n \"\x1b", *buf = kmem_alloc(8, KM_SLEEP);
	kmem_cache_t *odd = plain_cache(name, 8, 0), *twin = plain_cache(name, 8, 0);
	kmem_cache_t *cut = plain_cache("0123456789012345678901234567890123456789", 16, 0);
	kmem_cache_t *empty = plain_cache("", 24, 0);

	memset(name, 'x', sizeof(name));
	if (IS_ENABLED(CONFIG_DEBUG_FS)) {
		KUNIT_EXPECT_EQ(test, read_row(test, "a/b\\012%s%n\\040\\042\\033 ").size, 8);
		KUNIT_EXPECT_EQ(test, read_row(test, "0123456789012345678901234567890 ").size, 16);
		KUNIT_EXPECT_EQ(test, read_row(test, "- ").size, 24);
	}
	kmem_cache_free(twin, buf);
	kit_expect_report(test, "wrong cache: * freed to cache \"%s\"",
			  "a/b\\012%s%n\\040\\042\\033");
	kmem_free(buf, 8);
	kmem_cache_destroy(odd);
	kmem_cache_destroy(twin);
	kmem_cache_destroy(cut);
	kmem_cache_destroy(empty);
}

static noinline void small_site(void **chain)
{
	chain_alloc(chain, 10, 30, KM_SLEEP);
}

static noinline void *large_site(void)
{
	return kmem_alloc(5000, KM_SLEEP);
}

static void sites_are_listed_largest_first(struct kunit *test)
{
	const char *text, *small, *large;
	void *chain = NULL, *buf;

	kit_need_debugfs(test);
	KUNIT_ASSERT_EQ(test, kit_set("flags", "1"), 0);
	small_site(&chain);
	buf = large_site();
	text = kit_read(KIT_DEBUGFS "sites");
	small = strstr(text, " 30          3  ");
	large = strstr(text, " 5000          1  large_site");
	KUNIT_EXPECT_TRUE(test, small && large && large < small);
	kmem_free(buf, 5000);
	chain_free(&chain, 10);
	KUNIT_EXPECT_NULL(test, strstr(kit_read(KIT_DEBUGFS "sites"), "solkmem_test"));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(bytes_in_use_is_what_was_requested),
	KUNIT_CASE(table_lists_the_caches),
	KUNIT_CASE(names_stay_text),
	KUNIT_CASE(sites_are_listed_largest_first),
	{}
};

KIT_SUITE(stats, cases);
