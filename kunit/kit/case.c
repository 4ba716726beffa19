// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What surrounds each case: it starts clean, and must leave no report, leak or setting behind. */
#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <solkmem/cache.h>

#include "kit/kit.h"

unsigned int kit_seed = 1;
module_param_named(seed, kit_seed, uint, 0400);

static const char * const mode_files[] = {
	"/sys/module/solkmem/parameters/flags",
	"/sys/module/solkmem/parameters/guard_depth",
	"/sys/module/solkmem/parameters/log_depth",
	"/sys/module/solkmem/parameters/idle_fraction",
	"/sys/module/solkmem/parameters/mtbf",
	"/sys/module/solkmem/parameters/zero_size",
};

static char saved_modes[ARRAY_SIZE(mode_files)][16];
static long misuse_expected, bytes_at_start;

void kit_expect_reports(struct kunit *test, long count)
{
	long misuse = kit_stat("misuse");

	KUNIT_EXPECT_EQ(test, misuse - misuse_expected, count);
	misuse_expected = misuse;
	kit_clear_log();
}

void kit_expect_report(struct kunit *test, const char *fmt, ...)
{
	char pattern[256];
	va_list args;
	struct va_format text = { fmt, &args };

	va_start(args, fmt);
	snprintf(pattern, sizeof(pattern), "solkmem: %pV in %s*[solkmem_test]", &text, test->name);
	va_end(args);
	KUNIT_EXPECT_TRUE_MSG(test, kit_logged(pattern), "no line like: %s", pattern);
	KUNIT_EXPECT_TRUE(test, kit_logged("Call Trace") || kit_logged("Call trace"));
	kit_expect_reports(test, 1);
}

void kit_settle(void)
{
	while (solkmem_cache_reap_active())
		usleep_range(500, 1000);
}

void kit_reap(void)
{
	/* A destructor may leave more to do. */
	kit_settle();
	solkmem_reap();
	kit_settle();
}

long kit_free_bytes(void)
{
	return global_zone_page_state(NR_FREE_PAGES) << PAGE_SHIFT;
}

void kit_pin(int cpu)
{
	set_cpus_allowed_ptr(current, cpumask_of(cpu));
}

void kit_warm(size_t size)
{
	unsigned int i;

	kit_pin(0);
	for (i = 0; i < 50; i++)
		solkmem_free(solkmem_alloc(size, SOLKMEM_SLEEP), size);
}

int kit_last_cpu(void)
{
	return cpumask_last(cpu_online_mask);
}

void kit_need_two_cpus(struct kunit *test)
{
	if (num_online_cpus() < 2)
		kunit_skip(test, "there is one CPU");
}

void kit_need_debugfs(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_DEBUG_FS))
		kunit_skip(test, "this kernel has no debugfs");
}

int kit_init(struct kunit *test)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(mode_files); i++)
		strscpy(saved_modes[i], kit_read(mode_files[i]), sizeof(saved_modes[i]));
	misuse_expected = kit_stat("misuse");
	bytes_at_start = kit_stat("bytes_in_use");
	return misuse_expected < 0 ? -ENOENT : kit_start_log();
}

void kit_exit(struct kunit *test)
{
	unsigned int i;
	long bytes;

	kit_unhog(SIZE_MAX);
	kit_shield(false);
	kit_settle();
	kit_expect_reports(test, 0);
	/* A client that the guest's script is loading may hold something for a moment. */
	for (i = 0; i < 500 && (bytes = kit_stat("bytes_in_use")) != bytes_at_start; i++)
		msleep(20);
	KUNIT_EXPECT_EQ(test, bytes, bytes_at_start);
	for (i = 0; i < ARRAY_SIZE(mode_files); i++)
		if (strcmp(saved_modes[i], kit_read(mode_files[i])))
			kit_write(mode_files[i], saved_modes[i]);
	kit_stop_log();
}

MODULE_DESCRIPTION("solkmem's test suites");
MODULE_LICENSE("Dual MIT/GPL");
