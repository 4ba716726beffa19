// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A seeded run of an arena against a model that keeps one cell for each quantum. */
#include <linux/prandom.h>
#include <sys/vmem.h>

#include "kit/kit.h"

#define CELLS		512
#define MAX_SPANS	12
#define STEPS		(IS_ENABLED(CONFIG_UML) && !IS_ENABLED(CONFIG_KASAN) ? 20000 : 2000)
#define NOWHERE		(-1)

/* In cells. @end is exclusive. */
struct ask {
	int cells, align, phase, nocross, first, end, vmflag;
};

static struct model {
	struct kunit *test;
	struct rnd_state random;
	vmem_t *arena;
	unsigned long base, quantum;
	u8 span[CELLS];			/* from 1, in the order of adding */
	bool taken[CELLS];
	size_t asked[CELLS];		/* in a range's first cell */
	bool has_qcaches;		/* so instant fit may give any range that was freed */
	int spans, cursor, walked;
} model;

static int below(int limit)
{
	return prandom_u32_state(&model.random) % limit;
}

static void *address_of(int cell)
{
	return (void *)(model.base + cell * model.quantum);
}

static int cell_of(void *addr)
{
	return ((unsigned long)addr - model.base) / model.quantum;
}

static bool is_free(int cell, int span)
{
	return cell >= 0 && cell < CELLS && span && model.span[cell] == span && !model.taken[cell];
}

static int hole_start(int cell)
{
	while (is_free(cell - 1, model.span[cell]))
		cell--;
	return cell;
}

static int hole_end(int cell)
{
	while (is_free(cell + 1, model.span[cell]))
		cell++;
	return cell + 1;
}

static bool fits(const struct ask *ask, int cell)
{
	int i;

	if (cell < ask->first || cell + ask->cells > ask->end || cell % ask->align != ask->phase)
		return false;
	if (ask->nocross && cell / ask->nocross != (cell + ask->cells - 1) / ask->nocross)
		return false;
	for (i = 0; i < ask->cells; i++)
		if (!is_free(cell + i, model.span[cell]))
			return false;
	return true;
}

/* The policy must choose a place with the lowest rank. */
static int rank(const struct ask *ask, int cell)
{
	if (ask->vmflag & VM_NEXTFIT) {
		int place = model.span[cell] * CELLS + cell;

		return place > model.cursor ? place : place + (MAX_SPANS + 1) * CELLS;
	}
	if (ask->vmflag & VM_FIRSTFIT)
		return hole_start(cell);
	return ask->vmflag & VM_BESTFIT ? hole_end(cell) - hole_start(cell) : 0;
}

static int best_rank(const struct ask *ask)
{
	int cell, best = INT_MAX;

	for (cell = 0; cell < CELLS && best; cell++)
		if (fits(ask, cell))
			best = min(best, rank(ask, cell));
	return best;
}

/* Is no place in the same hole nearer to the end that was asked for? */
static bool is_outermost(const struct ask *ask, int cell)
{
	int step = ask->vmflag & VM_ENDALLOC ? 1 : -1, other;

	for (other = cell + step; is_free(other, model.span[cell]); other += step)
		if (fits(ask, other))
			return false;
	return true;
}

static void constrain(struct ask *ask)
{
	ask->align = 1 << below(6);
	ask->phase = below(ask->align);
	if (below(2))
		ask->nocross = roundup_pow_of_two(ask->phase % 8 + ask->cells) << below(2);
	if (ask->nocross && ask->phase % ask->nocross + ask->cells > ask->nocross)
		ask->nocross = 0;
	if (below(2))
		ask->first = below(CELLS);
	if (below(2))
		ask->end = ask->first + 1 + below(CELLS - ask->first);
}

static void *request(struct ask *ask, size_t size)
{
	static const int policies[] = { 0, VM_BESTFIT, VM_FIRSTFIT, VM_NEXTFIT };
	unsigned long quantum = model.quantum;

	/* VM_ABORT, since VM_NOSLEEP could also fail for want of memory. */
	ask->vmflag = VM_ABORT | policies[below(ARRAY_SIZE(policies))];
	if (!(ask->vmflag & VM_NEXTFIT) && !below(4))
		ask->vmflag |= VM_ENDALLOC;
	if (ask->vmflag & VM_NEXTFIT || below(2))
		return vmem_alloc(model.arena, size, ask->vmflag);
	constrain(ask);
	return vmem_xalloc(model.arena, size, ask->align * quantum, ask->phase * quantum,
			   ask->nocross * quantum, ask->first ? address_of(ask->first) : NULL,
			   ask->end < CELLS ? address_of(ask->end) : NULL, ask->vmflag);
}

static void allocate(void)
{
	struct ask ask = { .cells = 1 + below(below(8) ? 4 : 90), .align = 1, .end = CELLS };
	size_t size = ask.cells * model.quantum - below(model.quantum);
	void *range = request(&ask, size);
	int best = best_rank(&ask), cell = cell_of(range);

	KUNIT_ASSERT_EQ(model.test, !range, best == INT_MAX);
	if (!range)
		return;
	KUNIT_ASSERT_TRUE(model.test, range == address_of(cell) && fits(&ask, cell));
	KUNIT_ASSERT_EQ(model.test, rank(&ask, cell), best);
	if (ask.vmflag & VM_NEXTFIT)
		model.cursor = model.span[cell] * CELLS + cell + ask.cells - 1;
	else if (!model.has_qcaches || ask.vmflag != VM_ABORT)
		KUNIT_ASSERT_TRUE(model.test, is_outermost(&ask, cell));
	memset(&model.taken[cell], true, ask.cells);
	model.asked[cell] = size;
}

