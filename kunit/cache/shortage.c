// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How much is given back when memory is short, and when a process may be killed for it. */
#include <linux/oom.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/stop_machine.h>

#include "cache/pressure.h"

#define NOSLEEP_MOST_FREES 400

static int victim;
module_param(victim, int, 0400);
MODULE_PARM_DESC(victim, "The one killable process, for the cases of the killing suite");

static struct client client;

static void start_client(size_t size, size_t count, void (*destructor)(void *, void *),
			 void (*reclaim)(void *))
{
	client = (struct client){
		.size = size, .batch = 16, .destructor = destructor, .reclaim = reclaim,
	};
	client_create(&client, "client");
	client_fill(&client, count);
	WRITE_ONCE(client.willing, true);
}

static void stop_client(void)
{
	WRITE_ONCE(client.willing, false);
	kit_unhog(SIZE_MAX);
	client_destroy(&client);
}

static void free_nothing(void *unused)
{
	atomic_inc(&client.calls);
}

static void drop_all_then_allocate(void *unused)
{
	if (!READ_ONCE(client.willing) || !client_drop(&client, SIZE_MAX))
		return;
	ssleep(1);
	kmem_free(kmem_alloc(SZ_4M, KM_SLEEP), SZ_4M);
}

static void callback_waits_for_its_own_destructors(struct kunit *test)
{
	size_t part = kmem_avail() / 10 * 6;
	long kills = vm_event("oom_kill");
	void *chain = NULL;

	kit_need_small_guest(test);
	start_client(1016, part / SZ_1K, client_destructor, drop_all_then_allocate);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, SZ_4K, part, KM_SLEEP), part);
	chain_free(&chain, SZ_4K);
	stop_client();
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
}

static void small_shortage_takes_a_small_part(struct kunit *test)
{
	u64 count = kmem_avail() / 2 / SZ_4K;
	void *chain = NULL;

	kit_need_small_guest(test);
	kit_reap();
	start_client(SZ_4K, count, NULL, client_reclaim);
	kit_hog(0);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, SZ_4K, SZ_4M, KM_SLEEP), SZ_4M);
	kit_settle();
	KUNIT_EXPECT_LT(test, kmem_cache_stat(client.cache, "buf_inuse"), count);
	KUNIT_EXPECT_GT(test, kmem_cache_stat(client.cache, "buf_inuse"), count / 4 * 3);
	/* This does ask for everything. */
	KUNIT_EXPECT_EQ(test, kit_write("/proc/sys/vm/drop_caches", "2"), 0);
	KUNIT_EXPECT_TRUE(test, eventually(!kmem_cache_stat(client.cache, "buf_inuse")));
	stop_client();
	chain_free(&chain, SZ_4K);
}

static void past_reaps_excuse_no_callback(struct kunit *test)
{
	start_client(SZ_4K, 2000, NULL, client_reclaim);
	while (kmem_cache_stat(client.cache, "buf_inuse") > 400)
		kit_reap();
	KUNIT_EXPECT_EQ(test, kit_write("/proc/sys/vm/drop_caches", "2"), 0);
	KUNIT_EXPECT_TRUE(test, eventually(!kmem_cache_stat(client.cache, "buf_inuse")));
	stop_client();
}

static void fragment_memory(void)
{
	kit_hog_all();
	kit_hog(__GFP_MEMALLOC);
	kit_unhog_odd_pages();
}

static void fragmentation_starts_no_storm(struct kunit *test)
{
	unsigned int failures = 0;
	unsigned long start;
	void *chain = NULL;

	kit_need_small_guest(test);
	start_client(64, 1, NULL, free_nothing);
	fragment_memory();
	atomic_set(&client.calls, 0);
	start = jiffies;
	while (failures < 100) {
		failures += !chain_alloc(&chain, SZ_1M, 1, KM_NOSLEEP);
		usleep_range(5000, 6000);
	}
	KUNIT_EXPECT_LE(test, atomic_read(&client.calls), paced_calls_since(start));
	stop_client();
	chain_free(&chain, SZ_1M);
}

struct attempt {
	void *chain;
	u64 idle, frees;
};

static int fail_to_allocate(void *data)
{
	struct attempt *attempt = data;
	bool got;

	do {
		attempt->idle = kmem_cache_stat(client.cache, "buf_avail");
		attempt->frees = kmem_cache_stat(client.cache, "slab_free");
		got = chain_alloc(&attempt->chain, SZ_1M, 1, KM_NOSLEEP);
		attempt->frees = kmem_cache_stat(client.cache, "slab_free") - attempt->frees;
	} while (got);
	return 0;
}

