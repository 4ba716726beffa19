// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Filesystem reclaim and the OOM killer, on behalf of callers that must run
 * neither. A thread of ours starts both simply by allocating with GFP_KERNEL.
 */
#include "base/compat.h"

#include <linux/oom.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>

#include "backing/avail.h"
#include "backing/gfp.h"
#include "base/threads.h"
#include "cache/oom.h"
#include "cache/reap.h"
#include "cache/shortage.h"

#define HELPER_GFP		(GFP_KERNEL | __GFP_NOWARN | __GFP_NOMEMALLOC)
/* All that reclaim can do, short of killing. */
#define RECLAIM_GFP		(HELPER_GFP | __GFP_RETRY_MAYFAIL)

static unsigned int helper_scope;
static struct kthread_work relieve_work;
static atomic_t wanted_orders;
static atomic_t someone_starves;

atomic_t solkmem_waiters;

void solkmem_oom_relieve(unsigned int order, bool starving)
{
	atomic_or(BIT(order), &wanted_orders);
	if (starving)
		atomic_set(&someone_starves, 1);
	kthread_queue_work(solkmem_helper, &relieve_work);
}

static bool can_allocate(gfp_t gfp, unsigned int order)
{
	struct page *page = alloc_pages(gfp, order);

	if (page)
		__free_pages(page, order);
	return page;
}

static void kill_one_process(void)
{
	can_allocate(HELPER_GFP, 0);
	/* Undo what before_oom() did to end that allocation. */
	if (current->flags & PF_MEMALLOC)
		memalloc_noreclaim_restore(helper_scope);
}

/*
 * Fragmentation does not justify a kill, but a lack of single pages does: as
 * many as compaction needs before it will try for @order.
 */
static void kill_if_short(unsigned int order)
{
	unsigned long needed = order ? 2UL << order : 1;
	struct page *page, *next;
	LIST_HEAD(pages);

	if (order > PAGE_ALLOC_COSTLY_ORDER)
		needed += solkmem_watermark(WMARK_LOW) - solkmem_watermark(WMARK_MIN);
	for (; needed && (page = alloc_page(RECLAIM_GFP)); needed--)
		list_add(&page->lru, &pages);
	if (needed && (atomic_read(&solkmem_waiters) || atomic_read(&solkmem_unbounded_calls)))
		kill_one_process();
	list_for_each_entry_safe(page, next, &pages, lru)
		__free_page(page);
}

/* What reclaim frees lands there, and only a slab allocation makes it let go of a batch. */
static void drain_kasan_quarantine(void)
{
	unsigned int batches = IS_ENABLED(CONFIG_KASAN_GENERIC) ? 16 : 0;

	while (batches--)
		kfree(kmalloc(1, RECLAIM_GFP));
}

static void relieve(struct kthread_work *work)
{
	unsigned int largest = __fls(atomic_xchg(&wanted_orders, 0) | 1);
	bool starving = atomic_xchg(&someone_starves, 0);

	drain_kasan_quarantine();
	if (can_allocate(RECLAIM_GFP, largest)) {
		/* One that starves while there is memory lacks something else; let it nap. */
		if (!starving)
			wake_up_all(&solkmem_memory_returned);
	} else if (starving) {
		/* Reclaimed dentries and inodes are freed by RCU callbacks. */
		rcu_barrier();
		drain_kasan_quarantine();
		kill_if_short(largest);
	}
}

static bool is_killable(struct task_struct *task)
{
	bool killable;

	if (task->flags & PF_KTHREAD || is_global_init(task) ||
	    task->signal->oom_score_adj == OOM_SCORE_ADJ_MIN)
		return false;
	/* One that is dying may be gone before the OOM killer looks. */
	if (task->flags & PF_EXITING || tsk_is_oom_victim(task) || fatal_signal_pending(task))
		return false;
	task_lock(task);
	killable = task->mm && !mm_flags_test(MMF_OOM_SKIP, task->mm) && !in_vfork(task);
	task_unlock(task);
	return killable;
}

static bool any_killable(void)
{
	struct task_struct *process, *task;
	bool found = false;

	rcu_read_lock();
	for_each_process_thread(process, task)
		found = found || is_killable(task);
	rcu_read_unlock();
	return found;
}

/* Adding to *@freed calls off the kill, and the allocation is tried again. */
static int before_oom(struct notifier_block *block, unsigned long unused, void *freed)
{
	unsigned long *pages = freed;

	if (solkmem_is_helper()) {
		/*
		 * With no victim the OOM killer panics, whereas KM_SLEEP is to
		 * wait. And left alone the allocator would come back here until
		 * there is none; PF_MEMALLOC makes it fail instead.
		 */
		*pages += solkmem_await_progress() || !any_killable();
		if (!(current->flags & PF_MEMALLOC))
			helper_scope = memalloc_noreclaim_save();
		return NOTIFY_OK;
	}

	/* This may be a caller of ours, stuck on a page table that only a kill can supply. */
	if (atomic_read(&solkmem_unbounded_calls))
		solkmem_oom_relieve(0, true);
	*pages += solkmem_await_progress();
	/* A waiter of ours may hold the last pages, and is no reason to panic. Wait with it. */
	if (!*pages && atomic_read(&solkmem_waiters) && !any_killable()) {
		schedule_timeout_uninterruptible(HZ / 20);
		*pages = 1;
	}
	return NOTIFY_OK;
}

static struct notifier_block oom_notifier = { .notifier_call = before_oom };

int __init solkmem_oom_init(void)
{
	kthread_init_work(&relieve_work, relieve);
	return register_oom_notifier(&oom_notifier);
}

void solkmem_oom_exit(void)
{
	/* The helper relies on the notifier, so let it finish first. */
	kthread_flush_worker(solkmem_helper);
	unregister_oom_notifier(&oom_notifier);
}
