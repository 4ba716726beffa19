// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Takes the machine's free memory away, page by page. */
#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/oom.h>

#include "kit/kit.h"

static bool may_exhaust;
module_param(may_exhaust, bool, 0400);
MODULE_PARM_DESC(may_exhaust, "Allow the cases that use up all memory");

static LIST_HEAD(pages);
static DEFINE_MUTEX(pages_lock);

static int hold_off_oom(struct notifier_block *block, unsigned long unused, void *freed)
{
	if (strcmp(current->comm, "solkmem_helper")) {
		msleep(20);
		*(unsigned long *)freed += 1;
	}
	return NOTIFY_OK;
}

/* Keeps a passing allocation, such as for a new kworker, from killing or panicking. */
void kit_shield(bool on)
{
	static struct notifier_block notifier = { .notifier_call = hold_off_oom };
	static bool is_on;

	if (on && !is_on)
		register_oom_notifier(&notifier);
	else if (!on && is_on)
		unregister_oom_notifier(&notifier);
	is_on = on;
}

void kit_need_small_guest(struct kunit *test)
{
	if (!may_exhaust)
		kunit_skip(test, "it would use up all memory; load with may_exhaust=1");
	kit_shield(true);
}

/* Returns how many bytes it got. */
size_t kit_hog(gfp_t gfp)
{
	struct page *page;
	size_t bytes = 0;

	while ((page = alloc_page(gfp | __GFP_NOWARN))) {
		mutex_lock(&pages_lock);
		list_add(&page->lru, &pages);
		mutex_unlock(&pages_lock);
		bytes += PAGE_SIZE;
		cond_resched();
	}
	return bytes;
}

/* Leaves nothing that GFP_KERNEL could get, even by reclaim. */
size_t kit_hog_all(void)
{
	size_t bytes = 0;
	unsigned int i;

	for (i = 0; i < 3; i++) {
		bytes += kit_hog(GFP_KERNEL | __GFP_RETRY_MAYFAIL);
		msleep(50);	/* for what RCU and kswapd were about to free */
	}
	return bytes + kit_hog(GFP_KERNEL | __GFP_RETRY_MAYFAIL);
}

static void unhog(size_t bytes, unsigned long pfn_bits)
{
	struct page *page, *next;

	mutex_lock(&pages_lock);
	list_for_each_entry_safe(page, next, &pages, lru) {
		if (bytes < PAGE_SIZE)
			break;
		if ((page_to_pfn(page) & pfn_bits) != pfn_bits)
			continue;
		list_del(&page->lru);
		__free_page(page);
		bytes -= PAGE_SIZE;
	}
	mutex_unlock(&pages_lock);
}

void kit_unhog(size_t bytes)
{
	unhog(bytes, 0);
}

/* Half of memory is then free, and no two of those pages are neighbours. */
void kit_unhog_odd_pages(void)
{
	unhog(SIZE_MAX, 1);
}
