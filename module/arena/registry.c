// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The list of all arenas: for debugfs, and for what a client leaves behind. */
#include "compat/compat.h"

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#include "arena/arena.h"
#include "arena/registry.h"

static LIST_HEAD(arenas);
static DEFINE_MUTEX(arenas_mutex);

/* Creation may not sleep, so arenas wait here for the next holder of the mutex. */
static LLIST_HEAD(newcomers);

#define for_each_arena(arena) list_for_each_entry(arena, &arenas, registry)

void solkmem_arenas_add(struct vmem *arena, unsigned long creator)
{
	arena->creator = creator;
	llist_add(&arena->newcomer, &newcomers);
}

static void lock_registry(void)
{
	struct llist_node *oldest;
	struct vmem *arena;

	mutex_lock(&arenas_mutex);
	oldest = llist_reverse_order(llist_del_all(&newcomers));
	llist_for_each_entry(arena, oldest, newcomer)
		list_add_tail(&arena->registry, &arenas);
}

void solkmem_arenas_remove(struct vmem *arena)
{
	lock_registry();
	list_del(&arena->registry);
	mutex_unlock(&arenas_mutex);
}

struct vmem *solkmem_arenas_first(void)
{
	struct vmem *arena;

	lock_registry();
	arena = list_first_entry_or_null(&arenas, struct vmem, registry);
	mutex_unlock(&arenas_mutex);
	return arena;
}

static void show_arena(struct seq_file *seq, struct vmem *arena)
{
	unsigned long ranges, holes;
	u64 allocs, failures, waits;
	size_t in_use, total;

	raw_spin_lock_irq(&arena->lock);
	in_use = arena->in_use;
	total = arena->total;
	ranges = arena->live.count;
	holes = arena->holes.count;
	allocs = arena->allocs;
	failures = arena->failures;
	waits = arena->waits;
	raw_spin_unlock_irq(&arena->lock);
	seq_printf(seq, "%-31s %12zu %12zu %8zu %9lu %9lu %12llu %10llu %8llu\n", arena->label,
		   in_use, total, arena->quantum, ranges, holes, allocs, failures, waits);
}

int solkmem_arenas_show(struct seq_file *seq, void *unused)
{
	struct vmem *arena;

	seq_printf(seq, "%-31s %12s %12s %8s %9s %9s %12s %10s %8s\n", "arena", "in_use", "total",
		   "quantum", "ranges", "holes", "alloc", "alloc_fail", "waits");
	lock_registry();
	for_each_arena(arena)
		show_arena(seq, arena);
	mutex_unlock(&arenas_mutex);
	return 0;
}

static void claim(struct vmem *arena, struct module *mod)
{
	if (within_module(arena->creator, mod)) {
		arena->owner = mod;
		arena->creator = 0;
	}
}

/* The code that made an arena may be in the init section, which is about to go. */
void solkmem_arenas_module_live(struct module *mod)
{
	struct vmem *arena;

	lock_registry();
	for_each_arena(arena)
		claim(arena, mod);
	mutex_unlock(&arenas_mutex);
}

/* The arena stays, since other modules may hold ranges of it. */
static void disown(struct vmem *arena, struct module *mod)
{
	claim(arena, mod);
	if (arena->owner != mod)
		return;
	arena->owner = NULL;
	pr_err("leak: %s unloaded without destroying arena \"%s\", with %lu ranges live\n",
	       mod->name, arena->label, READ_ONCE(arena->live.count));
}

/* Returns true while a call may still be inside @mod. */
static bool withdraw_source(struct vmem *arena, struct module *mod)
{
	struct solkmem_upstream *source = &arena->source;
	bool busy;

	raw_spin_lock_irq(&arena->lock);
	if (within_module((unsigned long)source->client_import, mod) ||
	    within_module((unsigned long)source->client_release, mod)) {
		source->client_import = NULL;
		source->client_release = NULL;
		arena->withdrawn_from = mod;
	}
	busy = arena->withdrawn_from == mod && arena->source_calls;
	raw_spin_unlock_irq(&arena->lock);
	return busy;
}

void solkmem_arenas_module_going(struct module *mod)
{
	struct vmem *arena;
	bool busy;

	/* The calls that we wait for may need the mutex. */
	do {
		busy = false;
		lock_registry();
		for_each_arena(arena) {
			disown(arena, mod);
			busy |= withdraw_source(arena, mod);
		}
		mutex_unlock(&arenas_mutex);
		if (busy)
			msleep(20);
	} while (busy);
}
