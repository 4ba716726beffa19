// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Sleeping in an arena, and several threads in one. */
#include <sys/vmem.h>

#include "kit/sleeper.h"

#define BASE ((void *)4096)

static vmem_t *make_full_arena(void)
{
	vmem_t *arena = vmem_create("full", BASE, 16, 8, NULL, NULL, NULL, 0, VM_SLEEP);

	vmem_alloc(arena, 8, VM_SLEEP);
	vmem_alloc(arena, 8, VM_SLEEP);
	return arena;
}

static void *take_16(void *arena)
{
	return vmem_alloc(arena, 16, VM_SLEEP);
}

static void free_upper_half(void *arena)
{
	vmem_free(arena, BASE + 8, 8);
}

static void a_free_in_any_context_wakes(struct kunit *test)
{
	struct sleeper sleeper;
	unsigned int context;

	for (context = 0; context < KIT_CONTEXTS; context++) {
		vmem_t *arena = make_full_arena();

		sleeper_start(test, &sleeper, take_16, arena);
		vmem_free(arena, BASE, 8);
		KUNIT_EXPECT_TRUE(test, sleeper_blocks(&sleeper));
		kit_run_in(context, free_upper_half, arena);
		KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), BASE);
		vmem_free(arena, BASE, 16);
		vmem_destroy(arena);
	}
}

static void a_new_span_wakes(struct kunit *test)
{
	vmem_t *arena = vmem_create("empty", NULL, 0, 8, NULL, NULL, NULL, 0, VM_SLEEP);
	struct sleeper sleeper;

	sleeper_start(test, &sleeper, take_16, arena);
	vmem_destroy(arena);
	kit_expect_report(test, "busy arena: \"empty\" destroyed while a call is waiting in it");
	vmem_add(arena, BASE, 16, VM_SLEEP);
	KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), BASE);
	vmem_free(arena, BASE, 16);
	vmem_destroy(arena);
}

static void *import_without_waiting(vmem_t *source, size_t size, int vmflag)
{
	return vmem_alloc(source, size, vmflag | VM_ABORT);
}

static void a_free_in_the_source_wakes(struct kunit *test)
{
	vmem_alloc_t *imports[] = { vmem_alloc, import_without_waiting };
	struct sleeper sleeper;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(imports); i++) {
		vmem_t *source = make_full_arena();
		vmem_t *child = vmem_create("child", NULL, 0, 8, imports[i], vmem_free, source, 0, 0);

		sleeper_start(test, &sleeper, take_16, child);
		vmem_free(source, BASE, 8);
		vmem_free(source, BASE + 8, 8);
		KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), BASE);
		vmem_free(child, BASE, 16);
		vmem_destroy(child);
		vmem_destroy(source);
	}
}

/* A request with a bound does not import. */
static void *take_16_from_base(void *arena)
{
	return vmem_xalloc(arena, 16, 0, 0, 0, BASE, NULL, VM_SLEEP);
}

static void an_import_for_another_wakes(struct kunit *test)
{
	vmem_t *source = vmem_create("source", BASE, 64, 64, NULL, NULL, NULL, 0, VM_SLEEP);
	vmem_t *child = vmem_create("child", NULL, 0, 8, vmem_alloc, vmem_free, source, 0, 0);
	struct sleeper sleeper;

	sleeper_start(test, &sleeper, take_16_from_base, child);
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(child, 8, VM_SLEEP), BASE);
	KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), BASE + 8);
	vmem_free(child, BASE, 8);
	vmem_xfree(child, BASE + 8, 16);
	vmem_destroy(child);
	vmem_destroy(source);
}

#define THREADS	4
#define UNITS	6
#define ROUNDS	2000

struct crowd {
	vmem_t *arena;
	struct completion go;
	unsigned long held;
	atomic_t clashes;
};

static void *jostle(void *data)
{
	struct crowd *crowd = data;
	unsigned int round, i;

	wait_for_completion_state(&crowd->go, TASK_IDLE);
	for (round = 0; round < ROUNDS; round++) {
		size_t size = 1 + round % 3;
		void *range = vmem_alloc(crowd->arena, size, VM_SLEEP);

		for (i = 0; i < size; i++)
			if (test_and_set_bit(range - BASE + i, &crowd->held))
				atomic_inc(&crowd->clashes);
		schedule();
		for (i = 0; i < size; i++)
			clear_bit(range - BASE + i, &crowd->held);
		vmem_free(crowd->arena, range, size);
	}
	return NULL;
}

static void threads_share_too_little(struct kunit *test)
{
	vmem_t *source = vmem_create("source", BASE, UNITS, 2, NULL, NULL, NULL, 0, VM_SLEEP);
	struct crowd crowd = { vmem_create("child", NULL, 0, 1, vmem_alloc, vmem_free, source, 0, 0) };
	struct sleeper threads[THREADS];
	unsigned int i;

	init_completion(&crowd.go);
	for (i = 0; i < THREADS; i++)
		sleeper_start(test, &threads[i], jostle, &crowd);
	complete_all(&crowd.go);
	for (i = 0; i < THREADS; i++)
		sleeper_result(&threads[i]);
	KUNIT_EXPECT_EQ(test, atomic_read(&crowd.clashes), 0);
	KUNIT_EXPECT_EQ(test, vmem_size(source, VMEM_ALLOC), 0);
	vmem_destroy(crowd.arena);
	vmem_destroy(source);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_free_in_any_context_wakes),
	KUNIT_CASE(a_new_span_wakes),
	KUNIT_CASE(a_free_in_the_source_wakes),
	KUNIT_CASE(an_import_for_another_wakes),
	KUNIT_CASE(threads_share_too_little),
	{}
};

KIT_SUITE(vmem_waiting, cases);
