/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The part of KUnit's interface that the suites use, for kernels that lack it. */
#ifndef STANDIN_KUNIT_TEST_H
#define STANDIN_KUNIT_TEST_H

#include <linux/completion.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/string.h>

struct kunit {
	const char *name;
	const struct kunit_suite *suite;
	void (*run)(struct kunit *test);
	const char *skipped;
	bool failed;
	struct completion done;
};

enum kunit_speed { KUNIT_SPEED_UNSET, KUNIT_SPEED_VERY_SLOW, KUNIT_SPEED_SLOW, KUNIT_SPEED_NORMAL };

struct kunit_attributes {
	enum kunit_speed speed;
};

struct kunit_case {
	void (*run_case)(struct kunit *test);
	const char *name;
	struct kunit_attributes attr;
};

struct kunit_suite {
	const char *name;
	int (*init)(struct kunit *test);
	void (*exit)(struct kunit *test);
	struct kunit_case *test_cases;
	struct kunit_attributes attr;
};

#define KUNIT_CASE(function)		{ function, #function }
#define KUNIT_CASE_SLOW(function)	{ function, #function, { KUNIT_SPEED_SLOW } }

/* The linker joins these pointers into a list. */
#define __listed __section(".data.standin_suites")
#define kunit_test_suite(suite) \
	static struct kunit_suite *__used __listed __aligned(sizeof(long)) suite##_entry = (&(suite))
extern struct kunit_suite *standin_first_suite;

#define standin_abort(test)	kthread_complete_and_exit(&(test)->done, 0)

__printf(4, 5) void standin_fail(struct kunit *test, const char *file, int line,
				 const char *fmt, ...);

#define kunit_info(test, fmt, ...)	pr_info("    # %s: " fmt, (test)->name, ##__VA_ARGS__)
#define kunit_skip(test, reason)	({ (test)->skipped = (reason); standin_abort(test); })
#define KUNIT_FAIL(test, ...)		standin_fail(test, __FILE__, __LINE__, __VA_ARGS__)

#define STANDIN_CHECK(test, fatal, holds, ...)	({	\
	if (!(holds)) {					\
		KUNIT_FAIL(test, __VA_ARGS__);		\
		if (fatal)				\
			standin_abort(test);		\
	}						\
})

#define STANDIN_COMPARE(test, fatal, left, op, right) ({				\
	const typeof(left) __l = (left);						\
	const typeof(right) __r = (right);						\
	STANDIN_CHECK(test, fatal, __l op __r, "%s: %lld against %lld",			\
		      #left " " #op " " #right, (long long)__l, (long long)__r);	\
})

#define KUNIT_EXPECT_EQ(test, l, r)	STANDIN_COMPARE(test, false, l, ==, r)
#define KUNIT_EXPECT_NE(test, l, r)	STANDIN_COMPARE(test, false, l, !=, r)
#define KUNIT_EXPECT_LT(test, l, r)	STANDIN_COMPARE(test, false, l, <, r)
#define KUNIT_EXPECT_LE(test, l, r)	STANDIN_COMPARE(test, false, l, <=, r)
#define KUNIT_EXPECT_GT(test, l, r)	STANDIN_COMPARE(test, false, l, >, r)
#define KUNIT_EXPECT_GE(test, l, r)	STANDIN_COMPARE(test, false, l, >=, r)
#define KUNIT_ASSERT_EQ(test, l, r)	STANDIN_COMPARE(test, true, l, ==, r)

#define KUNIT_EXPECT_TRUE(test, c)	STANDIN_CHECK(test, false, c, "%s", #c)
#define KUNIT_ASSERT_TRUE(test, c)	STANDIN_CHECK(test, true, c, "%s", #c)
#define KUNIT_EXPECT_TRUE_MSG(test, c, ...)	STANDIN_CHECK(test, false, c, __VA_ARGS__)
#define KUNIT_ASSERT_TRUE_MSG(test, c, ...)	STANDIN_CHECK(test, true, c, __VA_ARGS__)
#define KUNIT_EXPECT_FALSE(test, c)	KUNIT_EXPECT_TRUE(test, !(c))
#define KUNIT_EXPECT_NULL(test, p)	KUNIT_EXPECT_TRUE(test, !(p))
#define KUNIT_EXPECT_NOT_NULL(test, p)	KUNIT_EXPECT_TRUE(test, !!(p))
#define KUNIT_ASSERT_NOT_NULL(test, p)	KUNIT_ASSERT_TRUE(test, !!(p))
#define KUNIT_EXPECT_PTR_EQ(test, l, r)	KUNIT_EXPECT_TRUE(test, (l) == (r))
#define KUNIT_ASSERT_PTR_EQ(test, l, r)	KUNIT_ASSERT_TRUE(test, (l) == (r))
#define KUNIT_EXPECT_STREQ(test, l, r)	KUNIT_EXPECT_TRUE(test, !strcmp(l, r))

#endif
