// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The end of a shortage: putting a kill off, and asking for one.
 *
 * A kill is put off only when some cache, or the kernel as a whole, holds less than at
 * any time in this shortage. Freeing and refilling sets no new low, and lows only fall,
 * so no client can keep the OOM killer from its work.
 *
 * A waiter may hold its filesystem's locks, so it can start neither filesystem reclaim
 * nor the OOM killer. The helper thread starts both for it, by allocating with GFP_KERNEL.
 */
#include "compat/compat.h"

#include <linux/oom.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/suspend.h>

#include "base/base.h"
#include "kmem/backend.h"
#include "reclaim/reclaim.h"

#define HELPER_GFP	(GFP_KERNEL | __GFP_NOWARN | __GFP_NOMEMALLOC)
/* All that reclaim can do, short of killing. */
#define RECLAIM_GFP	(HELPER_GFP | __GFP_RETRY_MAYFAIL)

atomic_t solkmem_waiters;

/* Guards what follows, and each cache's @held_low and @last_tries_failed. Its waits are bounded. */
static DEFINE_MUTEX(lows_mutex);
static unsigned long kernel_low;
static unsigned long last_ended = INITIAL_JIFFIES - SOLKMEM_STALE;

/* Lowers the lows to what is held now, or with @reset sets them. True if they fell by a page. */
static bool update_lows(bool reset)
{
	unsigned long pages = solkmem_kernel_pages_in_use(), fall = 0;
	struct solkmem_cache *cache;

	lockdep_assert_held(&lows_mutex);
	if (reset || pages < kernel_low) {
		fall = PAGE_SIZE;
		kernel_low = pages;
	}
	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		unsigned long held = solkmem_cache_held(cache);

		if (!reset && held >= cache->reap->held_low)
			continue;
		if (cache->reap->held_low != ULONG_MAX && !cache->supplier.alloc)
			fall += (cache->reap->held_low - held) * cache->slot_size;
		cache->reap->held_low = held;
	}
	rcu_read_unlock();
	return fall >= PAGE_SIZE;
}

/* Reaps idle memory, and waits for that and for the active tasks. True at a new low. */
static bool reap_to_new_low(unsigned long deadline)
{
	int ticket = solkmem_reap_idle();
	bool ended;

	do {
		ended = wait_event_timeout(solkmem_work_ended, solkmem_reap_is_done(ticket) &&
					   !solkmem_tasks_active(SOLKMEM_STALE), SOLKMEM_NAP);
		if (update_lows(false))
			return true;
	} while (!ended && time_before(jiffies, deadline));
	return false;
}

/* Had this callback's last tries failed shortly before @time? Then it gets no more. */
static bool is_paced(const struct solkmem_cache *cache, unsigned long time)
{
	return time - cache->reap->callback.last_tries_failed < SOLKMEM_PACE;
}

static void ask_callbacks(long bytes, enum solkmem_tries tries, unsigned long began)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_callback_cache(cache)
		solkmem_callback_ask(cache, bytes, is_paced(cache, began) ? SOLKMEM_PACED : tries);
	rcu_read_unlock();
}

static void pace_callbacks(unsigned long began)
{
	struct solkmem_cache *cache;

	rcu_read_lock();
	solkmem_for_each_callback_cache(cache)
		if (!is_paced(cache, began))
			cache->reap->callback.last_tries_failed = jiffies;
	rcu_read_unlock();
}

static bool ask_to_new_low(long bytes, enum solkmem_tries tries, unsigned long began)
{
	unsigned long deadline = began + SOLKMEM_STALE, before = ULONG_MAX, pages;
	bool was_short = solkmem_memory_is_short(0);

	do {
		ask_callbacks(bytes, tries, began);
		/* The second reap takes what the callbacks have freed into magazines. */
		if (reap_to_new_low(deadline) || reap_to_new_low(deadline))
			return true;
		/* Linux made its last attempt before we waited, and the next would succeed. */
		if (was_short && !solkmem_memory_is_short(0))
			return true;
		/* A client that has grown since its low must first fall back to it. */
		pages = solkmem_kernel_pages_in_use();
		if (pages >= before)
			break;
		before = pages;
		tries = SOLKMEM_LAST_TRIES;
	} while (time_before(jiffies, deadline));
	return false;
}

