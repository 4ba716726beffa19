// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The list of all that clients have made and must destroy: object caches, pools and arenas.
 *
 * An arena may be made where nothing can sleep, so a raw spinlock guards the list. Whoever
 * walks it may sleep, and so holds no lock but pins the entry that they are at.
 */
#include "compat/compat.h"

#include <linux/wait_bit.h>

#include "base/base.h"

/* The oldest first. */
LIST_HEAD(solkmem_trackers);
static DEFINE_RAW_SPINLOCK(trackers_lock);

/* Unless the tracker has an owner already, that is the module whose code @creator is in. */
void solkmem_track(struct solkmem_tracker *tracker, const struct solkmem_tracker_ops *ops,
		   unsigned long creator)
{
	unsigned long irq;

	tracker->ops = ops;
	tracker->creator = tracker->owner ? 0 : creator;
	raw_spin_lock_irqsave(&trackers_lock, irq);
	list_add_tail(&tracker->link, &solkmem_trackers);
	raw_spin_unlock_irqrestore(&trackers_lock, irq);
}

static bool try_untrack(struct solkmem_tracker *tracker)
{
	bool pinned;

	raw_spin_lock_irq(&trackers_lock);
	pinned = tracker->pins;
	if (!pinned)
		list_del(&tracker->link);
	raw_spin_unlock_irq(&trackers_lock);
	return !pinned;
}

/* Waits until no walk is at @tracker. It does nothing to one that was never tracked. */
void solkmem_untrack(struct solkmem_tracker *tracker)
{
	might_sleep();
	if (tracker->ops)
		wait_var_event(tracker, try_untrack(tracker));
}

/* Moves the pin from @tracker to the one after it, or from NULL to the first, and returns that. */
struct solkmem_tracker *solkmem_tracker_next(struct solkmem_tracker *tracker)
{
	struct solkmem_tracker *next = NULL;
	struct list_head *link;

	cond_resched();
	raw_spin_lock_irq(&trackers_lock);
	link = tracker ? tracker->link.next : solkmem_trackers.next;
	if (link != &solkmem_trackers) {
		next = list_entry(link, struct solkmem_tracker, link);
		next->pins++;
	}
	if (tracker)
		tracker->pins--;
	raw_spin_unlock_irq(&trackers_lock);
	if (tracker) {
		/* Pairs with the wait in solkmem_untrack(). */
		smp_mb();
		wake_up_var(tracker);
	}
	return next;
}

static void find_owner(struct solkmem_tracker *tracker, struct module *mod)
{
	if (within_module(READ_ONCE(tracker->creator), mod)) {
		WRITE_ONCE(tracker->owner, mod);
		WRITE_ONCE(tracker->creator, 0);
	}
}

/* The creator may be in the module's init section, which is about to be freed. */
void solkmem_trackers_module_live(struct module *mod)
{
	struct solkmem_tracker *tracker;

	solkmem_for_each_tracker(tracker)
		find_owner(tracker, mod);
}

void solkmem_trackers_module_going(struct module *mod)
{
	struct solkmem_tracker *tracker;

	solkmem_for_each_tracker(tracker) {
		bool owned;

		find_owner(tracker, mod);
		owned = READ_ONCE(tracker->owner) == mod;
		if (owned)
			WRITE_ONCE(tracker->owner, NULL);
		tracker->ops->module_going(tracker, mod, owned);
	}
}

/* For when no client is left. The newest goes first, since it may draw on an older one. */
void solkmem_trackers_abandon(void)
{
	while (!list_empty(&solkmem_trackers)) {
		struct solkmem_tracker *tracker = list_last_entry(&solkmem_trackers,
								  struct solkmem_tracker, link);

		tracker->ops->abandon(tracker);
	}
}
