// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Runs the suites as KUnit would: each case in a thread of its own, with KTAP for output. */
#include <kunit/test.h>

static char *filter_glob;
module_param(filter_glob, charp, 0400);
MODULE_PARM_DESC(filter_glob, "Run only this suite, or suite.case");

static char *filter = "";
module_param(filter, charp, 0400);
MODULE_PARM_DESC(filter, "speed>slow or speed>very_slow: run only such cases");

static struct kunit_suite *end_of_suites __used __listed;

void standin_fail(struct kunit *test, const char *file, int line, const char *fmt, ...)
{
	va_list args;
	struct va_format text = { fmt, &args };

	va_start(args, fmt);
	pr_err("    # %s: FAILED at %s:%d: %pV\n", test->name, kbasename(file), line, &text);
	va_end(args);
	test->failed = true;
}

static int thread(void *data)
{
	struct kunit *test = data;

	test->run(test);
	kthread_complete_and_exit(&test->done, 0);
}

static void run_in_thread(struct kunit *test, void (*run)(struct kunit *test))
{
	test->run = run;
	init_completion(&test->done);
	if (IS_ERR(kthread_run(thread, test, "kunit_standin")))
		test->failed = true;
	else
		while (!wait_for_completion_timeout(&test->done, 10 * HZ))
			;
}

static void initialize(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, test->suite->init(test), 0);
}

static bool selected(const struct kunit_suite *suite, const struct kunit_case *test_case)
{
	enum kunit_speed speed = test_case->attr.speed ?: suite->attr.speed ?: KUNIT_SPEED_NORMAL;
	size_t len = strlen(suite->name);

	if ((!strcmp(filter, "speed>slow") && speed <= KUNIT_SPEED_SLOW) ||
	    (!strcmp(filter, "speed>very_slow") && speed <= KUNIT_SPEED_VERY_SLOW))
		return false;
	if (!filter_glob)
		return true;
	if (strncmp(filter_glob, suite->name, len))
		return false;
	return !filter_glob[len] ||
	       (filter_glob[len] == '.' && !strcmp(filter_glob + len + 1, test_case->name));
}

static unsigned int count_selected(const struct kunit_suite *suite)
{
	const struct kunit_case *test_case;
	unsigned int count = 0;

	for (test_case = suite->test_cases; test_case->run_case; test_case++)
		count += selected(suite, test_case);
	return count;
}

static void run_suite(const struct kunit_suite *suite, unsigned int *suite_number)
{
	const struct kunit_case *test_case;
	unsigned int count = count_selected(suite), number = 0;
	bool failed = false;

	if (!count)
		return;
	pr_info("    KTAP version 1\n");
	pr_info("    # Subtest: %s\n", suite->name);
	pr_info("    1..%u\n", count);
	for (test_case = suite->test_cases; test_case->run_case; test_case++) {
		struct kunit test = { .name = test_case->name, .suite = suite };

		if (!selected(suite, test_case))
			continue;
		run_in_thread(&test, initialize);
		run_in_thread(&test, test_case->run_case);
		run_in_thread(&test, suite->exit);
		if (test.skipped && !test.failed)
			pr_info("    ok %u %s # SKIP %s\n", ++number, test.name, test.skipped);
		else
			pr_info("    %sok %u %s\n", test.failed ? "not " : "", ++number, test.name);
		failed |= test.failed;
	}
	pr_info("%sok %u %s\n", failed ? "not " : "", ++*suite_number, suite->name);
}

static int __init standin_init(void)
{
	struct kunit_suite **first = &standin_first_suite, **suite;
	unsigned int count = 0, number = 0;

	OPTIMIZER_HIDE_VAR(first);
	for (suite = first + 1; *suite; suite++)
		count += !!count_selected(*suite);
	pr_info("KTAP version 1\n");
	pr_info("1..%u\n", count);
	for (suite = first + 1; *suite; suite++)
		run_suite(*suite, &number);
	return 0;
}
module_init(standin_init);

static void __exit standin_exit(void)
{
}
module_exit(standin_exit);
