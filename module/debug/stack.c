// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The table of stacks, for audit and the transaction log.
 *
 * Linux's stack depot keeps only addresses, and ours are often read when the code has gone:
 * a module's init section, or all of a module that has leaked. So each frame here is a site
 * of base/report.c, which keeps its name. That also lets a crash dump be read with no symbols.
 *
 * Records and the log point to stacks, so nothing is freed before solkmem unloads. Hence
 * lookups take no lock; solkmem_sites_lock serialises additions.
 */
#include "compat/compat.h"

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/stacktrace.h>

#include "debug/debug.h"

/* Including our own frames, which are dropped. */
#define STACK_DEPTH	16

/* Beyond this, a new stack keeps only its first frame. */
#define MAX_STACKS	65536

struct frame {
	struct solkmem_site site;
	struct llist_node all;
};

/* Its address is our sites' kind. */
static LLIST_HEAD(all_frames);
static DEFINE_HASHTABLE(stacks, 11);
static unsigned int nr_stacks;

/* Returns NULL if memory cannot be had here at once. */
static void *try_alloc(size_t size)
{
	/* With interrupts off we may be inside the scheduler, where kswapd cannot be woken. */
	gfp_t gfp = __GFP_NOWARN | __GFP_NOMEMALLOC | (irqs_disabled() ? 0 : GFP_NOWAIT);

	return solkmem_may_call_slab() ? kzalloc(size, gfp) : NULL;
}

/* A module that is loaded again takes over its old frames, and with them its old stacks. */
static struct frame *find_unused(const char *name)
{
	struct frame *frame;

	llist_for_each_entry(frame, READ_ONCE(all_frames.first), all)
		if (hlist_unhashed_lockless(&frame->site.link) && !strcmp(frame->site.name, name))
			return frame;
	return NULL;
}

static noinline struct solkmem_site *add_frame(unsigned long address)
{
	struct frame *new = try_alloc(sizeof(*new)), *frame;
	struct solkmem_site *site;
	unsigned long irq;

	if (!new)
		return NULL;
	snprintf(new->site.name, sizeof(new->site.name), "%pS", (void *)address);
	frame = find_unused(new->site.name);

	raw_spin_lock_irqsave(&solkmem_sites_lock, irq);
	site = solkmem_site_find(address, &all_frames);
	if (!site) {
		if (!frame || hash_hashed(&frame->site.link)) {
			llist_add(&new->all, &all_frames);
			frame = new;
			new = NULL;
		}
		site = &frame->site;
		solkmem_site_add(site, address, &all_frames);
	}
	raw_spin_unlock_irqrestore(&solkmem_sites_lock, irq);
	kfree(new);
	return site;
}

static struct solkmem_stack *lookup(const struct solkmem_site **frames, unsigned int depth, u32 hash)
{
	struct solkmem_stack *stack;

	hash_for_each_possible_rcu(stacks, stack, link, hash, true)
		if (stack->hash == hash && stack->depth == depth &&
		    !memcmp(stack->frames, frames, depth * sizeof(*frames)))
			return stack;
	return NULL;
}

static const struct solkmem_stack *find_or_add(const struct solkmem_site **frames,
					       unsigned int depth)
{
	u32 hash = jhash2((u32 *)frames, depth * sizeof(*frames) / sizeof(u32), 0);
	struct solkmem_stack *stack = lookup(frames, depth, hash), *new;
	unsigned long irq;

	if (likely(stack) || (depth > 1 && READ_ONCE(nr_stacks) >= MAX_STACKS))
		return stack;
	new = try_alloc(struct_size(new, frames, depth));
	if (!new)
		return NULL;
	new->hash = hash;
	new->depth = depth;
	memcpy(new->frames, frames, depth * sizeof(*frames));

	raw_spin_lock_irqsave(&solkmem_sites_lock, irq);
	stack = lookup(frames, depth, hash);
	if (!stack) {
		new->index = nr_stacks;
		WRITE_ONCE(nr_stacks, nr_stacks + 1);
		hash_add_rcu(stacks, &new->link, hash);
		swap(stack, new);
	}
	raw_spin_unlock_irqrestore(&solkmem_sites_lock, irq);
	kfree(new);
	return stack;
}

static noinline const struct solkmem_stack *save(const unsigned long *addresses, unsigned int count)
{
	const struct solkmem_site *frames[STACK_DEPTH];
	unsigned int depth;

	for (depth = 0; depth < count; depth++) {
		frames[depth] = solkmem_site_find(addresses[depth], &all_frames) ?:
				add_frame(addresses[depth]);
		if (!frames[depth])
			break;
	}
	return depth ? find_or_add(frames, depth) ?: find_or_add(frames, 1) : NULL;
}

/* Unwinding is most of what audit costs, so this adds no frame of its own. */
static __always_inline const struct solkmem_stack *current_stack(unsigned long caller)
{
#ifdef CONFIG_STACKTRACE
	unsigned long addresses[STACK_DEPTH];
	unsigned int count = stack_trace_save(addresses, ARRAY_SIZE(addresses), 0), first;

	/* What an interrupt has interrupted would only make its stacks countless. */
	if (!in_task())
		count = filter_irq_stacks(addresses, count);
	for (first = 0; first < count; first++)
		if (addresses[first] == caller)
			return save(addresses + first, count - first);
#endif
	return save(&caller, 1);
}

struct solkmem_event solkmem_debug_event(unsigned int modes, unsigned long caller)
{
	return (struct solkmem_event){
		.caller = caller,
		.stack = modes & SOLKMEM_AUDITED ? current_stack(caller) : NULL,
		.pid = in_task() ? current->pid : 0,
	};
}

/* The index of each stack that there is so far is below this. */
unsigned int solkmem_stack_count(void)
{
	return READ_ONCE(nr_stacks);
}

/* This goes by the name, since the address of init code says nothing once that has gone. */
bool solkmem_site_is_in(const struct solkmem_site *site, const struct module *mod)
{
	const char *name = strrchr(site->name, '[');
	size_t length = strlen(mod->name);

	return name && !strncmp(name + 1, mod->name, length) && name[length + 1] == ']';
}

bool solkmem_stacks_mention(const struct module *mod)
{
	struct frame *frame;

	llist_for_each_entry(frame, READ_ONCE(all_frames.first), all)
		if (solkmem_site_is_in(&frame->site, mod))
			return true;
	return false;
}

void solkmem_stacks_exit(void)
{
	struct solkmem_stack *stack;
	struct frame *frame, *next;
	struct hlist_node *link;
	unsigned int i;

	hash_for_each_safe(stacks, i, link, stack, link)
		kfree(stack);
	llist_for_each_entry_safe(frame, next, llist_del_all(&all_frames), all) {
		raw_spin_lock_irq(&solkmem_sites_lock);
		hash_del(&frame->site.link);
		raw_spin_unlock_irq(&solkmem_sites_lock);
		kfree(frame);
	}
}
