// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Keeps what the kernel prints during a case, whatever the size of its own log. */
#include <linux/kmsg_dump.h>
#include <linux/tracepoint.h>

#include "kit/kit.h"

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

#ifdef CONFIG_TRACEPOINTS
static struct tracepoint *console;

static void find_console(struct tracepoint *tracepoint, void *unused)
{
	if (!strcmp(tracepoint->name, "console"))
		console = tracepoint;
}

int kit_start_log(void)
{
	kit_clear_log();
	for_each_kernel_tracepoint(find_console, NULL);
	return console ? tracepoint_probe_register(console, capture, NULL) : -ENOENT;
}

void kit_stop_log(void)
{
	if (console)
		tracepoint_probe_unregister(console, capture, NULL);
	tracepoint_synchronize_unregister();
}

static void catch_up(void)
{
}
#else
/* Without tracepoints, the lines are fetched when they are asked for. */
static struct kmsg_dump_iter reader;

int kit_start_log(void)
{
	kmsg_dump_rewind(&reader);
	reader.cur_seq = reader.next_seq;
	kit_clear_log();
	return 0;
}

void kit_stop_log(void)
{
}

static void catch_up(void)
{
	char line[512], *text;
	size_t len;

	while (kmsg_dump_get_line(&reader, false, line, sizeof(line) - 1, &len)) {
		line[len] = '\0';
		text = line[0] == '[' ? strstr(line, "] ") : NULL;
		text = text ? text + 2 : line;
		capture(NULL, text, strcspn(text, "\n"));
	}
}
#endif

void kit_clear_log(void)
{
	catch_up();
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
	const char *line, *end;

	catch_up();
	/* Pairs with capture(). */
	end = log + smp_load_acquire(&log_used);
	for (line = log; line < end; line += strlen(line) + 1)
		if (starts_like(line, pattern))
			return true;
	return false;
}

void kit_allow(const char *pattern)
{
	pr_info("guest: allow %s\n", pattern);
}
