// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The boundary tags that describe an arena, and each arena's spare ones. */
#include "compat/compat.h"

#include <linux/module.h>

#include "arena/arena.h"
#include "arena/walk.h"
#include "kmem/kmem.h"

/* An arena that alternates allocations and frees stays between these. */
#define SPARES_STOCKED	4
#define SPARES_MAX	8

static struct solkmem_cache *segment_cache;

int __init solkmem_segment_init(void)
{
	const struct solkmem_cache_spec spec = {
		.name = "vmem_seg",
		.size = sizeof(struct solkmem_segment),
		.cflags = KMC_NODEBUG,
		.owner = THIS_MODULE,
	};

	segment_cache = solkmem_objcache_create(&spec, _THIS_IP_);
	return 0;
}

void solkmem_segment_exit(void)
{
	solkmem_objcache_destroy(segment_cache, _THIS_IP_);
}

void solkmem_segments_free(struct list_head *list)
{
	struct solkmem_segment *seg, *next;

	list_for_each_entry_safe(seg, next, list, order)
		solkmem_object_put(segment_cache, seg, _THIS_IP_);
}

static bool restock(struct vmem *arena, int flags, unsigned long *irq)
	__must_hold(&arena->lock)
{
	unsigned int wanted = SPARES_STOCKED - arena->nr_spares, count;
	LIST_HEAD(fresh);

	solkmem_arena_step_out(arena, *irq);
	for (count = 0; count < wanted; count++) {
		struct solkmem_segment *seg = solkmem_object_get(segment_cache, flags, _THIS_IP_);

		if (!seg)
			break;
		list_add(&seg->order, &fresh);
	}
	solkmem_arena_step_in(arena, irq);
	list_splice(&fresh, &arena->spares);
	arena->nr_spares += count;
	return count == wanted;
}

/* Sees to it that @count spares are at hand, for which it may drop the lock. */
bool solkmem_segments_stock(struct vmem *arena, unsigned int count, int flags, unsigned long *irq)
{
	while (arena->nr_spares < count && restock(arena, flags & ~SOLKMEM_PANIC, irq))
		;
	return arena->nr_spares >= count;
}

/* Lists a spare behind @prev. The caller gives it a type. */
struct solkmem_segment *solkmem_segment_new(struct vmem *arena, struct solkmem_segment *prev,
					    unsigned long start, unsigned long size)
{
	struct solkmem_segment *seg = list_first_entry(&arena->spares, typeof(*seg), order);

	arena->nr_spares--;
	list_move(&seg->order, &prev->order);
	seg->start = start;
	seg->size = size;
	return seg;
}

void solkmem_segment_retire(struct vmem *arena, struct solkmem_segment *seg)
{
	solkmem_walkers_skip(arena, seg);
	list_move(&seg->order, &arena->spares);
	arena->nr_spares++;
}

/* Moves the spares that there are too many of to @surplus, to be freed without the lock. */
void solkmem_segments_shed(struct vmem *arena, struct list_head *surplus)
{
	for (; arena->nr_spares > SPARES_MAX; arena->nr_spares--)
		list_move(arena->spares.next, surplus);
}
