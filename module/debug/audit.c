// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Live memory by who allocated it: the stacks and sites files, and a client's leaks.
 *
 * Each is added up from the records when it is asked for, so an allocation counts nothing.
 */
#include "compat/compat.h"

#include <linux/seq_file.h>
#include <linux/sort.h>

#include "debug/debug.h"

/* A report of leaks shows the frames of this many stacks, the largest. */
#define LEAK_STACKS 32

/* The live buffers of one stack. The last three describe the one at the lowest address. */
struct total {
	const struct solkmem_stack *stack;
	unsigned long buffers;
	unsigned long bytes;
	unsigned long key;
	bool is_class;
	char label[SOLKMEM_LABEL_SIZE];
};

struct census {
	const struct module *leaver;	/* count only its leaks that have not been reported */
	struct total *totals;
	unsigned int count;
};

static bool count_record(struct solkmem_record *rec, void *data)
{
	const struct solkmem_stack *stack = rec->allocated.stack;
	struct census *census = data;
	struct total *total;

	if (rec->state != SOLKMEM_LIVE || !(rec->modes & SOLKMEM_AUDITED))
		return false;
	if (census->leaver) {
		if (rec->leak_reported || !stack ||
		    !solkmem_site_is_in(stack->frames[0], census->leaver))
			return false;
		/* It stays listed, but is not blamed on the next module of this name. */
		rec->leak_reported = true;
	}
	/* The first total is of the buffers whose stack could not be kept. */
	if (stack && stack->index + 1 >= census->count)
		return false;
	total = &census->totals[stack ? stack->index + 1 : 0];
	total->stack = stack;
	total->buffers++;
	total->bytes += rec->size;
	if (rec->key > total->key) {
		total->key = rec->key;
		total->is_class = rec->cache->is_class;
		strscpy(total->label, rec->cache->label, sizeof(total->label));
	}
	return false;
}

static int larger_first(const void *a, const void *b)
{
	const struct total *left = a, *right = b;

	return (left->bytes < right->bytes) - (left->bytes > right->bytes);
}

/* Drops the empty totals, and sorts the rest. */
static void sort_totals(struct census *census, cmp_func_t compare)
{
	unsigned int i, kept = 0;

	for (i = 0; i < census->count; i++)
		if (census->totals[i].buffers)
			census->totals[kept++] = census->totals[i];
	census->count = kept;
	sort(census->totals, kept, sizeof(*census->totals), compare, NULL);
}

/* The caller frees the totals. */
static int take_census(struct census *census, cmp_func_t compare)
{
	struct solkmem_record_cursor cursor = {};

	census->count = solkmem_stack_count() + 1;
	census->totals = kvcalloc(census->count, sizeof(*census->totals), GFP_KERNEL | __GFP_NOWARN);
	if (!census->totals)
		return -ENOMEM;
	if (census->count > 1)
		solkmem_record_walk(&cursor, count_record, census);
	sort_totals(census, compare);
	return 0;
}

#define for_each_total(total, census) \
	for (total = (census)->totals; total < (census)->totals + (census)->count; total++)

int solkmem_stacks_show(struct seq_file *seq, void *unused)
{
	struct census census = {};
	int err = take_census(&census, larger_first);
	struct total *total;

	if (err)
		return err;
	for_each_total(total, &census) {
		seq_printf(seq, "%lu bytes in %lu %s, such as %lx of cache %s\n", total->bytes,
			   total->buffers, total->is_class ? "buffers" : "objects", ~total->key,
			   total->label);
		solkmem_print_stack(total->stack, 0, solkmem_seq_line, seq);
	}
	kvfree(census.totals);
	return 0;
}

static const struct solkmem_site *site_of(const struct total *total)
{
	return total->stack ? total->stack->frames[0] : NULL;
}

static int by_site(const void *a, const void *b)
{
	return (site_of(a) > site_of(b)) - (site_of(a) < site_of(b));
}

int solkmem_sites_show(struct seq_file *seq, void *unused)
{
	struct census census = {};
	int err = take_census(&census, by_site);
	struct total *total;

	if (err)
		return err;
	for_each_total(total, &census) {
		if (total > census.totals && !by_site(total, total - 1)) {
			total->buffers += total[-1].buffers;
			total->bytes += total[-1].bytes;
			total[-1].buffers = 0;
		}
	}
	sort_totals(&census, larger_first);
	seq_printf(seq, "%12s %10s  %s\n", "bytes", "buffers", "allocated_in");
	for_each_total(total, &census)
		seq_printf(seq, "%12lu %10lu  %s\n", total->bytes, total->buffers,
			   site_of(total) ? site_of(total)->name : "-");
	kvfree(census.totals);
	return 0;
}

/* Reports the buffers that @mod has allocated and not freed. */
void solkmem_audit_report_leaks(const struct module *mod)
{
	struct census census = { .leaver = mod };
	struct total *total;

	if (!solkmem_stacks_mention(mod))
		return;
	if (take_census(&census, larger_first)) {
		pr_err("there is no memory to look for the leaks of %s\n", mod->name);
		return;
	}
	for_each_total(total, &census) {
		pr_err("leak: %lu bytes in %lu buffers allocated in %s\n", total->bytes,
		       total->buffers, site_of(total)->name);
		pr_err("  at address %p%s\n", (void *)~total->key,
		       total->buffers > 1 ? " and others" : "");
		if (total - census.totals < LEAK_STACKS)
			solkmem_print_stack(total->stack, 1, solkmem_log_line, NULL);
		cond_resched();
	}
	if (census.count > LEAK_STACKS)
		pr_err("the stacks file in debugfs has all %u stacks\n", census.count);
	kvfree(census.totals);
}