static void failed_nosleep_does_little(struct kunit *test)
{
	struct attempt attempt = {};
	void *idle = NULL;
	unsigned int i;

	kit_need_small_guest(test);
	start_client(16, 0, NULL, NULL);
	/* One in each slab stays, so that giving back the others frees no page. */
	for (i = 0; i < 500; i++) {
		client_fill(&client, 1);
		stash_fill(&idle, client.cache, 199);
	}
	fragment_memory();
	stash_drop(&idle, client.cache, SIZE_MAX);
	/* Interrupts are off, and no other CPU adds its frees to the count. */
	stop_machine(fail_to_allocate, &attempt, NULL);
	KUNIT_EXPECT_GT(test, attempt.idle, 10 * NOSLEEP_MOST_FREES);
	KUNIT_EXPECT_LT(test, attempt.frees, NOSLEEP_MOST_FREES);
	stop_client();
	chain_free(&attempt.chain, SZ_1M);
}

static int keep_busy(void *unused)
{
	while (!kthread_should_stop()) {
		churn_buffers(1);
		usleep_range(200, 400);
	}
	return 0;
}

/* Each reap finds the busy thread's buffer, which is of no use to the waiter. */
static void slab_waits_out_fragmentation_calmly(struct kunit *test)
{
	long kills = vm_event("oom_kill"), attempts = kit_stat("wait_attempts");
	unsigned long start = jiffies;
	struct task_struct *busy;
	struct relief relief;
	kmem_cache_t *cache;
	void *stash = NULL;

	kit_need_small_guest(test);
	cache = plain_cache("contiguous", SZ_256K, KMC_SLAB);
	busy = kthread_run(keep_busy, NULL, "busy");
	KUNIT_ASSERT_TRUE(test, !IS_ERR(busy));
	relief_start(test, &relief, 2500);
	fragment_memory();
	stash_fill(&stash, cache, 64);
	relief_finish(test, &relief);
	kthread_stop(busy);
	stash_drop(&stash, cache, SIZE_MAX);
	kmem_cache_destroy(cache);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
	KUNIT_EXPECT_LT(test, kit_stat("wait_attempts") - attempts,
			(long)(30 + (jiffies - start) * 50 / HZ));
}

static void caller_in_reclaim_leaves_the_reserves(struct kunit *test)
{
	struct relief relief;
	unsigned int scope;
	long reserves;
	void *buf;

	kit_need_small_guest(test);
	relief_start(test, &relief, 200);
	kit_hog_all();
	reserves = kit_free_bytes();
	scope = memalloc_noreclaim_save();
	buf = kmem_alloc(SZ_16M, KM_SLEEP);
	memalloc_noreclaim_restore(scope);
	relief_finish(test, &relief);
	KUNIT_EXPECT_GT(test, relief.free_bytes, reserves * 2 / 3);
	kmem_free(buf, SZ_16M);
}

/* Two notifiers, around solkmem's, see how long it takes and whether it calls off the kill. */
static struct {
	struct task_struct *task;
	unsigned long entered, delay;
	bool would_kill;
} trial;

static int before_solkmem(struct notifier_block *block, unsigned long unused, void *freed)
{
	if (current == trial.task)
		trial.entered = jiffies;
	return NOTIFY_OK;
}

static int after_solkmem(struct notifier_block *block, unsigned long unused, void *freed)
{
	unsigned long *pages = freed;

	if (current == trial.task) {
		trial.delay += jiffies - trial.entered;
		trial.would_kill |= !*pages;
		if (!*pages)
			kit_unhog(SZ_1M);
	}
	*pages += 1;
	return NOTIFY_OK;
}

/* Takes pages until Linux would kill for one. Returns for how long solkmem put that off. */
static unsigned long delay_of_a_kill(void)
{
	struct notifier_block first = { .notifier_call = before_solkmem, .priority = INT_MAX };
	struct notifier_block last = { .notifier_call = after_solkmem, .priority = INT_MIN };
	struct page *page, *next;
	LIST_HEAD(pages);

	kit_hog_all();
	trial = (typeof(trial)){ .task = current };
	register_oom_notifier(&last);
	register_oom_notifier(&first);
	kit_shield(false);
	while (!trial.would_kill && (page = alloc_page(GFP_KERNEL)))
		list_add(&page->lru, &pages);
	list_for_each_entry_safe(page, next, &pages, lru)
		__free_page(page);
	kit_shield(true);
	unregister_oom_notifier(&first);
	unregister_oom_notifier(&last);
	return trial.delay;
}

/*
 * The janitor gets a tick to look round. A busy host can stretch that, but not
 * ten times running; a grace period would show in each try, as they are far apart.
 */
static bool kill_is_prompt(void)
{
	unsigned int tries;

	for (tries = 0; tries < 10; tries++) {
		msleep(2100);
		if (delay_of_a_kill() < HZ / 5)
			return true;
	}
	return false;
}

static void nothing_to_give_delays_no_kill(struct kunit *test)
{
	kit_need_small_guest(test);
	start_client(SZ_4K, 1000, NULL, free_nothing);
	KUNIT_EXPECT_TRUE(test, kill_is_prompt());
	KUNIT_EXPECT_GT(test, atomic_read(&client.calls), 0);
	stop_client();
}