static void free_at(int cell)
{
	if (!model.asked[cell])
		return;
	vmem_free(model.arena, address_of(cell), model.asked[cell]);
	memset(&model.taken[cell], false, DIV_ROUND_UP(model.asked[cell], model.quantum));
	model.asked[cell] = 0;
}

static void free_one(void)
{
	int cell = below(CELLS);

	while (cell && !model.asked[cell])
		cell--;
	free_at(cell);
}

static void add_span(int cell, int cells)
{
	int end = cell;

	while (end < min(cell + cells, CELLS) && !model.span[end])
		end++;
	if (end == cell || model.spans == MAX_SPANS)
		return;
	KUNIT_ASSERT_NOT_NULL(model.test, vmem_add(model.arena, address_of(cell),
						   (end - cell) * model.quantum, VM_SLEEP));
	memset(&model.span[cell], ++model.spans, end - cell);
}

/* Segments come in order, and each is a whole range or a whole hole. */
static void visit(void *matches, void *addr, size_t size)
{
	int cell = cell_of(addr), place = model.span[cell] * CELLS + cell;
	bool is_hole = !model.taken[cell] && hole_start(cell) == cell &&
		       (hole_end(cell) - cell) * model.quantum == size;

	if (place > model.walked && (is_hole || model.asked[cell] == size))
		*(size_t *)matches += ALIGN(size, model.quantum);
	model.walked = place;
}

static void compare(void)
{
	size_t total = 0, in_use = 0, matches = 0;
	int cell;

	for (cell = 0; cell < CELLS; cell++) {
		total += model.span[cell] ? model.quantum : 0;
		in_use += model.asked[cell];
	}
	model.walked = NOWHERE;
	vmem_walk(model.arena, VMEM_ALLOC | VMEM_FREE, visit, &matches);
	KUNIT_ASSERT_EQ(model.test, matches, total);
	KUNIT_ASSERT_EQ(model.test, vmem_size(model.arena, VMEM_ALLOC), in_use);
	KUNIT_ASSERT_EQ(model.test, vmem_size(model.arena, VMEM_FREE), total - in_use);
}

static void run(struct kunit *test, unsigned long base, unsigned long quantum, bool ascending,
		size_t qcache_max)
{
	int step, cell;

	memset(&model, 0, sizeof(model));
	model.test = test;
	model.base = base;
	model.quantum = quantum;
	model.has_qcaches = qcache_max;
	model.arena = vmem_create("model", NULL, 0, quantum, NULL, NULL, NULL, qcache_max, VM_SLEEP);
	prandom_seed_state(&model.random, kit_seed + base);
	for (cell = 0; ascending && cell < CELLS; cell += CELLS / 4)
		add_span(cell, CELLS / 4);

	for (step = 0; step < STEPS; step++) {
		/* The arena fills up and drains by turns. */
		if (below(100) < (step / 500 % 2 ? 35 : 70))
			allocate();
		else
			free_one();
		if (!below(50))
			add_span(below(CELLS), 1 + below(CELLS / 3));
		if (!below(20))
			compare();
		cond_resched();
	}
	for (cell = 0; cell < CELLS; cell++)
		free_at(cell);
	compare();
	vmem_destroy(model.arena);
}

static void spans_in_any_order(struct kunit *test)
{
	run(test, SZ_1M, 16, false, 0);
}

static void identifiers_in_ascending_spans(struct kunit *test)
{
	run(test, CELLS, 1, true, 0);
}

static void the_top_of_the_address_space(struct kunit *test)
{
	run(test, -(CELLS * PAGE_SIZE), PAGE_SIZE, true, 0);
}

static void quantum_caches_change_no_answer(struct kunit *test)
{
	run(test, SZ_2M, 16, true, 64);
}

/* Enough to take the table of live ranges through many doublings. */
static void many_ranges_are_all_found(struct kunit *test)
{
	const unsigned long count = roundup_pow_of_two(STEPS * 4);
	vmem_t *arena = vmem_create("many", (void *)3, 3 * count, 1, NULL, NULL, NULL, 0, VM_SLEEP);
	unsigned long i;

	for (i = 1; i <= count; i++)
		KUNIT_ASSERT_EQ(test, (unsigned long)vmem_alloc(arena, 3, VM_SLEEP), 3 * i);
	for (i = 0; i < count; i++)
		vmem_free(arena, (void *)(3 + i * 4099 % count * 3), 3);
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 3 * count, VM_ABORT), (void *)3);
	vmem_free(arena, (void *)3, 3 * count);
	vmem_destroy(arena);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(spans_in_any_order),
	KUNIT_CASE(identifiers_in_ascending_spans),
	KUNIT_CASE(the_top_of_the_address_space),
	KUNIT_CASE(quantum_caches_change_no_answer),
	KUNIT_CASE(many_ranges_are_all_found),
	{}
};

KIT_SUITE(vmem_model, cases);
