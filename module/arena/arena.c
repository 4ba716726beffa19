// SPDX-License-Identifier: GPL-2.0 OR MIT
/* An arena's life. */
#include "compat/compat.h"

#include <linux/module.h>

#include "arena/arena.h"
#include "arena/registry.h"
#include "arena/span.h"
#include "base/base.h"
#include "kmem/kmem.h"

struct vmem solkmem_arena_heap = { .magic = SOLKMEM_HEAP_ARENA_MAGIC, .quantum = PAGE_SIZE };

static struct solkmem_cache *arena_cache;

void solkmem_arena_report_unusable(const struct vmem *arena, unsigned long caller)
{
	if (!arena)
		solkmem_misuse(caller, "bad arena: it is NULL");
	else if (arena == &solkmem_arena_heap)
		solkmem_misuse(caller, "bad arena: heap_arena only tells its size");
	else if (!solkmem_is_arena(arena))
		solkmem_misuse(caller, "bad arena: it was destroyed, or never made");
	else
		solkmem_misuse(caller,
			       "wrong context: arena \"%s\" used from a vmem_walk without VMEM_REENTRANT",
			       arena->label);
}

/* Returns the flags to go on with. */
int solkmem_arena_check_context(const char *label, int flags, unsigned long caller)
{
	if (flags & SOLKMEM_NOSLEEP || likely(!solkmem_in_atomic()))
		return flags;
	solkmem_misuse(caller, "wrong context: a sleeping call on arena \"%s\" from %s", label,
		       solkmem_context_name());
	return (flags | SOLKMEM_NOSLEEP) & ~SOLKMEM_NORMALPRI;
}

static void set_up(struct vmem *arena, const struct solkmem_arena_spec *spec)
{
	memset(arena, 0, sizeof(*arena));
	arena->magic = SOLKMEM_ARENA_MAGIC;
	arena->kind = spec->kind;
	arena->quantum = spec->quantum;
	arena->identifiers = spec->identifiers;
	arena->source = spec->source;
	arena->source.quantum = max(spec->source.quantum, spec->quantum);
	arena->source.factor = max(spec->source.factor, 1U);
	arena->spans_ascend = true;
	arena->cursor = ULONG_MAX;
	arena->head.type = SOLKMEM_SEGMENT_SPAN;
	raw_spin_lock_init(&arena->lock);
	INIT_LIST_HEAD(&arena->head.order);
	INIT_LIST_HEAD(&arena->head.span.added);
	INIT_LIST_HEAD(&arena->spares);
	INIT_LIST_HEAD(&arena->waiters);
	INIT_LIST_HEAD(&arena->walkers);
	solkmem_live_init(&arena->live, spec->quantum);
}

static void delete(struct vmem *arena)
{
	arena->magic = 0;
	solkmem_segments_free(&arena->head.order);
	solkmem_segments_free(&arena->spares);
	solkmem_live_destroy(&arena->live);
	solkmem_object_put(arena_cache, arena, _THIS_IP_);
}

struct vmem *solkmem_arena_create(const struct solkmem_arena_spec *spec, int flags,
				  unsigned long caller)
{
	char label[SOLKMEM_LABEL_SIZE];
	struct vmem *arena;

	if (!spec->name) {
		solkmem_misuse(caller, "bad arena: the name is NULL");
		return NULL;
	}
	solkmem_set_label(label, spec->name);
	if (!is_power_of_2(spec->quantum)) {
		solkmem_misuse(caller, "bad arena: the quantum of \"%s\", %zu, is not a power of two",
			       label, spec->quantum);
		return NULL;
	}
	flags = solkmem_arena_check_context(label, flags, caller);
	arena = solkmem_object_get(arena_cache, flags, caller);
	if (!arena)
		return NULL;
	set_up(arena, spec);
	strscpy(arena->label, label, sizeof(arena->label));
	if (spec->size && solkmem_span_add(arena, spec->start, spec->size, flags, caller)) {
		delete(arena);
		return NULL;
	}
	solkmem_arenas_add(arena, caller);
	return arena;
}

/* Reports what stands in the way. illumos goes ahead in spite of live ranges. */
static bool may_destroy(struct vmem *arena, unsigned long caller)
{
	unsigned int visitors, caches;
	unsigned long ranges;
	size_t in_use;

	raw_spin_lock_irq(&arena->lock);
	visitors = arena->visitors;
	caches = arena->caches;
	ranges = arena->live.count;
	in_use = arena->in_use;
	raw_spin_unlock_irq(&arena->lock);

	if (visitors || caches) {
		solkmem_misuse(caller, "busy arena: \"%s\" destroyed while %s", arena->label,
			       caches ? "it supplies a cache" : "a call is waiting in it");
		return false;
	}
	if (ranges && arena->kind == SOLKMEM_ARENA_NETBSD) {
		solkmem_misuse(caller, "busy arena: \"%s\" destroyed with %lu ranges still live",
			       arena->label, ranges);
		return false;
	}
	if (ranges)
		solkmem_misuse(caller, "leak: arena \"%s\" destroyed with %zu %s still allocated",
			       arena->label, in_use, arena->identifiers ? "identifiers" : "bytes");
	return true;
}

void solkmem_arena_destroy(struct vmem *arena, unsigned long caller)
{
	if (!solkmem_arena_usable(arena, caller))
		return;
	if (solkmem_in_atomic()) {
		solkmem_misuse(caller, "wrong context: arena \"%s\" destroyed from %s",
			       arena->label, solkmem_context_name());
		return;
	}
	if (!may_destroy(arena, caller))
		return;
	solkmem_arenas_remove(arena);
	delete(arena);
}

size_t solkmem_arena_size(struct vmem *arena, int typemask)
{
	size_t total = READ_ONCE(arena->total), in_use = min(READ_ONCE(arena->in_use), total);

	return (typemask & SOLKMEM_VMEM_ALLOC ? in_use : 0) +
	       (typemask & SOLKMEM_VMEM_FREE ? total - in_use : 0);
}

int __init solkmem_arena_init(void)
{
	const struct solkmem_cache_spec spec = {
		.name = "vmem_arena",
		.size = sizeof(struct vmem),
		.cflags = KMC_NODEBUG,
		.owner = THIS_MODULE,
	};

	arena_cache = solkmem_objcache_create(&spec, _THIS_IP_);
	return 0;
}

/* No client is left, so any arena that remains was abandoned. */
void solkmem_arena_exit(void)
{
	struct vmem *arena;

	while ((arena = solkmem_arenas_first())) {
		solkmem_arenas_remove(arena);
		delete(arena);
	}
	solkmem_objcache_destroy(arena_cache, _THIS_IP_);
}
