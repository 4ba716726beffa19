// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The kit finds any item that a fini call leaves behind. */
#include <sys/sunddi.h>

#include "kit/kit.h"

static void items_are_zeroed_and_never_move(struct kunit *test)
{
	void *state, *first;
	int item;

	KUNIT_ASSERT_EQ(test, ddi_soft_state_init(&state, 100, 0), 0);
	KUNIT_EXPECT_NULL(test, ddi_get_soft_state(state, 0));
	KUNIT_ASSERT_EQ(test, ddi_soft_state_zalloc(state, 0), DDI_SUCCESS);
	memset(ddi_get_soft_state(state, 0), 1, 100);
	ddi_soft_state_free(state, 0);
	KUNIT_EXPECT_NULL(test, ddi_get_soft_state(state, 0));
	KUNIT_ASSERT_EQ(test, ddi_soft_state_zalloc(state, 0), DDI_SUCCESS);
	first = ddi_get_soft_state(state, 0);
	KUNIT_EXPECT_TRUE(test, kit_filled(first, 0, 100));

	for (item = INT_MAX; item; item /= 2)
		KUNIT_EXPECT_EQ(test, ddi_soft_state_zalloc(state, item), DDI_SUCCESS);
	KUNIT_EXPECT_EQ(test, ddi_soft_state_zalloc(state, 0), DDI_FAILURE);
	KUNIT_EXPECT_PTR_EQ(test, ddi_get_soft_state(state, 0), first);
	ddi_soft_state_free(state, INT_MAX);
	ddi_soft_state_fini(&state);
	KUNIT_EXPECT_NULL(test, state);
}

static void only_some_mistakes_are_misuse(struct kunit *test)
{
	void *state = NULL;

	KUNIT_EXPECT_EQ(test, ddi_soft_state_init(NULL, 8, 1), EINVAL);
	KUNIT_EXPECT_EQ(test, ddi_soft_state_init(&state, 0, 1), EINVAL);
	KUNIT_EXPECT_EQ(test, ddi_soft_state_zalloc(NULL, 0), DDI_FAILURE);
	KUNIT_EXPECT_NULL(test, ddi_get_soft_state(NULL, 0));
	KUNIT_ASSERT_EQ(test, ddi_soft_state_init(&state, 8, 9), 0);
	KUNIT_EXPECT_EQ(test, ddi_soft_state_zalloc(state, -1), DDI_FAILURE);
	KUNIT_EXPECT_NULL(test, ddi_get_soft_state(state, -1));
	ddi_soft_state_free(state, 15);
	kit_expect_reports(test, 0);

	ddi_soft_state_free(state, 16);
	kit_expect_report(test, "bad soft state: item 16 freed from a table of 16");
	ddi_soft_state_fini(&state);
	ddi_soft_state_free(state, 0);
	kit_expect_report(test, "bad soft state: item 0 freed from a NULL table");
	ddi_soft_state_fini(&state);
	kit_expect_report(test, "bad soft state: ddi_soft_state_fini of a NULL table");
}

static void names_are_copied(struct kunit *test)
{
	ddi_soft_state_bystr *state;
	char name[] = "disk0";

	KUNIT_ASSERT_EQ(test, ddi_soft_state_bystr_init(&state, 24, 4), 0);
	KUNIT_EXPECT_EQ(test, ddi_soft_state_bystr_zalloc(state, name), DDI_SUCCESS);
	KUNIT_EXPECT_EQ(test, ddi_soft_state_bystr_zalloc(state, name), DDI_FAILURE);
	name[4] = '1';
	KUNIT_EXPECT_NULL(test, ddi_soft_state_bystr_get(state, name));
	KUNIT_EXPECT_EQ(test, ddi_soft_state_bystr_zalloc(state, name), DDI_SUCCESS);
	KUNIT_EXPECT_TRUE(test, kit_filled(ddi_soft_state_bystr_get(state, "disk0"), 0, 24));
	ddi_soft_state_bystr_free(state, "disk0");
	ddi_soft_state_bystr_free(state, "disk0");
	kit_expect_report(test, "bad soft state: there is no item \"disk0\" to free");
	ddi_soft_state_bystr_fini(&state);
	KUNIT_EXPECT_NULL(test, state);
}

static void strings_get_the_lowest_ids(struct kunit *test)
{
	ddi_strid *strid;

	KUNIT_ASSERT_EQ(test, ddi_strid_init(&strid, 2), DDI_SUCCESS);
	KUNIT_EXPECT_EQ(test, ddi_strid_alloc(strid, "a"), 1);
	KUNIT_EXPECT_EQ(test, ddi_strid_alloc(strid, "a"), 0);
	KUNIT_EXPECT_EQ(test, ddi_strid_alloc(strid, "b"), 2);
	KUNIT_EXPECT_EQ(test, ddi_strid_str2id(strid, "b"), 2);
	KUNIT_EXPECT_STREQ(test, ddi_strid_id2str(strid, 1), "a");
	ddi_strid_free(strid, 1);
	KUNIT_EXPECT_EQ(test, ddi_strid_str2id(strid, "a"), 0);
	ddi_strid_free(strid, 1);
	kit_expect_report(test, "bad soft state: no string has id 1");
	KUNIT_EXPECT_EQ(test, ddi_strid_alloc(strid, "c"), 1);
	ddi_strid_fini(&strid);
	KUNIT_EXPECT_NULL(test, strid);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(items_are_zeroed_and_never_move),
	KUNIT_CASE(only_some_mistakes_are_misuse),
	KUNIT_CASE(names_are_copied),
	KUNIT_CASE(strings_get_the_lowest_ids),
	{}
};

KIT_SUITE(soft_state, cases);
