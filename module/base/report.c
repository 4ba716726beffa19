// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Prints reports of misuse. Nothing here allocates or sleeps. */
#include "base/compat.h"

#include <linux/stackdepot.h>

#include "base/offenders.h"
#include "base/report.h"

enum solkmem_policy solkmem_zero_size = SOLKMEM_POLICY_ALLOW;
enum solkmem_policy solkmem_on_misuse = SOLKMEM_POLICY_WARN;
atomic_long_t solkmem_misuse_count;

static void tell_event(const char *what, const struct solkmem_event *event,
		       solkmem_line_fn *line, void *data)
{
	unsigned long *frames;
	unsigned int count, i;

	if (!event->caller)
		return;
	if (event->site)
		line(data, "  %s by task %d in %s\n", what, event->pid, event->site);
	else
		line(data, "  %s by task %d in %pS\n", what, event->pid, (void *)event->caller);
	if (!IS_ENABLED(CONFIG_STACKDEPOT) || !event->stack)
		return;
	count = stack_depot_fetch(event->stack, &frames);
	for (i = 1; i < count; i++)
		line(data, "    %pS\n", (void *)frames[i]);
}

/* Has @line print what the debug modes know of a buffer. */
void solkmem_tell_history(const struct solkmem_finding *finding, solkmem_line_fn *line, void *data)
{
	unsigned int at;
	char text[80];

	tell_event("allocated", &finding->allocated, line, data);
	tell_event("freed", &finding->freed, line, data);
	if (finding->contents_size)
		line(data, "  contents when freed:\n");
	for (at = 0; at < finding->contents_size; at += 16) {
		hex_dump_to_buffer(finding->contents + at, finding->contents_size - at, 16, 1, text,
				   sizeof(text), true);
		line(data, "    %02x: %s\n", at, text);
	}
}

static __printf(2, 3) void log_line(void *unused, const char *fmt, ...)
{
	va_list args;
	struct va_format text = { fmt, &args };

	va_start(args, fmt);
	pr_err("%pV", &text);
	va_end(args);
}

void solkmem_report_history(const struct solkmem_finding *finding)
{
	solkmem_tell_history(finding, log_line, NULL);
}

static void print(const struct solkmem_finding *finding, unsigned long caller,
		  struct va_format *text, bool fatal)
{
	unsigned long count = solkmem_offender_count(caller, text);

	atomic_long_inc(&solkmem_misuse_count);
	if (!is_power_of_2(count) && !fatal)
		return;
	pr_err("%pV in %pS\n", text, (void *)caller);
	if (count > 1)
		pr_err("  this has happened there %lu times; the next report is at %lu\n", count,
		       roundup_pow_of_two(count + 1));
	if (finding)
		solkmem_report_history(finding);
	dump_stack_lvl(KERN_ERR);
}

void solkmem_report(const struct solkmem_finding *finding, unsigned long caller,
		    const char *fmt, ...)
{
	bool fatal = READ_ONCE(solkmem_on_misuse) == SOLKMEM_POLICY_PANIC;
	va_list args;
	struct va_format text = { fmt, &args };

	va_start(args, fmt);
	print(finding, caller, &text, fatal);
	va_end(args);
	if (fatal)
		panic("solkmem: on_misuse=panic");
}

void solkmem_report_zero_size(unsigned long caller)
{
	enum solkmem_policy policy = READ_ONCE(solkmem_zero_size);

	if (policy == SOLKMEM_POLICY_PANIC)
		panic("solkmem: zero size: 0 bytes allocated with KM_SLEEP in %pS", (void *)caller);
	if (policy == SOLKMEM_POLICY_WARN)
		solkmem_misuse(caller, "zero size: 0 bytes allocated with KM_SLEEP");
}

/* Names a buffer in a report. @text needs SOLKMEM_SUBJECT_SIZE bytes. */
const char *solkmem_subject(const struct solkmem_finding *finding, char *text)
{
	if (!finding->is_class)
		snprintf(text, SOLKMEM_SUBJECT_SIZE, "%zu-byte object of cache \"%s\"",
			 finding->size, finding->label);
	else if (finding->size)
		snprintf(text, SOLKMEM_SUBJECT_SIZE, "%zu-byte buffer", finding->size);
	else
		return "buffer";
	return text;
}
