// SPDX-License-Identifier: GPL-2.0 OR MIT
/* illumos's variables about memory. */
#include <linux/mm.h>
#include <sys/kmem.h>
#include <sys/vmsystm.h>

#include "kit/kit.h"

static void thresholds_are_in_order(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, minfree && minfree < desfree && desfree < lotsfree);
	KUNIT_EXPECT_TRUE(test, lotsfree < freemem && freemem < physmem);
	KUNIT_EXPECT_TRUE(test, swapfs_minfree < availrmem && availrmem <= physmem);
	KUNIT_EXPECT_TRUE(test, swapfs_reserve && pages_pp_maximum);
	KUNIT_EXPECT_LE(test, physmem, totalram_pages());
	KUNIT_EXPECT_EQ(test, kmem_max_cached, SZ_128K);
}

static void pages_convert(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, solkmem_btop(2 * PAGE_SIZE - 1), 1);
	KUNIT_EXPECT_EQ(test, solkmem_btop(solkmem_ptob(5)), 5);
}

/* It stays busy, since an idle CPU would refresh nothing. The limit only spares a hang. */
static bool freemem_gets_between(unsigned long low, unsigned long high)
{
	unsigned long limit = jiffies + 60 * HZ;

	while (READ_ONCE(freemem) < low || READ_ONCE(freemem) > high) {
		if (time_after(jiffies, limit))
			return false;
		cond_resched();
	}
	return true;
}

/* It takes pages, since a large buffer may be high memory, which does not count. */
static void freemem_follows_on_a_busy_cpu(struct kunit *test)
{
	unsigned long avail = kmem_avail() >> PAGE_SHIFT, count = avail / 4, before, i;
	struct page *page, *next;
	LIST_HEAD(pages);

	kit_pin(kit_last_cpu());
	/* So as to start from a fresh value. */
	WRITE_ONCE(freemem, 0);
	KUNIT_ASSERT_TRUE(test, freemem_gets_between(avail - count / 2, ULONG_MAX));
	before = READ_ONCE(freemem);
	for (i = 0; i < count && (page = alloc_page(GFP_KERNEL)); i++)
		list_add(&page->lru, &pages);
	KUNIT_EXPECT_EQ(test, i, count);
	KUNIT_EXPECT_TRUE(test, freemem_gets_between(0, before - count / 2));
	KUNIT_EXPECT_EQ(test, needfree, 0);
	list_for_each_entry_safe(page, next, &pages, lru)
		__free_page(page);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(thresholds_are_in_order),
	KUNIT_CASE(pages_convert),
	KUNIT_CASE_SLOW(freemem_follows_on_a_busy_cpu),
	{}
};

KIT_SUITE(memory, cases);
