// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * illumos's variables about memory. Ported code reads them without a call, so timers
 * refresh them. A deferrable timer wakes no CPU, but neither does it fire on an idle
 * one while another is busy, so every housekeeping CPU has its own.
 */
#include "compat/compat.h"

#include <linux/cpuhotplug.h>
#include <linux/timer.h>
#include <solkmem/memory.h>

#include "api/api.h"
#include "base/base.h"
#include "kmem/cache.h"
#include "base/worker.h"
#include "reclaim/reclaim.h"

#define PERIOD (HZ / 2)

unsigned long solkmem_physmem;
EXPORT_SYMBOL(solkmem_physmem);
unsigned long solkmem_freemem;
EXPORT_SYMBOL(solkmem_freemem);
unsigned long solkmem_availrmem;
EXPORT_SYMBOL(solkmem_availrmem);
unsigned long solkmem_needfree;
EXPORT_SYMBOL(solkmem_needfree);
unsigned long solkmem_lotsfree;
EXPORT_SYMBOL(solkmem_lotsfree);
unsigned long solkmem_desfree;
EXPORT_SYMBOL(solkmem_desfree);
unsigned long solkmem_minfree;
EXPORT_SYMBOL(solkmem_minfree);
unsigned long solkmem_swapfs_minfree;
EXPORT_SYMBOL(solkmem_swapfs_minfree);
unsigned long solkmem_swapfs_reserve;
EXPORT_SYMBOL(solkmem_swapfs_reserve);
unsigned long solkmem_pages_pp_maximum;
EXPORT_SYMBOL(solkmem_pages_pp_maximum);
size_t solkmem_kmem_max_cached = SOLKMEM_PER_CPU_MAX;
EXPORT_SYMBOL(solkmem_kmem_max_cached);

static DEFINE_PER_CPU(struct timer_list, timers);
static unsigned long refreshed;
static int hotplug_state;

static void refresh(void)
{
	unsigned long total = solkmem_kernel_pages(), free = solkmem_avail_pages();
	unsigned long anon = global_node_page_state(NR_ACTIVE_ANON) +
			     global_node_page_state(NR_INACTIVE_ANON);

	WRITE_ONCE(refreshed, jiffies);
	WRITE_ONCE(solkmem_physmem, total);
	WRITE_ONCE(solkmem_freemem, free);
	WRITE_ONCE(solkmem_availrmem, min(free + anon, total));
	WRITE_ONCE(solkmem_needfree, PFN_UP(atomic_long_read(&solkmem_bytes_awaited)));
	WRITE_ONCE(solkmem_lotsfree, total / 64);
	WRITE_ONCE(solkmem_desfree, total / 128);
	WRITE_ONCE(solkmem_minfree, total / 256);
	WRITE_ONCE(solkmem_swapfs_minfree, total / 8);
	WRITE_ONCE(solkmem_swapfs_reserve, min(total / 16, SZ_4M / PAGE_SIZE));
	WRITE_ONCE(solkmem_pages_pp_maximum, total / 25);
}

static void refresh_timer(struct timer_list *timer)
{
	/* One CPU's work will do for all. */
	if (jiffies - READ_ONCE(refreshed) >= PERIOD / 2)
		refresh();
	mod_timer(timer, jiffies + PERIOD);
}

static int start_timer(unsigned int cpu)
{
	struct timer_list *timer = per_cpu_ptr(&timers, cpu);

	timer_setup(timer, refresh_timer, TIMER_DEFERRABLE | TIMER_PINNED);
	timer->expires = jiffies + PERIOD;
	if (!solkmem_cpu_is_isolated(cpu))
		add_timer_on(timer, cpu);
	return 0;
}

static int stop_timer(unsigned int cpu)
{
	timer_delete_sync(per_cpu_ptr(&timers, cpu));
	return 0;
}

int __init solkmem_memory_init(void)
{
	refresh();
	hotplug_state = cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "solkmem/memory:online", start_timer,
					  stop_timer);
	return min(hotplug_state, 0);
}

void solkmem_memory_exit(void)
{
	cpuhp_remove_state(hotplug_state);
}
