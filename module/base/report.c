// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Reports of misuse, and the table of call sites.
 *
 * A report may come from any context, so nothing here allocates or sleeps. Each fault is
 * counted at its call site, and only the 1st, 2nd, 4th, 8th and so on are printed.
 *
 * The table finds what is kept for a return address: counts of faults here, and the frames
 * of debug/stack.c. When code is freed, its sites leave the table but keep their names and
 * counts. solkmem_sites_lock protects the table, the counts and the latest reports.
 */
#include "compat/compat.h"

#include <linux/hashtable.h>
#include <linux/sched/clock.h>
#include <linux/seq_file.h>

#include "base/base.h"

enum solkmem_policy solkmem_zero_size = SOLKMEM_POLICY_ALLOW;
enum solkmem_policy solkmem_on_misuse = SOLKMEM_POLICY_WARN;
atomic_long_t solkmem_misuse_count;
struct solkmem_kept_report solkmem_reports[SOLKMEM_KEPT_REPORTS];
static u64 nr_kept;

DEFINE_RAW_SPINLOCK(solkmem_sites_lock);
static DEFINE_HASHTABLE(sites, 10);

/* No site is freed while clients run, so this needs no lock. Without it, it may miss one. */
struct solkmem_site *solkmem_site_find(unsigned long caller, const void *kind)
{
	struct solkmem_site *site;

	hash_for_each_possible_rcu(sites, site, link, caller, true)
		if (READ_ONCE(site->caller) == caller && READ_ONCE(site->kind) == kind)
			return site;
	return NULL;
}

/* The caller fills in the name. */
void solkmem_site_add(struct solkmem_site *site, unsigned long caller, const void *kind)
{
	lockdep_assert_held(&solkmem_sites_lock);
	SOLKMEM_ASSERT(!hash_hashed(&site->link));
	WRITE_ONCE(site->caller, caller);
	WRITE_ONCE(site->kind, kind);
	hash_add_rcu(sites, &site->link, caller);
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
				hash_del_rcu(&site->link);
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
	hash_del_rcu(&oldest->site.link);
	oldest->count = 0;
	return oldest;
}

/* A report that is being made. */
struct report {
	const struct solkmem_bufinfo *info;	/* or NULL */
	bool has_address;
	const void *address;
	unsigned long caller;
	bool in_oops;
	struct va_format text;
};

/* Damage is found later than the call that is named for it, whose code may have gone by then. */
static const char *kept_name(const struct report *report)
{
	const struct solkmem_bufinfo *info = report->info;

	if (info && info->freed.stack && info->freed.caller == report->caller)
		return info->freed.stack->frames[0]->name;
	if (info && info->allocated.stack && info->allocated.caller == report->caller)
		return info->allocated.stack->frames[0]->name;
	return NULL;
}

static struct fault *find_fault(const struct report *report, const char *name)
{
	const char *site_name = kept_name(report);
	struct fault *fault;

	lockdep_assert_held(&solkmem_sites_lock);
	/* One format may serve several faults, so the table's own key is not enough. */
	for (fault = faults; fault < faults + nr_faults; fault++)
		if (fault->site.caller == report->caller && fault->site.kind == report->text.fmt &&
		    hash_hashed(&fault->site.link) && !strcmp(fault->name, name) &&
		    (!site_name || !strcmp(fault->site.name, site_name)))
			return fault;

	fault = new_fault();
	solkmem_site_add(&fault->site, report->caller, report->text.fmt);
	strscpy(fault->name, name, sizeof(fault->name));
	if (site_name)
		strscpy(fault->site.name, site_name, sizeof(fault->site.name));
	else
		snprintf(fault->site.name, sizeof(fault->site.name), "%pS", (void *)report->caller);
	return fault;
}

static void keep(const struct report *report, const struct fault *fault)
{
	struct solkmem_kept_report *kept = &solkmem_reports[nr_kept % ARRAY_SIZE(solkmem_reports)];

	lockdep_assert_held(&solkmem_sites_lock);
	memset(kept, 0, sizeof(*kept));
	kept->serial = ++nr_kept;
	kept->time = local_clock();
	kept->repeats = fault->count;
	kept->pid = in_task() ? current->pid : 0;
	snprintf(kept->text, sizeof(kept->text), "%pV in %s", &report->text, fault->site.name);
	if (report->has_address) {
		kept->key = ~(unsigned long)report->address;
		snprintf(kept->logged_as, sizeof(kept->logged_as), "%p", report->address);
	}
	if (report->info) {
		kept->allocated = report->info->allocated;
		kept->freed = report->info->freed;
	}
}

