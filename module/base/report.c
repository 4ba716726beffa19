// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Reports of misuse, and the table of call sites.
 *
 * A report may come from any context, so nothing here allocates or sleeps. Each fault is
 * counted at its call site, and only the 1st, 2nd, 4th, 8th and so on are printed.
 *
 * The table finds what has been counted for a return address: faults here, and live
 * buffers in debug/audit.c. When code is freed, its sites leave the table but keep their
 * names and counts. solkmem_sites_lock protects the table and the counts of faults.
 */
#include "compat/compat.h"

#include <linux/hashtable.h>
#include <linux/seq_file.h>

#include "base/base.h"

enum solkmem_policy solkmem_zero_size = SOLKMEM_POLICY_ALLOW;
enum solkmem_policy solkmem_on_misuse = SOLKMEM_POLICY_WARN;
atomic_long_t solkmem_misuse_count;

DEFINE_RAW_SPINLOCK(solkmem_sites_lock);
static DEFINE_HASHTABLE(sites, 8);

struct solkmem_site *solkmem_site_find(unsigned long caller, const void *kind)
{
	struct solkmem_site *site;

	lockdep_assert_held(&solkmem_sites_lock);
	hash_for_each_possible(sites, site, link, caller)
		if (site->caller == caller && site->kind == kind)
			return site;
	return NULL;
}

/* The caller fills in the name. */
void solkmem_site_add(struct solkmem_site *site, unsigned long caller, const void *kind)
{
	lockdep_assert_held(&solkmem_sites_lock);
	SOLKMEM_ASSERT(!hash_hashed(&site->link));
	site->caller = caller;
	site->kind = kind;
	hash_add(sites, &site->link, caller);
}

static void remove_sites(const struct module *mod,
			 bool (*within)(unsigned long address, const struct module *mod))
{
	struct solkmem_site *site;
	struct hlist_node *next;
	unsigned int i;

	might_sleep();
	for (i = 0; i < HASH_SIZE(sites); i++) {
		raw_spin_lock_irq(&solkmem_sites_lock);
		hlist_for_each_entry_safe(site, next, &sites[i], link)
			if (within(site->caller, mod))
				hash_del(&site->link);
		raw_spin_unlock_irq(&solkmem_sites_lock);
	}
}

/* The module's init code is about to be freed, and its addresses reused. */
void solkmem_sites_module_live(const struct module *mod)
{
	remove_sites(mod, within_module_init);
}

void solkmem_sites_module_going(const struct module *mod)
{
	remove_sites(mod, within_module);
}

/* One fault at one call site. The site's kind is the report's format string. */
struct fault {
	struct solkmem_site site;
	unsigned long count;
	u64 last;		/* the serial number of its latest report */
	char name[24];
};

static struct fault faults[128];
static unsigned int nr_faults;

/* Once the array is full, the least recently reported entry is reused. */
static struct fault *new_fault(void)
{
	struct fault *fault, *oldest = faults;

	if (nr_faults < ARRAY_SIZE(faults))
		return &faults[nr_faults++];
	for (fault = faults; fault < faults + nr_faults; fault++)
		if (fault->last < oldest->last)
			oldest = fault;
	hash_del(&oldest->site.link);
	oldest->count = 0;
	return oldest;
}

static struct fault *find_fault(unsigned long caller, const struct va_format *text)
{
	struct solkmem_site *site = solkmem_site_find(caller, text->fmt);
	struct fault *fault;

	if (site)
		return container_of(site, struct fault, site);
	fault = new_fault();
	solkmem_site_add(&fault->site, caller, text->fmt);
	snprintf(fault->site.name, sizeof(fault->site.name), "%pS", (void *)caller);
	/* A report begins with the fault's name and a colon. */
	snprintf(fault->name, sizeof(fault->name), "%pV", text);
	*strchrnul(fault->name, ':') = '\0';
	return fault;
}

/* Counts the report @text against @caller, and returns how many that makes. */
static unsigned long count_fault(unsigned long caller, const struct va_format *text)
{
	unsigned long irq, count;
	struct fault *fault;
	static u64 serial;

	raw_spin_lock_irqsave(&solkmem_sites_lock, irq);
	fault = find_fault(caller, text);
	fault->last = ++serial;
	count = ++fault->count;
	raw_spin_unlock_irqrestore(&solkmem_sites_lock, irq);
	return count;
}

int solkmem_misuse_show(struct seq_file *seq, void *unused)
{
	unsigned int i;

	seq_printf(seq, "%12s  %-23s %s\n", "count", "fault", "committed_in");
	for (i = 0; i < READ_ONCE(nr_faults); i++) {
		struct fault fault;

		raw_spin_lock_irq(&solkmem_sites_lock);
		fault = faults[i];
		raw_spin_unlock_irq(&solkmem_sites_lock);
		seq_printf(seq, "%12lu  %-23s %s\n", fault.count, fault.name, fault.site.name);
	}
	return 0;
}

static void print_event(const char *what, const struct solkmem_event *event,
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
void solkmem_print_history(const struct solkmem_bufinfo *info, solkmem_line_fn *line, void *data)
{
	unsigned int at;
	char text[80];

	print_event("allocated", &info->allocated, line, data);
	print_event("freed", &info->freed, line, data);
	if (info->contents_size)
		line(data, "  contents when freed:\n");
	for (at = 0; at < info->contents_size; at += 16) {
		hex_dump_to_buffer(info->contents + at, info->contents_size - at, 16, 1, text,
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

void solkmem_report_history(const struct solkmem_bufinfo *info)
{
	solkmem_print_history(info, log_line, NULL);
}

static void print(const struct solkmem_bufinfo *info, unsigned long caller,
		  struct va_format *text, bool fatal)
{
	unsigned long count = count_fault(caller, text);

	atomic_long_inc(&solkmem_misuse_count);
	if (!is_power_of_2(count) && !fatal)
		return;
	pr_err("%pV in %pS\n", text, (void *)caller);
	if (count > 1)
		pr_err("  this has happened there %lu times; the next report is at %lu\n", count,
		       roundup_pow_of_two(count + 1));
	if (info)
		solkmem_report_history(info);
	dump_stack_lvl(KERN_ERR);
}

/*
 * Prints "solkmem: <text> in <caller>", the buffer's history if @info has one, and a
 * stack trace. Then it obeys on_misuse.
 */
void solkmem_report(const struct solkmem_bufinfo *info, unsigned long caller,
		    const char *fmt, ...)
{
	bool fatal = READ_ONCE(solkmem_on_misuse) == SOLKMEM_POLICY_PANIC;
	va_list args;
	struct va_format text = { fmt, &args };

	va_start(args, fmt);
	print(info, caller, &text, fatal);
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

/* False, with a report, if @call is made from where it cannot sleep. */
bool solkmem_may_block(const char *call, unsigned long caller)
{
	if (!solkmem_in_atomic())
		return true;
	solkmem_misuse(caller, "wrong context: %s from %s", call, solkmem_context_name());
	return false;
}

/* Names a buffer in a report. @text needs SOLKMEM_SUBJECT_SIZE bytes. */
const char *solkmem_subject(const struct solkmem_bufinfo *info, char *text)
{
	if (!info->is_class)
		snprintf(text, SOLKMEM_SUBJECT_SIZE, "%zu-byte object of cache \"%s\"",
			 info->size, info->label);
	else if (info->size)
		snprintf(text, SOLKMEM_SUBJECT_SIZE, "%zu-byte buffer", info->size);
	else
		return "buffer";
	return text;
}
