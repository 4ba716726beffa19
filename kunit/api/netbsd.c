// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The NetBSD dialect. */
#include <sys/kmem.h>
#include <linux/slab.h>

#include "kit/kit.h"

static void both_flags_allocate(struct kunit *test)
{
	km_flag_t flags;

	KUNIT_ASSERT_TRUE(test, KM_SLEEP == 1 && KM_NOSLEEP == 2);
	for (flags = KM_SLEEP; flags <= KM_NOSLEEP; flags++) {
		void *buf = kmem_alloc(50, flags);

		KUNIT_ASSERT_NOT_NULL(test, buf);
		memset(buf, 1, 50);
		kmem_free(buf, 50);
		buf = kmem_zalloc(50, flags);
		KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, 50));
		kmem_free(buf, 50);
	}
}

static void only_sleep_gets_the_largest(struct kunit *test)
{
	size_t size = KMALLOC_MAX_SIZE + 1;
	void *buf;

	if (size > SZ_64M)
		kunit_skip(test, "the guest is too small for this page size");
	/* KM_SLEEP would report this size. */
	KUNIT_EXPECT_NULL(test, kmem_alloc(solkmem_maxavail() * 2, KM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, kmem_alloc(solkmem_maxavail() * 2, KM_SLEEP | KM_NOSLEEP));
	kit_expect_reports(test, 1);
	buf = kmem_alloc(size, KM_SLEEP | 0x40);
	kit_expect_report(test, "unknown flags: 0x41 given for %zu bytes", size);
	KUNIT_ASSERT_NOT_NULL(test, buf);
	kmem_free(buf, size);
}

static void exactly_one_flag_is_needed(struct kunit *test)
{
	void *buf = kmem_alloc(8, 0);

	kit_expect_report(test, "bad flags: neither of KM_SLEEP and KM_NOSLEEP given for 8 bytes");
	kmem_free(buf, 8);
	buf = kmem_alloc(8, KM_SLEEP | KM_NOSLEEP);
	kit_expect_report(test, "bad flags: both of *");
	kmem_free(buf, 8);
}

static void zero_and_null_are_misuse(struct kunit *test)
{
	void *buf = kmem_alloc(8, KM_SLEEP);

	KUNIT_EXPECT_NULL(test, kmem_alloc(0, KM_SLEEP));
	kit_expect_report(test, "zero size: NetBSD forbids allocating 0 bytes");
	KUNIT_EXPECT_NULL(test, kmem_intr_zalloc(0, KM_NOSLEEP));
	kit_expect_report(test, "zero size: *");
	kmem_free(NULL, 0);
	kit_expect_report(test, "null pointer: NULL freed with size 0");
	kmem_free(buf, 0);
	kit_expect_report(test, "wrong size: 8-byte buffer freed with size 0");
	kmem_free(buf, 8);
}

static void use_intr_calls(void *ok)
{
	void *buf = kmem_intr_alloc(70, KM_NOSLEEP);

	if (!buf)
		return;
	memset(buf, 1, 70);
	kmem_intr_free(buf, 70);
	buf = kmem_intr_zalloc(70, KM_NOSLEEP);
	*(bool *)ok = kit_filled(buf, 0, 70);
	kmem_intr_free(buf, 70);
}

static void use_plain_calls(void *ok)
{
	void *buf = kmem_alloc(70, KM_NOSLEEP);

	*(bool *)ok = buf;
	kmem_free(buf, 70);
}

static void interrupts_need_the_intr_calls(struct kunit *test)
{
	bool ok;

	/* On PREEMPT_RT a hard interrupt gets only what is cached. */
	kit_pin(0);
	use_plain_calls(&ok);
	ok = false;
	kit_run_in(KIT_HARDIRQ, use_intr_calls, &ok);
	KUNIT_EXPECT_TRUE(test, ok);
	kit_run_in(KIT_SPINLOCK, use_plain_calls, &ok);
	kit_expect_reports(test, 0);

	kit_run_in(KIT_SOFTIRQ, use_plain_calls, &ok);
	KUNIT_EXPECT_TRUE(test, ok);
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: wrong context: use kmem_intr_alloc * soft *"));
	KUNIT_EXPECT_TRUE(test, kit_logged("solkmem: wrong context: use kmem_intr_free * soft *"));
	kit_expect_reports(test, 2);
}

static void netbsd_strings(struct kunit *test)
{
	static const char unterminated[3] __nonstring = { 'a', 'b', 'c' };
	size_t size;
	char *str = kmem_strdupsize("wd0a", &size, KM_SLEEP);

	KUNIT_EXPECT_STREQ(test, str, "wd0a");
	KUNIT_EXPECT_EQ(test, size, 5);
	kmem_free(str, size);
	str = kmem_strndup(unterminated, 3, KM_NOSLEEP);
	KUNIT_EXPECT_STREQ(test, str, "abc");
	kmem_free(str, 4);
	kmem_free(kmem_strndup("ab", 100, KM_SLEEP), 3);
	kmem_free(kmem_asprintf("%d", 100), 4);
	kmem_strfree(kmem_strdup("x", KM_SLEEP));
	kmem_strfree(NULL);
}

static void tmpbuf_prefers_the_stack(struct kunit *test)
{
	char stack[16];
	char *buf = kmem_tmpbuf_alloc(16, stack, sizeof(stack), KM_SLEEP);

	KUNIT_EXPECT_PTR_EQ(test, buf, &stack[0]);
	kmem_tmpbuf_free(buf, 16, stack);
	buf = kmem_tmpbuf_alloc(17, stack, sizeof(stack), KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, buf && buf != stack);
	kmem_tmpbuf_free(buf, 17, stack);
}

static void roundup_is_stable(struct kunit *test)
{
	size_t size;

	for (size = 1; size < SZ_1M; size += 1 + size / 50) {
		size_t rounded = kmem_roundup_size(size);

		KUNIT_ASSERT_TRUE(test, rounded >= size && rounded <= 2 * size + 8);
		KUNIT_ASSERT_EQ(test, kmem_roundup_size(rounded), rounded);
	}
	KUNIT_EXPECT_EQ(test, kmem_roundup_size(SIZE_MAX), SIZE_MAX);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(both_flags_allocate),
	KUNIT_CASE(only_sleep_gets_the_largest),
	KUNIT_CASE(exactly_one_flag_is_needed),
	KUNIT_CASE(zero_and_null_are_misuse),
	KUNIT_CASE(interrupts_need_the_intr_calls),
	KUNIT_CASE(netbsd_strings),
	KUNIT_CASE(tmpbuf_prefers_the_stack),
	KUNIT_CASE(roundup_is_stable),
	{}
};

KIT_SUITE(netbsd, cases);
