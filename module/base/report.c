// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Prints reports of misuse. Nothing here allocates or sleeps. */
#include "base/compat.h"

#include <linux/hash.h>
#include <linux/ratelimit.h>

#include "base/report.h"

#define SEEN_BITS 10

enum solkmem_policy solkmem_zero_size = SOLKMEM_POLICY_ALLOW;
enum solkmem_policy solkmem_on_misuse = SOLKMEM_POLICY_WARN;
atomic_long_t solkmem_misuse_count;

/* An open hash of the faults that each call site has had printed. */
static unsigned long seen[1 << SEEN_BITS];
static unsigned int seen_count;
static DEFINE_RAW_SPINLOCK(seen_lock);
static struct ratelimit_state repeats =
	RATELIMIT_STATE_INIT_FLAGS(repeats, DEFAULT_RATELIMIT_INTERVAL, DEFAULT_RATELIMIT_BURST,
				   RATELIMIT_MSG_ON_RELEASE);

static void forget(void)
{
	memset(seen, 0, sizeof(seen));
	seen_count = 0;
}

/* A new module may be loaded where an old one's call sites were. */
void solkmem_report_forget_sites(void)
{
	raw_spin_lock_irq(&seen_lock);
	forget();
	raw_spin_unlock_irq(&seen_lock);
}

static bool is_first(unsigned long caller, const char *fault)
{
	unsigned long key = (caller * GOLDEN_RATIO_PRIME + (unsigned long)fault) | 1;
	unsigned int i = hash_long(key, SEEN_BITS);
	unsigned long irq;
	bool first;

	raw_spin_lock_irqsave(&seen_lock, irq);
	/* Better to print a repeat than to lose a first. */
	if (seen_count > ARRAY_SIZE(seen) * 3 / 4)
		forget();
	while (seen[i] && seen[i] != key)
		i = (i + 1) % ARRAY_SIZE(seen);
	first = !seen[i];
	seen_count += first;
	seen[i] = key;
	raw_spin_unlock_irqrestore(&seen_lock, irq);
	return first;
}

static void print_event(const char *what, const struct solkmem_event *event)
{
	unsigned long *frames;
	unsigned int count, i;

	if (!event->caller)
		return;
	if (event->site)
		pr_err("  %s by task %d in %s\n", what, event->pid, event->site);
	else
		pr_err("  %s by task %d in %pS\n", what, event->pid, (void *)event->caller);
	if (!IS_ENABLED(CONFIG_STACKDEPOT) || !event->stack)
		return;
	count = stack_depot_fetch(event->stack, &frames);
	for (i = 1; i < count; i++)
		pr_err("    %pS\n", (void *)frames[i]);
}

void solkmem_report_history(const struct solkmem_finding *finding)
{
	print_event("allocated", &finding->allocated);
	print_event("freed", &finding->freed);
}

static void print(const struct solkmem_finding *finding, unsigned long caller,
		  struct va_format *text, bool fatal)
{
	atomic_long_inc(&solkmem_misuse_count);
	if (!is_first(caller, text->fmt) && !fatal && !__ratelimit(&repeats))
		return;
	pr_err("%pV in %pS\n", text, (void *)caller);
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
