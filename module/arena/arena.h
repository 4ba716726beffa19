/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* An arena's state and its life. One core serves illumos's calls and NetBSD's. */
#ifndef SOLKMEM_ARENA_ARENA_H
#define SOLKMEM_ARENA_ARENA_H

#include <linux/llist.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "arena/holes.h"
#include "arena/live.h"
#include "kmem/cache.h"

#define SOLKMEM_ARENA_MAGIC		0x766d656dU
#define SOLKMEM_HEAP_ARENA_MAGIC	0x68656170U

struct solkmem_range_request;

/*
 * Where an arena imports from. The two adapters belong to a system's interface, and
 * know the types of the client's two functions. @import may raise @size.
 */
struct solkmem_upstream {
	bool (*import)(const struct solkmem_upstream *source, const struct solkmem_range_request *req,
		       unsigned long *start, size_t *size);
	void (*release)(const struct solkmem_upstream *source, unsigned long start, size_t size);
	void *client_import;		/* NULL if nothing is imported */
	void *client_release;		/* NULL if imported spans are kept */
	struct vmem *arena;		/* the functions' first argument */
	size_t quantum;			/* of imports; at least the arena's own */
	size_t least;			/* the smallest import */
	unsigned int factor;		/* imports are this many times what is needed */
	bool aligns;			/* imports come with the request's alignment */
};

/* Where the systems differ, or a report does. */
enum solkmem_arena_kind {
	SOLKMEM_ARENA_ILLUMOS,
	SOLKMEM_ARENA_NETBSD,
	SOLKMEM_ARENA_ID_SPACE,
};

struct solkmem_arena_spec {
	const char *name;
	enum solkmem_arena_kind kind;
	bool identifiers;
	unsigned long start;		/* of the first span */
	size_t size;			/* 0 if there is none */
	size_t quantum;
	struct solkmem_upstream source;
};

struct vmem {
	unsigned int magic;
	enum solkmem_arena_kind kind;
	size_t quantum;
	bool identifiers;
	size_t object_size;		/* if it carves slabs for a cache */
	struct task_struct *walker;	/* holds the lock while it runs a client's function */

	/* Raw, since a free is legal in a hard interrupt on PREEMPT_RT too. Guards what follows. */
	raw_spinlock_t lock;
	struct solkmem_segment head;	/* of the segments and of the spans; looks like a span */
	struct rb_root spans;
	bool spans_ascend;		/* they were added in order of address */
	unsigned long cursor;		/* the last number that next fit gave */
	struct solkmem_holes holes;
	struct list_head spares;
	unsigned int nr_spares;
	unsigned int visitors;		/* calls that have dropped the lock and will be back */
	unsigned int source_calls;	/* those of them that are in the source's functions */
	unsigned int caches;		/* that it supplies */
	struct list_head waiters;
	struct list_head walkers;
	struct solkmem_upstream source;
	size_t total;
	size_t in_use;
	u64 allocs;
	u64 failures;
	u64 waits;
	struct solkmem_live live;

	/* These are the registry's. */
	struct list_head registry;
	struct llist_node newcomer;
	unsigned long creator;
	struct module *owner;
	struct module *withdrawn_from;
	char label[SOLKMEM_LABEL_SIZE];
};

/* Stands for the kernel's heap. It has a quantum, and nothing to hand out. */
extern struct vmem solkmem_arena_heap;

int solkmem_arena_init(void);
void solkmem_arena_exit(void);

struct vmem *solkmem_arena_create(const struct solkmem_arena_spec *spec, int flags,
				  unsigned long caller);
void solkmem_arena_destroy(struct vmem *arena, unsigned long caller);
size_t solkmem_arena_size(struct vmem *arena, int typemask);

__cold void solkmem_arena_report_unusable(const struct vmem *arena, unsigned long caller);
int solkmem_arena_check_context(const char *label, int flags, unsigned long caller);

static inline bool solkmem_is_arena(const struct vmem *arena)
{
	return arena && arena->magic == SOLKMEM_ARENA_MAGIC;
}

/* Every call that is given an arena starts with this, which reports why not. */
static inline bool solkmem_arena_usable(const struct vmem *arena, unsigned long caller)
{
	if (likely(solkmem_is_arena(arena) && READ_ONCE(arena->walker) != current))
		return true;
	solkmem_arena_report_unusable(arena, caller);
	return false;
}

/* Drops the lock in the middle of a call. The arena cannot be destroyed meanwhile. */
static inline void solkmem_arena_step_out(struct vmem *arena, unsigned long irq)
	__releases(&arena->lock)
{
	arena->visitors++;
	raw_spin_unlock_irqrestore(&arena->lock, irq);
}

static inline void solkmem_arena_step_in(struct vmem *arena, unsigned long *irq)
	__acquires(&arena->lock)
{
	raw_spin_lock_irqsave(&arena->lock, *irq);
	arena->visitors--;
}

#endif
