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

struct totals {
	const struct module *going;	/* count only its leaks that have not been reported */
	struct total *all;
	unsigned int count;
};

static bool count_record(struct solkmem_record *rec, void *data)
{
	const struct solkmem_stack *stack = rec->allocated.stack;
	struct totals *totals = data;
	struct total *total;

	if (rec->state != SOLKMEM_LIVE || !(rec->modes & SOLKMEM_AUDITED))
		return false;
	if (totals->going) {
		if (rec->leak_reported || !stack ||
		    !solkmem_site_is_in(stack->frames[0], totals->going))
			return false;
		/* It stays listed, but is not blamed on the next module of this name. */
		rec->leak_reported = true;
	}
	/* The first total is of the buffers whose stack could not be kept. */
	if (stack && stack->index + 1 >= totals->count)
		return false;
	total = &totals->all[stack ? stack->index + 1 : 0];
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
static void sort_totals(struct totals *totals, cmp_func_t compare)
{
	unsigned int i, kept = 0;

	for (i = 0; i < totals->count; i++)
		if (totals->all[i].buffers)
			totals->all[kept++] = totals->all[i];
	totals->count = kept;
	sort(totals->all, kept, sizeof(*totals->all), compare, NULL);
}

/* The caller frees the totals. */
static int add_up(struct totals *totals, cmp_func_t compare)
{
	struct solkmem_record_cursor cursor = {};

	totals->count = solkmem_stack_count() + 1;
	totals->all = kvcalloc(totals->count, sizeof(*totals->all), GFP_KERNEL | __GFP_NOWARN);
	if (!totals->all)
		return -ENOMEM;
	if (totals->count > 1)
		solkmem_record_walk(&cursor, count_record, totals);
	sort_totals(totals, compare);
	return 0;
}

#define for_each_total(total, totals) \
	for (total = (totals)->all; total < (totals)->all + (totals)->count; total++)

int solkmem_stacks_show(struct seq_file *seq, void *unused)
{
	struct totals totals = {};
	int err = add_up(&totals, larger_first);
	struct total *total;

	if (err)
		return err;
	for_each_total(total, &totals) {
		seq_printf(seq, "%lu bytes in %lu %s, such as %lx of cache %s\n", total->bytes,
			   total->buffers, total->is_class ? "buffers" : "objects", ~total->key,
			   total->label);
		solkmem_print_stack(total->stack, 0, solkmem_seq_line, seq);
	}
	kvfree(totals.all);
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
	struct totals totals = {};
	int err = add_up(&totals, by_site);
	struct total *total;

	if (err)
		return err;
	for_each_total(total, &totals) {
		if (total > totals.all && !by_site(total, total - 1)) {
			total->buffers += total[-1].buffers;
			total->bytes += total[-1].bytes;
			total[-1].buffers = 0;
		}
	}
	sort_totals(&totals, larger_first);
	seq_printf(seq, "%12s %10s  %s\n", "bytes", "buffers", "allocated_in");
	for_each_total(total, &totals)
		seq_printf(seq, "%12lu %10lu  %s\n", total->bytes, total->buffers,
			   site_of(total) ? site_of(total)->name : "-");
	kvfree(totals.all);
	return 0;
}

/* Reports the buffers that @mod has allocated and not freed. */
void solkmem_audit_report_leaks(const struct module *mod)
{
	struct totals totals = { .going = mod };
	struct total *total;

	if (!solkmem_stacks_mention(mod))
		return;
	if (add_up(&totals, larger_first)) {
		pr_err("there is no memory to look for the leaks of %s\n", mod->name);
		return;
	}
	for_each_total(total, &totals) {
		pr_err("leak: %lu bytes in %lu buffers allocated in %s\n", total->bytes,
		       total->buffers, site_of(total)->name);
		pr_err("  at address %p%s\n", (void *)~total->key,
		       total->buffers > 1 ? " and others" : "");
		if (total - totals.all < LEAK_STACKS)
			solkmem_print_stack(total->stack, 1, solkmem_log_line, NULL);
		cond_resched();
	}
	if (totals.count > LEAK_STACKS)
		pr_err("the stacks file in debugfs has all %u stacks\n", totals.count);
	kvfree(totals.all);
}