/* For one who would otherwise kill or fail. Asks for @bytes, and returns whether to try again. */
static bool reclaim_to_new_low(long bytes)
{
	unsigned long began;
	bool is_new, progress;

	mutex_lock(&lows_mutex);
	is_new = jiffies - last_ended >= SOLKMEM_STALE;
	if (is_new)
		update_lows(true);
	began = jiffies;
	/* With few tries, callbacks that show only in the lows would put the kill off for minutes. */
	progress = ask_to_new_low(bytes, is_new ? SOLKMEM_RETRIES : SOLKMEM_LAST_TRIES, began);
	if (progress)
		solkmem_tasks_touch(SOLKMEM_STALE);
	else
		pace_callbacks(began);
	/* Linux may now kill, which ends this shortage. */
	last_ended = progress ? jiffies : jiffies - SOLKMEM_STALE;
	mutex_unlock(&lows_mutex);
	return progress;
}

/* One that is on its way out may be gone before the OOM killer looks, unless it is stuck. */
static bool is_leaving(struct task_struct *task)
{
	if (task == current)
		return false;
	return task->flags & PF_EXITING ||
	       (fatal_signal_pending(task) && READ_ONCE(task->__state) != TASK_UNINTERRUPTIBLE);
}

static bool is_killable(struct task_struct *task)
{
	bool killable;

	if (task->flags & PF_KTHREAD || is_global_init(task) || tsk_is_oom_victim(task) ||
	    is_leaving(task))
		return false;
	if (task->signal->oom_score_adj == OOM_SCORE_ADJ_MIN &&
	    !(task == current && solkmem_is_dying()))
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

static unsigned int helper_scope;
static atomic_t wanted_orders, someone_starves;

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

static void reclaim_for_waiters(struct kthread_work *work)
{
	unsigned int largest = __fls(atomic_xchg(&wanted_orders, 0) | 1);
	bool starving = atomic_xchg(&someone_starves, 0);

	drain_kasan_quarantine();
	if (can_allocate(RECLAIM_GFP, largest)) {
		/* One that starves while there is memory lacks something else; let it nap. */
		if (!starving)
			wake_up(&solkmem_memory_returned);
	} else if (starving) {
		/* Reclaimed dentries and inodes are freed by RCU callbacks. */
		rcu_barrier();
		drain_kasan_quarantine();
		kill_if_short(largest);
	}
}

static DEFINE_KTHREAD_WORK(helper_work, reclaim_for_waiters);

/* Has the helper reclaim a block of @order, and kill for it if the caller is @starving. */
void solkmem_helper_reclaim(unsigned int order, bool starving)
{
	atomic_or(BIT(order), &wanted_orders);
	if (starving)
		atomic_set(&someone_starves, 1);
	kthread_queue_work(solkmem_helper, &helper_work);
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
		*pages += reclaim_to_new_low(SZ_1M) || !any_killable();
		if (!(current->flags & PF_MEMALLOC))
			helper_scope = memalloc_noreclaim_save();
		return NOTIFY_OK;
	}

	*pages += reclaim_to_new_low(SZ_1M);
	/* A waiter of ours may hold the last pages, and is no reason to panic. Wait with it. */
	if (!*pages && atomic_read(&solkmem_waiters) && !any_killable()) {
		schedule_timeout_uninterruptible(SOLKMEM_NAP);
		*pages = 1;
	}
	/* This may be a caller of ours, stuck on a page table that only a kill can supply. */
	if (atomic_read(&solkmem_unbounded_calls))
		solkmem_helper_reclaim(0, true);
	return NOTIFY_OK;
}

/*
 * The image must fit in half of memory, and Linux aims at two fifths. The OOM killer is off
 * by the time that it shrinks memory, and some kernels have frozen our threads too. So the
 * callbacks are asked beforehand, until the kernel's part is a quarter.
 */
static int before_hibernation(struct notifier_block *block, unsigned long event, void *unused)
{
	long excess;

	if (event != PM_HIBERNATION_PREPARE)
		return NOTIFY_DONE;
	do {
		excess = solkmem_kernel_pages_in_use() - totalram_pages() / 4;
	} while (excess > 0 && reclaim_to_new_low(excess << PAGE_SHIFT));
	return NOTIFY_OK;
}

static struct notifier_block oom_notifier = { .notifier_call = before_oom };
static struct notifier_block pm_notifier = { .notifier_call = before_hibernation };

int __init solkmem_oom_init(void)
{
	int err = register_pm_notifier(&pm_notifier);

	if (err)
		return err;
	err = register_oom_notifier(&oom_notifier);
	if (err)
		unregister_pm_notifier(&pm_notifier);
	return err;
}

void solkmem_oom_exit(void)
{
	/* The helper relies on the notifier, so let it finish first. */
	kthread_flush_worker(solkmem_helper);
	unregister_oom_notifier(&oom_notifier);
	unregister_pm_notifier(&pm_notifier);
}
