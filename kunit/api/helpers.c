// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The Solaris dialect's other calls. */
#include <linux/mm.h>
#include <sys/kmem.h>

#include "kit/kit.h"

static void strings_are_exactly_their_length(struct kunit *test)
{
	char *str = kmem_asprintf("%s-%d", "pool", 42);

	KUNIT_EXPECT_STREQ(test, str, "pool-42");
	kmem_free(str, 8);
	str = kmem_asprintf("%5000s", "");
	KUNIT_EXPECT_EQ(test, strlen(str), 5000);
	kmem_free(str, 5001);
	str = strdup("");
	KUNIT_EXPECT_STREQ(test, str, "");
	kmem_free(str, 1);
	str = ddi_strdup("disk", KM_NOSLEEP);
	KUNIT_EXPECT_STREQ(test, str, "disk");
	strfree(str);
}

static void formatted_nul_ends_the_string(struct kunit *test)
{
	char *str = kmem_asprintf("ab%ccd", kit_hide(0));

	KUNIT_EXPECT_STREQ(test, str, "ab");
	strfree(str);
}

static void strfree_is_checked(struct kunit *test)
{
	char *str = strdup("tank/home");

	str[4] = '\0';
	strfree(str);
	kit_expect_report(test, "wrong size: 10-byte buffer freed with size 5");
	kmem_free(str, 10);
	strfree(NULL);
	kit_expect_report(test, "null pointer: NULL given to strfree");
}

static void unsized_free_finds_the_size(struct kunit *test)
{
	static const size_t sizes[] = { 1, 100, SZ_4K, 70000, 300001, SZ_8M + 1 };
	long in_use = kit_stat("bytes_in_use");
	unsigned int i;
	char *buf;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		solkmem_free_unsized(kmem_alloc(sizes[i], KM_SLEEP));
		KUNIT_EXPECT_EQ(test, kit_stat("bytes_in_use"), in_use);
	}
	solkmem_free_unsized(NULL);
	kit_expect_reports(test, 0);

	buf = kmem_alloc(100, KM_SLEEP);
	solkmem_free_unsized(buf + 8);
	kit_expect_reports(test, 1);
	KUNIT_EXPECT_EQ(test, kit_stat("bytes_in_use"), in_use + 100);
	kmem_free(buf, 100);
	buf = kmalloc(100, GFP_KERNEL);
	solkmem_free_unsized(buf);
	kit_expect_reports(test, 1);
	kfree(buf);
}

static void rezalloc_keeps_data_and_zeroes_the_rest(struct kunit *test)
{
	char *buf = kmem_rezalloc(NULL, 0, 10, KM_SLEEP);

	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, 10));
	memset(buf, 7, 10);
	buf = kmem_rezalloc(buf, 10, 300000, KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 7, 10) && kit_filled(buf + 10, 0, 299990));
	buf = kmem_rezalloc(buf, 300000, 4, KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 7, 4));
	KUNIT_EXPECT_NULL(test, kmem_rezalloc(buf, 4, 0, KM_SLEEP));
}

static void failed_rezalloc_leaves_the_buffer(struct kunit *test)
{
	char *buf = memset(kmem_alloc(10, KM_SLEEP), 7, 10);

	KUNIT_EXPECT_NULL(test, kmem_rezalloc(buf, 10, kmem_maxavail() + 1, KM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, kmem_rezalloc(buf, SZ_1M, SZ_2M, KM_SLEEP));
	kit_expect_report(test, "wrong size: 10-byte buffer freed with size %d", SZ_1M);
	KUNIT_EXPECT_TRUE(test, kit_filled(buf, 7, 10));
	kmem_free(buf, 10);
}

static void tryhard_tells_the_size(struct kunit *test)
{
	static const size_t sizes[] = { 1, 100, 5000, 300001 };
	unsigned int i;
	size_t got;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		void *buf = kmem_alloc_tryhard(sizes[i], &got, KM_SLEEP);

		KUNIT_ASSERT_TRUE(test, buf && got >= sizes[i]);
		memset(buf, 1, got);
		kmem_free(buf, got);
	}
	KUNIT_EXPECT_NULL(test, kmem_alloc_tryhard(0, &got, KM_SLEEP));
	KUNIT_EXPECT_EQ(test, got, 0);
}

static void avail_is_within_memory(struct kunit *test)
{
	KUNIT_EXPECT_GT(test, kmem_avail(), SZ_16M);
	KUNIT_EXPECT_LE(test, kmem_avail(), kmem_maxavail());
	KUNIT_EXPECT_LT(test, kmem_maxavail() >> PAGE_SHIFT, totalram_pages());
	KUNIT_EXPECT_LT(test, kmem_maxavail(), VMALLOC_END - VMALLOC_START);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(strings_are_exactly_their_length),
	KUNIT_CASE(formatted_nul_ends_the_string),
	KUNIT_CASE(strfree_is_checked),
	KUNIT_CASE(unsized_free_finds_the_size),
	KUNIT_CASE(rezalloc_keeps_data_and_zeroes_the_rest),
	KUNIT_CASE(failed_rezalloc_leaves_the_buffer),
	KUNIT_CASE(tryhard_tells_the_size),
	KUNIT_CASE(avail_is_within_memory),
	{}
};

KIT_SUITE(helpers, cases);
