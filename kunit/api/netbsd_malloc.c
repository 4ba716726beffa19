// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/mm.h>
#include <sys/malloc.h>

#include "kit/kit.h"

static void sizes_are_remembered(struct kunit *test)
{
	static const size_t sizes[] = { 1, 8, 100, 4095, 4096, 4097, 70000, SZ_1M + 1 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t size = sizes[i];
		void *buf = malloc(size, M_NEVER_DEFINED, M_WAITOK);

		KUNIT_ASSERT_NOT_NULL(test, buf);
		KUNIT_EXPECT_EQ(test, (unsigned long)buf % (size < PAGE_SIZE ? 8 : PAGE_SIZE), 0);
		memset(buf, 1, size);
		free(buf, M_NEVER_DEFINED);
		buf = malloc(size, M_TEMP, M_WAITOK | M_ZERO);
		KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, size));
		free(buf, M_TEMP);
	}
}

static void size_0_gives_distinct_pointers(struct kunit *test)
{
	void *first = malloc(0, M_TEMP, M_WAITOK), *second = malloc(0, M_TEMP, M_NOWAIT);

	KUNIT_EXPECT_TRUE(test, first && second && first != second);
	free(first, M_TEMP);
	free(second, M_TEMP);
}

static void only_canfail_may_ask_the_impossible(struct kunit *test)
{
	KUNIT_EXPECT_NULL(test, malloc(kit_hide(ULONG_MAX), M_TEMP, M_WAITOK | M_CANFAIL));
	KUNIT_EXPECT_NULL(test, malloc(kit_hide(ULONG_MAX), M_TEMP, M_NOWAIT));
	kit_expect_reports(test, 0);
	KUNIT_EXPECT_NULL(test, malloc(kit_hide(ULONG_MAX), M_TEMP, M_WAITOK));
	kit_expect_report(test, "impossible size: * for %lu", ULONG_MAX);
}

static void realloc_only_grows(struct kunit *test)
{
	static const size_t sizes[] = { 10, 100, 5000, 6000, 200000 };
	void *buf = realloc(NULL, 0, M_TEMP, M_WAITOK);
	size_t old = 0;
	unsigned int i;

	/* Leave dirt where the buffers will be. */
	free(memset(malloc(8192, M_TEMP, M_WAITOK), 2, 8192), M_TEMP);
	for (i = 0; i < ARRAY_SIZE(sizes); old = sizes[i++]) {
		buf = realloc(buf, sizes[i], M_TEMP, M_WAITOK | M_ZERO);
		KUNIT_ASSERT_TRUE(test, kit_filled(buf, 1, old));
		KUNIT_EXPECT_TRUE(test, kit_filled(buf + old, 0, sizes[i] - old));
		memset(buf, 1, sizes[i]);
	}
	KUNIT_EXPECT_PTR_EQ(test, realloc(buf, 1, M_TEMP, M_WAITOK), buf);
	KUNIT_EXPECT_NULL(test, realloc(buf, kit_hide(ULONG_MAX), M_TEMP, M_CANFAIL));
	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 1, old));
	KUNIT_EXPECT_NULL(test, realloc(buf, 0, M_TEMP, M_WAITOK));
}

static void malloc_misuse_is_named(struct kunit *test)
{
	void *buf = malloc(64, M_TEMP, 0x10);

	kit_expect_report(test, "unknown flags: 0x10 given to malloc");
	free(NULL, M_TEMP);
	kit_expect_report(test, "*NULL*");
	KUNIT_EXPECT_NULL(test, realloc(buf + 8, 128, M_TEMP, M_WAITOK));
	kit_expect_report(test, "interior pointer: *");
	free(buf, M_TEMP);
}

static void swap_buffer(void *data)
{
	void **buf = data;

	free(*buf, M_TEMP);
	*buf = malloc(64, M_TEMP, M_NOWAIT);
}

static void interrupts_may_use_malloc(struct kunit *test)
{
	unsigned int context;

	for (context = 0; context < KIT_CONTEXTS; context++) {
		void *buf = malloc(64, M_TEMP, M_WAITOK);

		kit_run_in(context, swap_buffer, &buf);
		KUNIT_EXPECT_TRUE(test, buf || !kit_reaches_slab(context));
		if (buf)
			free(buf, M_TEMP);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(sizes_are_remembered),
	KUNIT_CASE(size_0_gives_distinct_pointers),
	KUNIT_CASE(only_canfail_may_ask_the_impossible),
	KUNIT_CASE(realloc_only_grows),
	KUNIT_CASE(malloc_misuse_is_named),
	KUNIT_CASE(interrupts_may_use_malloc),
	{}
};

KIT_SUITE(netbsd_malloc, cases);
