// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Quantum caches, which a client must not be able to tell but by their speed and the order of reuse. */
#include <sys/vmem.h>

#include "kit/sleeper.h"

#define QUANTUM		16
#define RANGES		8
#define AT(index)	((void *)(4096UL + (index) * QUANTUM))

/* Returns a full arena, whose next frees on this CPU are cached. */
static vmem_t *make_full_arena(void)
{
	vmem_t *arena = vmem_create("q", AT(0), RANGES * QUANTUM, QUANTUM, NULL, NULL, NULL,
				    2 * QUANTUM, VM_SLEEP);
	unsigned int i;

	kit_pin(kit_last_cpu());
	vmem_free(arena, vmem_alloc(arena, 1, VM_SLEEP), 1);
	for (i = 0; i < RANGES; i++)
		vmem_alloc(arena, 10, VM_SLEEP);
	return arena;
}

static void free_visited(void *arena, void *addr, size_t size)
{
	vmem_free(arena, addr, size);
}

static void destroy(vmem_t *arena)
{
	vmem_walk(arena, VMEM_ALLOC | VMEM_REENTRANT, free_visited, arena);
	vmem_destroy(arena);
}

static void the_last_freed_is_reused_until_a_reap(struct kunit *test)
{
	vmem_t *arena = make_full_arena();

	vmem_free(arena, AT(1), 10);
	vmem_free(arena, AT(5), 10);
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_ALLOC), (RANGES - 2) * 10);
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 7, VM_SLEEP), AT(5));
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_ALLOC), (RANGES - 2) * 10 + 7);
	vmem_free(arena, AT(5), 7);
	vmem_qcache_reap(arena);
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 7, VM_SLEEP), AT(1));
	destroy(arena);
}

static void wrong_frees_are_still_named(struct kunit *test)
{
	vmem_t *arena = make_full_arena();

	vmem_free(arena, AT(1), 11);
	kit_expect_report(test, "wrong size: range of size 10 in arena \"q\" freed with size 11");
	vmem_free(arena, AT(1) + 1, 10);
	kit_expect_report(test, "interior address: *");
	vmem_free(arena, AT(RANGES), 10);
	kit_expect_report(test, "foreign address: *");
	vmem_free(arena, AT(1), 10);
	vmem_free(arena, AT(1), 10);
	kit_expect_report(test, "double free: range of size 10 in arena \"q\" is not allocated");
	vmem_free(arena, AT(1), 0);
	kit_expect_report(test, "double free: range of size 0 *");
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 10, VM_NOSLEEP), AT(1));
	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 10, VM_NOSLEEP));
	destroy(arena);
}

static void *taken;

static void take_three(void *arena)
{
	taken = vmem_alloc(arena, 3 * QUANTUM, VM_NOSLEEP);
}

static void cached_ranges_serve_any_cpu_and_size(struct kunit *test)
{
	vmem_t *arena = make_full_arena();
	unsigned int i;

	for (i = 2; i < 5; i++)
		vmem_free(arena, AT(i), 10);
	kit_pin(0);
	kit_run_in(KIT_HARDIRQ, take_three, arena);
	KUNIT_EXPECT_PTR_EQ(test, taken, AT(2));
	destroy(arena);
}

static void *take_one(void *arena)
{
	return vmem_alloc(arena, 10, VM_SLEEP);
}

static void nothing_is_cached_while_one_waits(struct kunit *test)
{
	vmem_t *arena = make_full_arena();
	struct sleeper sleeper;

	sleeper_start(test, &sleeper, take_one, arena);
	vmem_free(arena, AT(3), 10);
	KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), AT(3));
	destroy(arena);
}

static void spans_still_go_back_at_once(struct kunit *test)
{
	vmem_t *source = vmem_create("source", AT(0), 4096, 4096, NULL, NULL, NULL, 0, VM_SLEEP);
	vmem_t *child = vmem_create("q", NULL, 0, QUANTUM, vmem_alloc, vmem_free, source, 64, 0);
	unsigned int i;

	kit_pin(0);
	for (i = 0; i < 3; i++)
		vmem_free(child, take_one(child), 10);
	KUNIT_EXPECT_EQ(test, vmem_size(source, VMEM_ALLOC), 0);
	vmem_destroy(child);
	vmem_destroy(source);
}

static void creation_need_not_sleep(struct kunit *test)
{
	vmem_t *arena = vmem_create("q", AT(0), 4096, QUANTUM, NULL, NULL, NULL, 64, VM_NOSLEEP);

	KUNIT_ASSERT_NOT_NULL(test, arena);
	KUNIT_EXPECT_PTR_EQ(test, take_one(arena), AT(0));
	destroy(arena);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_last_freed_is_reused_until_a_reap),
	KUNIT_CASE(wrong_frees_are_still_named),
	KUNIT_CASE(cached_ranges_serve_any_cpu_and_size),
	KUNIT_CASE(nothing_is_cached_while_one_waits),
	KUNIT_CASE(spans_still_go_back_at_once),
	KUNIT_CASE(creation_need_not_sleep),
	{}
};

KIT_SUITE(vmem_qcache, cases);