/* Counts @report. If it is to be printed, returns how many that makes at its site; else 0. */
static unsigned long count_fault(const struct report *report, bool always)
{
	char name[sizeof_field(struct fault, name)];
	unsigned long irq, count;
	struct fault *fault;
	static u64 serial;

	/* A report begins with the fault's name and a colon. */
	snprintf(name, sizeof(name), "%pV", &report->text);
	*strchrnul(name, ':') = '\0';
	atomic_long_inc(&solkmem_misuse_count);

	raw_spin_lock_irqsave(&solkmem_sites_lock, irq);
	fault = find_fault(report, name);
	fault->last = ++serial;
	count = ++fault->count;
	if (always || is_power_of_2(count))
		keep(report, fault);
	else
		count = 0;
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

void solkmem_log_line(void *unused, const char *fmt, ...)
{
	va_list args;
	struct va_format text = { fmt, &args };

	va_start(args, fmt);
	pr_err("%pV", &text);
	va_end(args);
}

void solkmem_seq_line(void *seq, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	seq_vprintf(seq, fmt, args);
	va_end(args);
}

/* Prints a time of local_clock() as the kernel's log does. */
void solkmem_seq_time(struct seq_file *seq, u64 time)
{
	u32 nanoseconds = do_div(time, NSEC_PER_SEC);

	seq_printf(seq, "%llu.%06lu", time, nanoseconds / NSEC_PER_USEC);
}

/* Prints the frames from @first on. @stack may be NULL. */
void solkmem_print_stack(const struct solkmem_stack *stack, unsigned int first,
			 solkmem_line_fn *line, void *data)
{
	for (; stack && first < stack->depth; first++)
		line(data, "    %s\n", stack->frames[first]->name);
}

static void print_event(const char *what, const struct solkmem_event *event,
			solkmem_line_fn *line, void *data)
{
	if (event->stack)
		line(data, "  %s by task %d in %s\n", what, event->pid,
		     event->stack->frames[0]->name);
	else if (event->caller)
		line(data, "  %s by task %d in %pS\n", what, event->pid, (void *)event->caller);
	solkmem_print_stack(event->stack, 1, line, data);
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

int solkmem_reports_show(struct seq_file *seq, void *unused)
{
	struct solkmem_kept_report kept;
	u64 next = 0, end;

	raw_spin_lock_irq(&solkmem_sites_lock);
	end = nr_kept;
	raw_spin_unlock_irq(&solkmem_sites_lock);
	if (end > ARRAY_SIZE(solkmem_reports))
		next = end - ARRAY_SIZE(solkmem_reports);
	while (next < end) {
		raw_spin_lock_irq(&solkmem_sites_lock);
		kept = solkmem_reports[next % ARRAY_SIZE(solkmem_reports)];
		raw_spin_unlock_irq(&solkmem_sites_lock);
		if (kept.serial != ++next)
			continue;
		solkmem_seq_time(seq, kept.time);
		seq_printf(seq, " task %d, number %lu: %s\n", kept.pid, kept.repeats, kept.text);
		if (kept.logged_as[0])
			seq_printf(seq, "  at address %lx, logged as %s\n", ~kept.key, kept.logged_as);
		print_event("allocated", &kept.allocated, solkmem_seq_line, seq);
		print_event("freed", &kept.freed, solkmem_seq_line, seq);
	}
	return 0;
}

static void make_report(const struct report *report)
{
	bool fatal = READ_ONCE(solkmem_on_misuse) == SOLKMEM_POLICY_PANIC;
	unsigned long count = count_fault(report, fatal || report->in_oops);
	const char *site_name = kept_name(report);

	if (!count)
		return;
	if (site_name)
		pr_err("%pV in %s\n", &report->text, site_name);
	else
		pr_err("%pV in %pS\n", &report->text, (void *)report->caller);
	if (report->has_address)
		pr_err("  at address %p\n", report->address);
	if (count > 1 && !report->in_oops)
		pr_err("  this has happened there %lu times; the next report is at %lu\n", count,
		       roundup_pow_of_two(count + 1));
	if (report->info)
		solkmem_print_history(report->info, solkmem_log_line, NULL);
	if (!report->in_oops)
		dump_stack_lvl(KERN_ERR);
	if (fatal)
		panic("solkmem: on_misuse=panic");
}

/*
 * Prints "solkmem: <text> in <caller>"; with @info, the buffer's address and any history; and
 * a stack trace. Then it obeys on_misuse.
 */
void solkmem_report(const struct solkmem_bufinfo *info, unsigned long caller,
		    const char *fmt, ...)
{
	va_list args;
	struct report report = { info, info, info ? info->buf : NULL, caller, false, { fmt, &args } };

	va_start(args, fmt);
	make_report(&report);
	va_end(args);
}

/* The same for an access at @ip that has oopsed. The oops has the stack trace. */
void solkmem_report_oops(const struct solkmem_bufinfo *info, unsigned long ip, const char *fmt, ...)
{
	va_list args;
	struct report report = { info, true, info->buf, ip, true, { fmt, &args } };

	va_start(args, fmt);
	make_report(&report);
	va_end(args);
}

void solkmem_misuse_at(const void *address, unsigned long caller, const char *fmt, ...)
{
	va_list args;
	struct report report = { NULL, true, address, caller, false, { fmt, &args } };

	va_start(args, fmt);
	make_report(&report);
	va_end(args);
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
