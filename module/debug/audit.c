// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/hashtable.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/sort.h>
#include <linux/stacktrace.h>

#include "backing/gfp.h"
#include "base/context.h"
#include "debug/audit.h"
#include "debug/hooks.h"
#include "debug/modes.h"

#define STACK_DEPTH	16
#define SITE_NAME_SIZE	(128 + MODULE_NAME_LEN)

/*
 * A call site keeps its name as text, because its code may be gone by the time
 * that it is reported: an init function's, or an unloaded module's.
 */
struct solkmem_site {
	struct hlist_node by_address;	/* unhashed once its code is gone */
	struct llist_node all;
	unsigned long caller;
	atomic_long_t buffers;
	atomic_long_t bytes;
	bool reported;			/* as a leak */
	char name[SITE_NAME_SIZE];
};

static DEFINE_HASHTABLE(sites_by_address, 8);
static DEFINE_RAW_SPINLOCK(sites_lock);

/* It only grows, so it can be walked without the lock. */
static LLIST_HEAD(all_sites);

#define for_each_site(site) llist_for_each_entry(site, READ_ONCE(all_sites.first), all)

static struct solkmem_site *lookup(unsigned long caller)
{
	struct solkmem_site *site;

	hash_for_each_possible(sites_by_address, site, by_address, caller)
		if (site->caller == caller)
			return site;
	return NULL;
}

/* A module that is loaded again takes over its old sites, unless they have leaks to show. */
static struct solkmem_site *find_retired(const char *name)
{
	struct solkmem_site *site;

	for_each_site(site)
		if (!hash_hashed(&site->by_address) && !atomic_long_read(&site->buffers) &&
		    !strcmp(site->name, name))
			return site;
	return NULL;
}

static struct solkmem_site *site_of(const struct solkmem_request *req)
{
	struct solkmem_site *site, *fresh;
	unsigned long irq;

	raw_spin_lock_irqsave(&sites_lock, irq);
	site = lookup(req->caller);
	raw_spin_unlock_irqrestore(&sites_lock, irq);
	if (site)
		return site;

	fresh = kzalloc(sizeof(*fresh), solkmem_request_gfp(req));
	if (!fresh)
		return NULL;
	snprintf(fresh->name, sizeof(fresh->name), "%pS", (void *)req->caller);

	raw_spin_lock_irqsave(&sites_lock, irq);
	site = lookup(req->caller);
	if (!site) {
		site = find_retired(fresh->name);
		if (!site) {
			llist_add(&fresh->all, &all_sites);
			swap(site, fresh);
		}
		site->caller = req->caller;
		site->reported = false;
		hash_add(sites_by_address, &site->by_address, site->caller);
	}
	raw_spin_unlock_irqrestore(&sites_lock, irq);
	kfree(fresh);
	return site;
}

#ifdef CONFIG_STACKDEPOT
/* Unwinding is most of what audit costs, so this adds no frame of its own. */
static __always_inline depot_stack_handle_t save_stack(unsigned long caller)
{
	unsigned long frames[STACK_DEPTH];
	unsigned int count = stack_trace_save(frames, ARRAY_SIZE(frames), 0), first;

	for (first = 0; first < count && frames[first] != caller; first++)
		;
	if (first == count)
		first = 0;
	/*
	 * With no reclaim bit the depot does not grow. With interrupts off we
	 * may be inside the scheduler, where kswapd cannot be woken.
	 */
	return stack_depot_save(frames + first, count - first,
				__GFP_NOWARN | (irqs_disabled() ? 0 : GFP_NOWAIT));
}
#else
static depot_stack_handle_t save_stack(unsigned long caller)
{
	return 0;
}
#endif

struct solkmem_event solkmem_debug_event(unsigned int modes, unsigned long caller)
{
	struct solkmem_event event = { .caller = caller, .pid = in_task() ? current->pid : 0 };

	/* The depot may call the page allocator. */
	if (modes & (SOLKMEM_AUDIT | SOLKMEM_GUARD) && solkmem_may_call_slab())
		event.stack = save_stack(caller);
	return event;
}

