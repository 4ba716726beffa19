// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Every size, and a random run: each wrong free is refused, and no right one is. */
#include <linux/mm.h>
#include <linux/prandom.h>
#include <sys/kmem.h>

#include "kit/kit.h"

#define EDGE		64
#define MODEL_SLOTS	512
#define MODEL_STEPS	30000

/* Emulation is slow, so within a larger buffer only the two ends are touched. */
static void fill_ends(u8 *buf, int byte, size_t size)
{
	size_t edge = min_t(size_t, size, EDGE);

	memset(buf, byte, edge);
	memset(buf + size - edge, byte, edge);
}

static bool ends_hold(const u8 *buf, int byte, size_t size)
{
	size_t edge = min_t(size_t, size, EDGE);

	return kit_filled(buf, byte, edge) && kit_filled(buf + size - edge, byte, edge);
}

static size_t promised_alignment(size_t size)
{
	if (size % PAGE_SIZE == 0)
		return PAGE_SIZE;
	if (size % 512 == 0)
		return 512;
	return size % 64 ? 8 : 64;
}

/* Causes two reports. */
static void try_size(struct kunit *test, size_t size)
{
	u8 *buf = kmem_zalloc(size, KM_SLEEP), *other;

	KUNIT_ASSERT_TRUE_MSG(test, buf && IS_ALIGNED((unsigned long)buf, promised_alignment(size)),
			      "size %zu is misaligned", size);
	KUNIT_ASSERT_TRUE_MSG(test, ends_hold(buf, 0, size), "size %zu is not zeroed", size);
	fill_ends(buf, 0xff, size);
	kmem_free(buf, size - 1);
	kmem_free(buf, size + 1);
	/* Had either been accepted, this would be the same buffer. */
	other = kmem_alloc(size, KM_SLEEP);
	KUNIT_ASSERT_TRUE_MSG(test, kit_hide(other) != buf, "size %zu was freed", size);
	kmem_free(other, size);
	KUNIT_ASSERT_TRUE_MSG(test, ends_hold(buf, 0xff, size), "size %zu was damaged", size);
	kmem_free(buf, size);
	cond_resched();
}

static void all_sizes_to_64_kib(struct kunit *test)
{
	size_t size;

	for (size = 1; size <= SZ_64K; size++)
		try_size(test, size);
	kit_expect_reports(test, 2 * SZ_64K);
}

static void around_each_boundary_above(struct kunit *test)
{
	size_t boundary, step, size;
	long tried = 0;

	for (boundary = SZ_64K; boundary <= SZ_16M; boundary *= 2) {
		for (step = boundary; step < 2 * boundary; step += boundary / 4)
			for (size = step - 5; size <= step + 1; size++, tried++)
				try_size(test, size);
	}
	kit_expect_reports(test, 2 * tried);
}

struct slot {
	u8 *buf;
	size_t size;
	u8 byte;
};

static size_t random_size(struct rnd_state *random)
{
	u32 bits = prandom_u32_state(random) % 18;

	/* Exact fits are rare by chance, and are checked in another way. */
	if (prandom_u32_state(random) % 4 == 0)
		return solkmem_roundup_size(1 + prandom_u32_state(random) % BIT(bits));
	return 1 + prandom_u32_state(random) % BIT(bits + 1);
}

static void free_wrongly(const struct slot *slot, u32 choice)
{
	size_t offset = 1 + choice / 4 % slot->size;

	if (choice % 2 || offset == slot->size)
		kmem_free(slot->buf, slot->size ^ (1 + choice / 4 % 255));
	else
		kmem_free(slot->buf + offset, choice & 2 ? slot->size : slot->size - offset);
}

static void random_run_matches_model(struct kunit *test)
{
	static struct slot slots[MODEL_SLOTS];
	long base = kit_stat("bytes_in_use"), bytes = 0, refused = 0;
	struct rnd_state random;
	unsigned int step;

	memset(slots, 0, sizeof(slots));
	prandom_seed_state(&random, kit_seed);
	for (step = 0; step < MODEL_STEPS; step++) {
		struct slot *slot = &slots[prandom_u32_state(&random) % MODEL_SLOTS];

		if (!slot->buf) {
			slot->size = random_size(&random);
			slot->buf = kmem_alloc(slot->size, KM_SLEEP);
			slot->byte = step;
			fill_ends(slot->buf, slot->byte, slot->size);
			bytes += slot->size;
		} else if (prandom_u32_state(&random) % 4 == 0) {
			free_wrongly(slot, prandom_u32_state(&random));
			refused++;
		} else {
			KUNIT_ASSERT_TRUE(test, ends_hold(slot->buf, slot->byte, slot->size));
			kmem_free(slot->buf, slot->size);
			slot->buf = NULL;
			bytes -= slot->size;
		}
		if (step % 1000 == 0)
			KUNIT_ASSERT_EQ(test, kit_stat("bytes_in_use") - base, bytes);
		if (step % 10000 == 0)
			kmem_reap();
	}
	for (step = 0; step < MODEL_SLOTS; step++)
		if (slots[step].buf)
			kmem_free(slots[step].buf, slots[step].size);
	kit_expect_reports(test, refused);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(all_sizes_to_64_kib),
	KUNIT_CASE(around_each_boundary_above),
	KUNIT_CASE(random_run_matches_model),
	{}
};

KIT_SUITE(sweep, cases);
