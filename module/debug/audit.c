// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The audit mode: who allocated and freed a buffer, and live memory by call site.
 *
 * Each call site that has allocated has an entry in base/report.c's table, and counts its
 * live buffers there. Records point to the entries, so none is freed before solkmem unloads.
 */
#include "compat/compat.h"

#include <linux/hashtable.h>
#include <linux/seq_file.h>
#include <linux/sort.h>
#include <linux/stacktrace.h>

#include "debug/debug.h"

#define STACK_DEPTH	16

struct solkmem_alloc_site {
	struct solkmem_site site;
	struct llist_node all;
	atomic_long_t buffers;
	atomic_long_t bytes;
	bool reported;			/* as a leak */
};

/* It only grows, so it can be walked without the lock. Its address is our sites' kind. */
static LLIST_HEAD(all_sites);

#define for_each_site(entry) llist_for_each_entry(entry, READ_ONCE(all_sites.first), all)

static struct solkmem_alloc_site *lookup(unsigned long caller)
{
	struct solkmem_site *site = solkmem_site_find(caller, &all_sites);

	return site ? container_of(site, struct solkmem_alloc_site, site) : NULL;
}

/* A module that is loaded again takes over its old sites, unless they have leaks to show. */
static struct solkmem_alloc_site *find_unused(const char *name)
{
	struct solkmem_alloc_site *entry;

	lockdep_assert_held(&solkmem_sites_lock);
	for_each_site(entry)
		if (!hash_hashed(&entry->site.link) && !atomic_long_read(&entry->buffers) &&
		    !strcmp(entry->site.name, name))
			return entry;
	return NULL;
}

/* Returns NULL if the site is new and there is no memory for it. */
static struct solkmem_alloc_site *site_of(const struct solkmem_request *req)
{
	struct solkmem_alloc_site *entry, *new;
	unsigned long irq;

	raw_spin_lock_irqsave(&solkmem_sites_lock, irq);
	entry = lookup(req->caller);
	raw_spin_unlock_irqrestore(&solkmem_sites_lock, irq);
	if (entry)
		return entry;

	new = kzalloc(sizeof(*new), solkmem_request_gfp(req));
	if (!new)
		return NULL;
	snprintf(new->site.name, sizeof(new->site.name), "%pS", (void *)req->caller);

	raw_spin_lock_irqsave(&solkmem_sites_lock, irq);
	entry = lookup(req->caller);
	if (!entry) {
		entry = find_unused(new->site.name);
		if (!entry) {
			llist_add(&new->all, &all_sites);
			swap(entry, new);
		}
		entry->reported = false;
		solkmem_site_add(&entry->site, req->caller, &all_sites);
	}
	raw_spin_unlock_irqrestore(&solkmem_sites_lock, irq);
	kfree(new);
	return entry;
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
	 * With no reclaim bit the stack depot does not grow. With interrupts off we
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

	/* The stack depot may call the page allocator. */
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
	rec->allocated.site = rec->site ? rec->site->site.name : NULL;
	charge(rec, 1);
}

void solkmem_audit_free(struct solkmem_record *rec, struct solkmem_event event)
{
	rec->freed = event;
	charge(rec, -1);
}

/* A copy of a site's counts, which do not change while they are sorted. */
struct site_total {
	const char *name;
	long buffers;
	long bytes;
};

static int larger_first(const void *a, const void *b)
{
	const struct site_total *left = a, *right = b;

	return (left->bytes < right->bytes) - (left->bytes > right->bytes);
}

/* The sites with live buffers and @suffix in their names, largest first; ends at a NULL name. */
static struct site_total *sorted_totals(const char *suffix)
{
	struct llist_node *first = READ_ONCE(all_sites.first);
	struct solkmem_alloc_site *entry;
	struct site_total *totals;
	size_t count = 0;

	llist_for_each_entry(entry, first, all)
		count++;
	totals = kvcalloc(count + 1, sizeof(*totals), GFP_KERNEL);
	if (!totals)
		return NULL;
	count = 0;
	llist_for_each_entry(entry, first, all) {
		long buffers = atomic_long_read(&entry->buffers);
		const char *name = entry->site.name;

		if (buffers > 0 && (!suffix || (!entry->reported && strstr(name, suffix))))
			totals[count++] = (struct site_total){ name, buffers,
							       atomic_long_read(&entry->bytes) };
	}
	sort(totals, count, sizeof(*totals), larger_first, NULL);
	return totals;
}

int solkmem_audit_show(struct seq_file *seq, void *unused)
{
	struct site_total *totals = sorted_totals(NULL), *total;

	if (!totals)
		return -ENOMEM;
	seq_printf(seq, "%12s %10s  %s\n", "bytes", "buffers", "allocated_in");
	for (total = totals; total->name; total++)
		seq_printf(seq, "%12ld %10ld  %s\n", total->bytes, total->buffers, total->name);
	kvfree(totals);
	return 0;
}

/* Reports the buffers that @mod has allocated and not freed. */
void solkmem_audit_module_going(struct module *mod)
{
	char suffix[MODULE_NAME_LEN + 4];
	struct site_total *totals, *total;
	struct solkmem_alloc_site *entry;

	might_sleep();
	if (llist_empty(&all_sites))
		return;
	snprintf(suffix, sizeof(suffix), " [%s]", mod->name);
	totals = sorted_totals(suffix);
	for (total = totals; total && total->name; total++)
		pr_err("leak: %ld bytes in %ld buffers allocated in %s\n", total->bytes,
		       total->buffers, total->name);
	kvfree(totals);

	/* They stay listed, but are not blamed on the next module of this name. */
	for_each_site(entry)
		if (atomic_long_read(&entry->buffers) && strstr(entry->site.name, suffix))
			entry->reported = true;
}

void solkmem_audit_exit(void)
{
	struct solkmem_alloc_site *entry, *next;

	llist_for_each_entry_safe(entry, next, llist_del_all(&all_sites), all) {
		raw_spin_lock_irq(&solkmem_sites_lock);
		hash_del(&entry->site.link);
		raw_spin_unlock_irq(&solkmem_sites_lock);
		kfree(entry);
	}
}
