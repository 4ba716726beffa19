// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/delay.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/tracepoint.h>
#include <solkmem/cache.h>

#include "kit.h"

unsigned int kit_seed = 1;
module_param_named(seed, kit_seed, uint, 0400);

static const char * const mode_files[] = {
	"/sys/module/solkmem/parameters/flags",
	"/sys/module/solkmem/parameters/guard_depth",
	"/sys/module/solkmem/parameters/mtbf",
	"/sys/module/solkmem/parameters/zero_size",
};

static char saved_modes[ARRAY_SIZE(mode_files)][16];
static long misuse_expected, bytes_at_start;
static struct tracepoint *console;

/* Lines that the kernel has printed, each ending in NUL. */
static char log[SZ_64K];
static size_t log_used;
static DEFINE_RAW_SPINLOCK(log_lock);

static void capture(void *unused, const char *text, size_t len)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&log_lock, irq);
	if (log_used + len < sizeof(log)) {
		memcpy(log + log_used, text, len);
		log[log_used + len] = '\0';
		/* Pairs with kit_logged(), which reads without the lock. */
		smp_store_release(&log_used, log_used + len + 1);
	}
	raw_spin_unlock_irqrestore(&log_lock, irq);
}

void kit_clear_log(void)
{
	raw_spin_lock_irq(&log_lock);
	log_used = 0;
	raw_spin_unlock_irq(&log_lock);
}

static bool starts_like(const char *line, const char *pattern)
{
	for (; *pattern && *pattern != '*'; pattern++, line++)
		if (*line != *pattern)
			return false;
	if (!*pattern)
		return true;
	for (; *line; line++)
		if (starts_like(line, pattern + 1))
			return true;
	return false;
}

bool kit_logged(const char *pattern)
{
	/* Pairs with capture(). */
	const char *line, *end = log + smp_load_acquire(&log_used);

	for (line = log; line < end; line += strlen(line) + 1)
		if (starts_like(line, pattern))
			return true;
	return false;
}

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

const char *kit_read(const char *path)
{
	static char text[SZ_32K];
	struct file *file = filp_open(path, O_RDONLY, 0);
	loff_t pos = 0;

	if (!IS_ERR(file)) {
		while (kernel_read(file, text + pos, sizeof(text) - 1 - pos, &pos) > 0)
			;
		__fput_sync(file);
	}
	text[pos] = '\0';
	return text;
}

/* The number after @name at the start of a line, or -1. */
long kit_number(const char *path, const char *name)
{
	const char *line = kit_read(path);
	long value;

	for (; line; line = strchr(line, '\n'), line += !!line)
		if (str_has_prefix(line, name) && line[strlen(name)] == ' ' &&
		    sscanf(line + strlen(name), " %ld ", &value) == 1)
			return value;
	return -1;
}

int kit_write(const char *path, const char *text)
{
	struct file *file = filp_open(path, O_WRONLY, 0);
	loff_t pos = 0;
	ssize_t done;

	if (IS_ERR(file))
		return PTR_ERR(file);
	done = kernel_write(file, text, strlen(text), &pos);
	__fput_sync(file);
	return min_t(ssize_t, done, 0);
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

static void find_console(struct tracepoint *tracepoint, void *unused)
{
	if (!strcmp(tracepoint->name, "console"))
		console = tracepoint;
}

int kit_init(struct kunit *test)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(mode_files); i++)
		strscpy(saved_modes[i], kit_read(mode_files[i]), sizeof(saved_modes[i]));
	misuse_expected = kit_stat("misuse");
	bytes_at_start = kit_stat("bytes_in_use");
	kit_clear_log();
	for_each_kernel_tracepoint(find_console, NULL);
	if (!console || misuse_expected < 0)
		return -ENOENT;
	return tracepoint_probe_register(console, capture, NULL);
}

void kit_exit(struct kunit *test)
{
	unsigned int i;

	kit_unhog(SIZE_MAX);
	kit_shield(false);
	kit_settle();
	kit_expect_reports(test, 0);
	KUNIT_EXPECT_EQ(test, kit_stat("bytes_in_use"), bytes_at_start);
	for (i = 0; i < ARRAY_SIZE(mode_files); i++)
		if (strcmp(saved_modes[i], kit_read(mode_files[i])))
			kit_write(mode_files[i], saved_modes[i]);
	if (console)
		tracepoint_probe_unregister(console, capture, NULL);
	tracepoint_synchronize_unregister();
}