/* Call before a mode that keeps stacks is turned on. */
int solkmem_audit_prepare(void)
{
	if (IS_ENABLED(CONFIG_STACKDEPOT))
		return stack_depot_init();
	pr_notice("this kernel has no CONFIG_STACKDEPOT, so reports name callers but show no stacks\n");
	return 0;
}

static void charge(const struct solkmem_record *rec, long buffers)
{
	if (rec->site) {
		atomic_long_add(buffers, &rec->site->buffers);
		atomic_long_add(buffers * rec->size, &rec->site->bytes);
	}
}

void solkmem_audit_alloc(struct solkmem_record *rec, const struct solkmem_request *req)
{
	rec->allocated = req->event;
	rec->freed = (struct solkmem_event){};
	rec->site = rec->modes & (SOLKMEM_AUDIT | SOLKMEM_GUARD) ? site_of(req) : NULL;
	rec->allocated.site = rec->site ? rec->site->name : NULL;
	charge(rec, 1);
}

void solkmem_audit_free(struct solkmem_record *rec, struct solkmem_event event)
{
	rec->freed = event;
	charge(rec, -1);
}

struct tally {
	const char *name;
	long buffers;
	long bytes;
};

static int larger_first(const void *a, const void *b)
{
	const struct tally *left = a, *right = b;

	return (left->bytes < right->bytes) - (left->bytes > right->bytes);
}

/* The sites with live buffers and @suffix in their names, largest first; ends at a NULL name. */
static struct tally *tally_sites(const char *suffix)
{
	struct llist_node *first = READ_ONCE(all_sites.first);
	struct solkmem_site *site;
	struct tally *tallies;
	size_t count = 0;

	llist_for_each_entry(site, first, all)
		count++;
	tallies = kvcalloc(count + 1, sizeof(*tallies), GFP_KERNEL);
	if (!tallies)
		return NULL;
	count = 0;
	llist_for_each_entry(site, first, all) {
		long buffers = atomic_long_read(&site->buffers);

		if (buffers > 0 && (!suffix || (!site->reported && strstr(site->name, suffix))))
			tallies[count++] = (struct tally){ site->name, buffers,
							   atomic_long_read(&site->bytes) };
	}
	sort(tallies, count, sizeof(*tallies), larger_first, NULL);
	return tallies;
}

int solkmem_audit_show(struct seq_file *seq, void *unused)
{
	struct tally *tallies = tally_sites(NULL), *tally;

	if (!tallies)
		return -ENOMEM;
	seq_printf(seq, "%12s %10s  %s\n", "bytes", "buffers", "allocated_in");
	for (tally = tallies; tally->name; tally++)
		seq_printf(seq, "%12ld %10ld  %s\n", tally->bytes, tally->buffers, tally->name);
	kvfree(tallies);
	return 0;
}

static void retire_sites(struct module *mod, bool (*within)(unsigned long, const struct module *))
{
	struct solkmem_site *site;

	for_each_site(site) {
		raw_spin_lock_irq(&sites_lock);
		if (within(site->caller, mod))
			hash_del(&site->by_address);
		raw_spin_unlock_irq(&sites_lock);
	}
}

/* Its init code is about to be freed, and the addresses reused. */
void solkmem_audit_module_live(struct module *mod)
{
	retire_sites(mod, within_module_init);
}

void solkmem_audit_module_going(struct module *mod)
{
	char suffix[MODULE_NAME_LEN + 4];
	struct tally *tallies, *tally;
	struct solkmem_site *site;

	if (llist_empty(&all_sites))
		return;
	snprintf(suffix, sizeof(suffix), " [%s]", mod->name);
	tallies = tally_sites(suffix);
	for (tally = tallies; tally && tally->name; tally++)
		pr_err("leak: %ld bytes in %ld buffers allocated in %s\n", tally->bytes,
		       tally->buffers, tally->name);
	kvfree(tallies);

	/* They stay listed, but are not blamed on the next module of this name. */
	for_each_site(site)
		if (atomic_long_read(&site->buffers) && strstr(site->name, suffix))
			site->reported = true;
	retire_sites(mod, within_module);
}

void solkmem_audit_exit(void)
{
	struct solkmem_site *site, *next;

	llist_for_each_entry_safe(site, next, llist_del_all(&all_sites), all)
		kfree(site);
}
