/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the suites about giving memory back have in common. */
#ifndef CACHE_PRESSURE_H
#define CACHE_PRESSURE_H

#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/swap.h>

#include "kit/client.h"
#include "kit/probe.h"

/* Waits for @condition. The limit is there only to make a failure of a hang. */
#define eventually(condition) ({			\
	unsigned int __naps = 2000;			\
							\
	while (!(condition) && --__naps)		\
		msleep(20);				\
	__naps > 0;					\
})

static inline long vm_event(const char *name)
{
	return kit_number("/proc/vmstat", name);
}

/* The memory of which the documented bounds are shares. */
static inline long usable_bytes(void)
{
	return nr_free_buffer_pages() * PAGE_SIZE;
}

/* The most calls that "about once a second" allows. A slow host only raises it. */
static inline int paced_calls_since(unsigned long start)
{
	return 2 + (jiffies - start) * 5 / 4 / HZ;
}

static inline void count_callback(void *calls)
{
	atomic_inc(calls);
}

static inline kmem_cache_t *callback_cache(const char *name, size_t size,
					   void (*reclaim)(void *), void *private)
{
	return kmem_cache_create(name, size, 0, NULL, NULL, reclaim, private, NULL, 0);
}

static inline void stash_fill(void **stash, kmem_cache_t *cache, size_t count)
{
	while (count--)
		stash_push(stash, kmem_cache_alloc(cache, KM_SLEEP));
}

static inline void stash_drop(void **stash, kmem_cache_t *cache, size_t count)
{
	while (*stash && count--)
		kmem_cache_free(cache, stash_pop(stash));
}

/* A client that holds @bytes, and frees up to 16 MiB in each call once it is willing. */
static inline void start_large_client(struct client *client, size_t bytes)
{
	*client = (struct client){ .size = SZ_4K, .batch = 4096, .reclaim = client_reclaim };
	client_create(client, "large");
	client_fill(client, bytes / SZ_4K);
}

/* Gives the hog's pages back once somebody has waited for a while. */
struct relief {
	struct task_struct *thread;
	unsigned int delay_ms;
	long waits;
	long free_bytes;	/* that the waiter had left to others */
	bool came;
};

static inline int relief_thread(void *data)
{
	struct relief *relief = data;

	while (solkmem_stat("waits") == relief->waits && !kthread_should_stop())
		msleep(20);
	msleep(relief->delay_ms);
	relief->free_bytes = kit_free_bytes();
	WRITE_ONCE(relief->came, true);
	kit_unhog(SIZE_MAX);
	while (!kthread_should_stop())
		msleep(20);
	return 0;
}

/* Call this before the hog, since a thread takes memory. */
static inline void relief_start(struct kunit *test, struct relief *relief, unsigned int delay_ms)
{
	*relief = (struct relief){ .delay_ms = delay_ms, .waits = solkmem_stat("waits") };
	relief->thread = kthread_run(relief_thread, relief, "relief");
	KUNIT_ASSERT_TRUE(test, !IS_ERR(relief->thread));
}

/* Expects that the caller could not go on without it. */
static inline void relief_finish(struct kunit *test, struct relief *relief)
{
	KUNIT_EXPECT_TRUE(test, READ_ONCE(relief->came));
	kthread_stop(relief->thread);
}

/* Keeps solkmem's janitor from its work, as a CPU that is held up would. */
struct stall {
	struct kthread_work work;
	struct completion begun, may_end;
	long timeout;
	bool over;
};

static inline void stall_work(struct kthread_work *work)
{
	struct stall *stall = container_of(work, struct stall, work);

	complete(&stall->begun);
	wait_for_completion_timeout(&stall->may_end, stall->timeout);
	WRITE_ONCE(stall->over, true);
}

static inline void stall_janitor(struct kunit *test, struct stall *stall, long timeout)
{
	struct kthread_worker *janitor = NULL;
	struct task_struct *task;

	rcu_read_lock();
	for_each_process(task)
		if (!strcmp(task->comm, "solkmem_janitor"))
			janitor = kthread_data(task);
	rcu_read_unlock();
	KUNIT_ASSERT_NOT_NULL(test, janitor);
	*stall = (struct stall){ .timeout = timeout };
	init_completion(&stall->begun);
	init_completion(&stall->may_end);
	kthread_init_work(&stall->work, stall_work);
	kthread_queue_work(janitor, &stall->work);
	wait_for_completion(&stall->begun);
}

static inline void stall_finish(struct stall *stall)
{
	complete(&stall->may_end);
	kthread_flush_work(&stall->work);
}

/* A client whose destructor is slower than any caller. */
static inline void start_slow_client(struct client *client)
{
	*client = (struct client){
		.size = 4000,
		.constructor = client_constructor,
		.destructor = client_destructor,
		.destructor_us = 1000,
		.destructor_period = 8,
	};
	client_create(client, "slow");
}

/* Allocates and frees a single object, as often as would fill @bytes. */
static inline void client_cycle(struct client *client, long bytes)
{
	for (; bytes > 0; bytes -= client->size) {
		client_free(client, client_alloc(client));
		cond_resched();
	}
}

static inline void finish_slow_client(struct kunit *test, struct client *client)
{
	client_destroy(client);
	KUNIT_EXPECT_EQ(test, atomic_read(&client->destroyed), atomic_read(&client->constructed));
}

#endif