/* The janitor gives back the idle memory, so no kill may come before it has run. */
static void late_janitor_is_waited_for(struct kunit *test)
{
	struct stall stall;

	kit_need_small_guest(test);
	kit_hog_all();
	stall_janitor(test, &stall, 4 * HZ);
	delay_of_a_kill();
	KUNIT_EXPECT_TRUE(test, READ_ONCE(stall.over));
	stall_finish(&stall);
}

static DEFINE_MUTEX(stuck_lock);

static void get_stuck(void *unused)
{
	atomic_inc(&client.calls);
	mutex_lock(&stuck_lock);
	mutex_unlock(&stuck_lock);
}

static void stuck_callback_delays_one_kill_only(struct kunit *test)
{
	kit_need_small_guest(test);
	start_client(SZ_4K, 1000, NULL, get_stuck);
	mutex_lock(&stuck_lock);
	delay_of_a_kill();
	KUNIT_EXPECT_EQ(test, atomic_read(&client.calls), 1);
	KUNIT_EXPECT_TRUE(test, kill_is_prompt());
	mutex_unlock(&stuck_lock);
	stop_client();
}

static struct kunit_case cases[] = {
	KUNIT_CASE(callback_waits_for_its_own_destructors),
	KUNIT_CASE(small_shortage_takes_a_small_part),
	KUNIT_CASE(past_reaps_excuse_no_callback),
	KUNIT_CASE(fragmentation_starts_no_storm),
	KUNIT_CASE(failed_nosleep_does_little),
	KUNIT_CASE(slab_waits_out_fragmentation_calmly),
	KUNIT_CASE(caller_in_reclaim_leaves_the_reserves),
	KUNIT_CASE(nothing_to_give_delays_no_kill),
	KUNIT_CASE(late_janitor_is_waited_for),
	KUNIT_CASE(stuck_callback_delays_one_kill_only),
	{}
};

KIT_SUITE_APART(shortage, cases);

/* Single pages can be had, but too few for one slab, or for compaction to start. */
static void large_slab_is_worth_a_kill(struct kunit *test)
{
	long kills = vm_event("oom_kill");
	kmem_cache_t *cache;
	void *stash = NULL;

	kit_need_small_guest(test);
	cache = plain_cache("contiguous", SZ_512K, KMC_SLAB);
	kit_hog_all();
	kit_unhog(SZ_256K);
	stash_fill(&stash, cache, 16);
	kit_unhog(SIZE_MAX);
	stash_drop(&stash, cache, SIZE_MAX);
	kmem_cache_destroy(cache);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills + 1);
}

static struct {
	struct task_struct *task;
	struct completion begun, may_end;
} death;

/* An exiting process needs its mmap_lock once more, and keeps its memory until then. */
static void kill_slowly(struct work_struct *work)
{
	struct mm_struct *mm = get_task_mm(death.task);

	mmgrab(mm);
	mmput(mm);
	down_write(&mm->mmap_lock);
	send_sig(SIGKILL, death.task, 1);
	complete(&death.begun);
	wait_for_completion(&death.may_end);
	up_write(&mm->mmap_lock);
	mmdrop(mm);
}

/* Ends the process after solkmem has looked for a victim, and before Linux does. */
static int end_the_death(struct notifier_block *block, unsigned long unused, void *freed)
{
	if (solkmem_stat("waiters")) {
		complete_all(&death.may_end);
		while (!READ_ONCE(death.task->exit_state))
			msleep(20);
		kit_unhog(SIZE_MAX);
	}
	return NOTIFY_OK;
}

/* Linux panics if it is asked to kill and then finds nobody. */
static void dying_process_is_no_victim(struct kunit *test)
{
	struct notifier_block last = { .notifier_call = end_the_death, .priority = INT_MIN };
	static DECLARE_WORK(killer, kill_slowly);
	long kills = vm_event("oom_kill");
	struct pid *pid;
	void *buf;

	kit_need_small_guest(test);
	pid = find_get_pid(victim);
	death.task = get_pid_task(pid, PIDTYPE_PID);
	put_pid(pid);
	KUNIT_ASSERT_NOT_NULL(test, death.task);
	init_completion(&death.begun);
	init_completion(&death.may_end);
	queue_work(system_long_wq, &killer);
	wait_for_completion(&death.begun);
	register_oom_notifier(&last);
	kit_hog_all();
	buf = kmem_alloc(SZ_16M, KM_SLEEP);
	unregister_oom_notifier(&last);
	KUNIT_EXPECT_TRUE(test, completion_done(&death.may_end));
	complete_all(&death.may_end);
	flush_work(&killer);
	put_task_struct(death.task);
	kmem_free(buf, SZ_16M);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
}

/* The guest's script starts a victim for each. */
static struct kunit_case killing_cases[] = {
	KUNIT_CASE(large_slab_is_worth_a_kill),
	KUNIT_CASE(dying_process_is_no_victim),
	{}
};

KIT_SUITE_APART(killing, killing_cases);
