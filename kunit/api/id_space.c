// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/id_space.h>

#include "kit/sleeper.h"

static void next_fit_goes_round(struct kunit *test)
{
	static const id_t order[] = { 11, 12, 0, 1, 10, 11 };
	id_space_t *space = id_space_create("ids", 10, 13);
	unsigned int i;

	KUNIT_EXPECT_EQ(test, id_alloc(space), 10);
	id_free(space, 10);
	id_space_extend(space, 0, 2);
	for (i = 0; i < ARRAY_SIZE(order); i++) {
		KUNIT_EXPECT_EQ(test, i % 2 ? id_alloc(space) : id_alloc_nosleep(space), order[i]);
		id_free(space, order[i]);
	}
	id_space_destroy(space);
}

static void first_fit_keeps_ids_dense(struct kunit *test)
{
	id_space_t *space = id_space_create("ids", 0, 3);
	id_t id;

	KUNIT_EXPECT_EQ(test, id_alloc_specific_nosleep(space, 1), 1);
	KUNIT_EXPECT_EQ(test, id_alloc_specific_nosleep(space, 1), -1);
	KUNIT_EXPECT_EQ(test, id_alloc_specific_nosleep(space, 3), -1);
	KUNIT_EXPECT_EQ(test, id_alloc_specific_nosleep(space, -1), -1);
	KUNIT_EXPECT_EQ(test, id_allocff(space), 0);
	id_free(space, 0);
	KUNIT_EXPECT_EQ(test, id_allocff_nosleep(space), 0);
	KUNIT_EXPECT_EQ(test, id_allocff(space), 2);
	KUNIT_EXPECT_EQ(test, id_allocff_nosleep(space), -1);
	KUNIT_EXPECT_EQ(test, id_alloc_nosleep(space), -1);
	for (id = 0; id < 3; id++)
		id_free(space, id);
	id_space_destroy(space);
}

static void a_huge_space_costs_nothing(struct kunit *test)
{
	id_space_t *space;
	const char *line;
	long segments;

	kit_need_debugfs(test);
	space = id_space_create("huge", 0, INT_MAX);
	KUNIT_EXPECT_EQ(test, id_alloc_specific_nosleep(space, INT_MAX - 1), INT_MAX - 1);
	line = strstr(kit_read(KIT_DEBUGFS "caches"), "vmem_seg ");
	if (!line || sscanf(line, "vmem_seg %*u %ld", &segments) != 1)
		segments = LONG_MAX;
	KUNIT_EXPECT_LT(test, segments, 16);
	id_free(space, INT_MAX - 1);
	id_space_destroy(space);
}

static void *take_id(void *space)
{
	return (void *)(long)id_alloc(space);
}

static void a_full_space_waits(struct kunit *test)
{
	id_space_t *space = id_space_create("ids", 7, 8);
	struct sleeper sleeper;

	KUNIT_EXPECT_EQ(test, id_alloc(space), 7);
	sleeper_start(test, &sleeper, take_id, space);
	id_free(space, 7);
	KUNIT_EXPECT_EQ(test, (long)sleeper_result(&sleeper), 7);
	id_free(space, 7);
	id_space_destroy(space);
}

static void id_misuse_is_named(struct kunit *test)
{
	id_space_t *space = id_space_create("ids", 0, 10);

	KUNIT_EXPECT_NULL(test, id_space_create("ids", 5, 5));
	kit_expect_report(test, "bad span: no ids lie from 5 up to 5");
	id_space_extend(space, 9, 20);
	kit_expect_report(test, "bad span: * overlaps another");
	id_free(space, 3);
	kit_expect_report(test, "double free: id 3 of \"ids\" is not allocated");
	id_free(space, -1);
	kit_expect_report(test, "foreign id: -1 is not in \"ids\"");
	KUNIT_EXPECT_EQ(test, id_alloc(space), 0);
	id_space_destroy(space);
	kit_expect_report(test, "leak: arena \"ids\" destroyed with 1 identifiers still allocated");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(next_fit_goes_round),
	KUNIT_CASE(first_fit_keeps_ids_dense),
	KUNIT_CASE(a_huge_space_costs_nothing),
	KUNIT_CASE(a_full_space_waits),
	KUNIT_CASE(id_misuse_is_named),
	{}
};

KIT_SUITE(id_space, cases);
