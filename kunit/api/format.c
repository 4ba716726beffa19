// SPDX-License-Identifier: GPL-2.0 OR MIT
/* kmem_asprintf()'s formats. tests/unedited has the native dialects. */
#include <sys/kmem.h>

#include "kit/kit.h"

typedef char *format_fn(const char *fmt, ...);

/* Through a pointer, since the compiler would check the format against C's. */
#define EXPECT_FORMAT(function, expected, ...) do {				\
	format_fn *call = kit_hide((void *)function);				\
	char *str = call(__VA_ARGS__);						\
										\
	KUNIT_EXPECT_STREQ(test, str, expected);				\
	strfree(str);								\
} while (0)

#define EXPECT_ILLUMOS(...)	EXPECT_FORMAT(kmem_asprintf, __VA_ARGS__)
#define EXPECT_NETBSD(...)	EXPECT_FORMAT(solkmem_netbsd_asprintf, __VA_ARGS__)
#define EXPECT_BOTH(...) do { EXPECT_ILLUMOS(__VA_ARGS__); EXPECT_NETBSD(__VA_ARGS__); } while (0)

static void integers_are_as_in_c(struct kunit *test)
{
	EXPECT_BOTH("0 -1 4294967295 17 ff FF", "%d %i %u %o %x %X", 0, -1, -1, 15, 255, 255);
	EXPECT_BOTH("-1 255 -2 65534", "%hhd %hhu %hd %hu", 255, -1, 65534, -2);
	EXPECT_BOTH("-9223372036854775808 ffffffffffffffff", "%lld %llx", S64_MIN, U64_MAX);
	EXPECT_BOTH("-1 2 -3 4294967296.img", "%ld %zu %td %ju.%s", -1L, (size_t)2, (ptrdiff_t)-3,
		    BIT_ULL(32), "img");
	EXPECT_BOTH("[  -5][-5  ][-005][ 005][+5][ 5]", "[%4d][%-04d][%04d][%04.3d][% +d][% d]",
		    -5, -5, -5, 5, 5, 5);
	EXPECT_BOTH("0x1f 0X1F 0 0x001f 017 0 []", "%#x %#X %#x %#06x %#o %#o [%.0d]",
		    31, 31, 0, 31, 15, 0, 0);
	EXPECT_BOTH("[  7][7  ][007][7]", "[%*d][%*d][%.*d][%.*d]", 3, 7, -3, 7, 3, 7, -1, 7);
}

static void text_is_as_in_c(struct kunit *test)
{
	static const char unended[2] __nonstring = { 'a', 'b' };

	EXPECT_BOTH("", "");
	EXPECT_BOTH("[ ab][ab ][a][ab][ c]%", "[%3s][%-3s][%.1s][%.2s][%2c]%%", "ab", "ab", "ab",
		    unended, 'c');
}

static void illumos_has_its_own(struct kunit *test)
{
	EXPECT_ILLUMOS("reg=5<ONE,THREE> 10 0.", "reg=%b %b %b%s", 5, "\020\1ONE\2TWO\3THREE",
		       8, "\10\1ONE", 0, "\10\1ONE", ".");
	EXPECT_ILLUMOS("-1 4294967295 a", "%D %U %S", -1, -1, "a");
	EXPECT_ILLUMOS("<null string>", "%s", NULL);
}

static void netbsd_has_its_own(struct kunit *test)
{
	EXPECT_NETBSD("4294967296 -1 10", "%qu %D %O", BIT_ULL(32), -1L, 8UL);
	EXPECT_NETBSD(BITS_PER_LONG == 64 ? "18446744073709551615" : "4294967295", "%U", ULONG_MAX);
	EXPECT_NETBSD("(null) b", "%s %b", NULL);
}

static void pointers_are_hashed_as_by_printk(struct kunit *test)
{
	static const u8 bytes[] = { 192, 0, 2, 1 };
	char expected[32];

	snprintf(expected, sizeof(expected), "0x%p.", bytes);
	EXPECT_NETBSD(expected, "%p.", bytes);
	EXPECT_ILLUMOS(expected + 2, "%p.", bytes);
	EXPECT_BOTH("192.0.2.1 |c0:00|7", "%-10pI4|%*phC|%d", bytes, 2, bytes, 7);
	EXPECT_FORMAT(solkmem_asprintf, "(null) 192.0.2.1", "%s %pI4", NULL, bytes);
}

static void bad_formats_do_no_harm(struct kunit *test)
{
	int count = -1;

	EXPECT_BOTH("ab7", "ab%n%d", &count, 7);
	KUNIT_EXPECT_EQ(test, count, -1);
	EXPECT_BOTH("end", "end%");
	EXPECT_BOTH("end", "end%-5.l");
	EXPECT_BOTH("(efault)", "%s", ERR_PTR(-EIO));
	EXPECT_ILLUMOS("7", "%y%d", 7);
	EXPECT_NETBSD("y7", "%y%d", 7);
	EXPECT_ILLUMOS("1f 1f 11", "%b %b %b", 31, NULL, 31, "", 3, "\1");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(integers_are_as_in_c),
	KUNIT_CASE(text_is_as_in_c),
	KUNIT_CASE(illumos_has_its_own),
	KUNIT_CASE(netbsd_has_its_own),
	KUNIT_CASE(pointers_are_hashed_as_by_printk),
	KUNIT_CASE(bad_formats_do_no_harm),
	{}
};

KIT_SUITE(format, cases);
