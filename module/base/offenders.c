// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The table is of a fixed size, because a report may come from where nothing can be allocated. */
#include "base/compat.h"

#include <linux/module.h>
#include <linux/seq_file.h>

#include "base/offenders.h"

/* The names are text, since the code may be gone by the time that they are read. */
struct offender {
	unsigned long caller;		/* 0 once the address may be another's */
	const char *format;
	unsigned long count;
	u64 last;			/* its latest report, among all */
	char fault[24];
	char site[80];
};

static struct offender offenders[128];
static unsigned int used;
static u64 reports;
static DEFINE_RAW_SPINLOCK(lock);

#define for_each_offender(entry) for (entry = offenders; entry < offenders + used; entry++)

/* A newcomer displaces the longest silent: better to print a repeat than to lose a first. */
static struct offender *make_room(void)
{
	struct offender *entry, *oldest = offenders;

	if (used < ARRAY_SIZE(offenders))
		return &offenders[used++];
	for_each_offender(entry)
		if (entry->last < oldest->last)
			oldest = entry;
	return oldest;
}

static struct offender *find(unsigned long caller, const struct va_format *text)
{
	struct offender *entry;

	for_each_offender(entry)
		if (entry->caller == caller && entry->format == text->fmt)
			return entry;

	entry = make_room();
	*entry = (struct offender){ .caller = caller, .format = text->fmt };
	snprintf(entry->site, sizeof(entry->site), "%pS", (void *)caller);
	/* A report begins with the fault's name and a colon. */
	snprintf(entry->fault, sizeof(entry->fault), "%pV", text);
	*strchrnul(entry->fault, ':') = '\0';
	return entry;
}

/* Counts the report @text against @caller, and returns how many that makes. */
unsigned long solkmem_offender_count(unsigned long caller, const struct va_format *text)
{
	unsigned long irq, count;
	struct offender *entry;

	raw_spin_lock_irqsave(&lock, irq);
	entry = find(caller, text);
	entry->last = ++reports;
	count = ++entry->count;
	raw_spin_unlock_irqrestore(&lock, irq);
	return count;
}

static void retire(const struct module *mod, bool (*within)(unsigned long, const struct module *))
{
	struct offender *entry;

	raw_spin_lock_irq(&lock);
	for_each_offender(entry)
		if (within(entry->caller, mod))
			entry->caller = 0;
	raw_spin_unlock_irq(&lock);
}

/* Its init code is about to be freed, and the addresses reused. */
void solkmem_offenders_module_live(const struct module *mod)
{
	retire(mod, within_module_init);
}

void solkmem_offenders_module_going(const struct module *mod)
{
	retire(mod, within_module);
}

int solkmem_offenders_show(struct seq_file *seq, void *unused)
{
	unsigned int i;

	seq_printf(seq, "%12s  %-23s %s\n", "count", "fault", "committed_in");
	for (i = 0; i < READ_ONCE(used); i++) {
		struct offender entry;

		raw_spin_lock_irq(&lock);
		entry = offenders[i];
		raw_spin_unlock_irq(&lock);
		seq_printf(seq, "%12lu  %-23s %s\n", entry.count, entry.fault, entry.site);
	}
	return 0;
}
