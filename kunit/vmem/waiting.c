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

static void *take_8(void *arena)
{
	return vmem_alloc(arena, 8, VM_SLEEP);
}

static void a_free_at_any_depth_wakes(struct kunit *test)
{
	vmem_t *arenas[3] = { vmem_create("root", BASE, 256, 128, NULL, NULL, NULL, 0, VM_SLEEP) };
	void *ranges[3], *last;
	struct sleeper sleeper;
	unsigned int i, freed;

	arenas[1] = vmem_create("child", NULL, 0, 64, vmem_alloc, vmem_free, arenas[0], 0, 0);
	arenas[2] = vmem_create("grandchild", NULL, 0, 8, vmem_alloc, vmem_free, arenas[1], 0, 0);
	for (freed = 0; freed < ARRAY_SIZE(arenas); freed++) {
		for (i = 0; i < ARRAY_SIZE(arenas); i++)
			ranges[i] = vmem_alloc(arenas[i], 128 >> i, VM_SLEEP);
		last = vmem_alloc(arenas[2], 32, VM_SLEEP);
		sleeper_start(test, &sleeper, take_8, arenas[2]);
		vmem_free(arenas[freed], ranges[freed], 128 >> freed);
		KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), ranges[freed]);
		vmem_free(arenas[2], ranges[freed], 8);
		vmem_free(arenas[2], last, 32);
		for (i = 0; i < ARRAY_SIZE(arenas); i++)
			if (i != freed)
				vmem_free(arenas[i], ranges[i], 128 >> i);
	}
	for (i = ARRAY_SIZE(arenas); i--;)
		vmem_destroy(arenas[i]);
}

/* To wake a thread there could deadlock, since the caller may hold a run-queue lock. */
static void a_free_with_interrupts_off_wakes_later(struct kunit *test)
{
	vmem_t *arena = make_full_arena();
	struct sleeper sleeper;
	unsigned int before, after;

	kit_pin(0);
	sleeper_start(test, &sleeper, take_8, arena);
	set_cpus_allowed_ptr(sleeper.task, cpumask_of(0));
	do {
		sleeper_blocks(&sleeper);
		local_irq_disable();
		before = READ_ONCE(sleeper.task->__state);
		if (before == TASK_IDLE)
			free_upper_half(arena);
		after = READ_ONCE(sleeper.task->__state);
		local_irq_enable();
	} while (before != TASK_IDLE);
	/* Another CPU may have run its timer. */
	KUNIT_EXPECT_TRUE(test, after == TASK_IDLE || num_online_cpus() > 1);
	KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), BASE + 8);
	vmem_free(arena, BASE, 8);
	free_upper_half(arena);
	vmem_destroy(arena);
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

static void run_crowd(struct kunit *test, vmem_t *arena)
{
	struct crowd crowd = { arena };
	struct sleeper threads[THREADS];
	unsigned int i;

	init_completion(&crowd.go);
	for (i = 0; i < THREADS; i++)
		sleeper_start(test, &threads[i], jostle, &crowd);
	complete_all(&crowd.go);
	for (i = 0; i < THREADS; i++)
		sleeper_result(&threads[i]);
	KUNIT_EXPECT_EQ(test, atomic_read(&crowd.clashes), 0);
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_ALLOC), 0);
	vmem_destroy(arena);
}

static void threads_share_too_little(struct kunit *test)
{
	vmem_t *source = vmem_create("source", BASE, UNITS, 2, NULL, NULL, NULL, 0, VM_SLEEP);

	run_crowd(test, vmem_create("child", NULL, 0, 1, vmem_alloc, vmem_free, source, 0, 0));
	KUNIT_EXPECT_EQ(test, vmem_size(source, VMEM_ALLOC), 0);
	vmem_destroy(source);
}

static void threads_share_quantum_caches(struct kunit *test)
{
	run_crowd(test, vmem_create("few", BASE, UNITS, 1, NULL, NULL, NULL, 3, VM_SLEEP));
	run_crowd(test, vmem_create("enough", BASE, 24, 1, NULL, NULL, NULL, 2, VM_SLEEP));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_free_in_any_context_wakes),
	KUNIT_CASE(a_new_span_wakes),
	KUNIT_CASE(a_free_in_the_source_wakes),
	KUNIT_CASE(a_free_at_any_depth_wakes),
	KUNIT_CASE(a_free_with_interrupts_off_wakes_later),
	KUNIT_CASE(an_import_for_another_wakes),
	KUNIT_CASE(threads_share_too_little),
	KUNIT_CASE(threads_share_quantum_caches),
	{}
};

KIT_SUITE(vmem_waiting, cases);
