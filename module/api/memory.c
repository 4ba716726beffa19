// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * illumos's and NetBSD's variables about memory. Ported code reads them without a call,
 * so timers refresh them. A deferrable timer wakes no CPU, but neither does it fire on
 * an idle one while another is busy, so every housekeeping CPU has its own.
 */
#include "compat/compat.h"

#include <linux/cpuhotplug.h>
#include <linux/timer.h>
#include <solkmem/memory.h>
#include <solkmem/netbsd_pool.h>

#include "api/api.h"
#include "base/base.h"
#include "kmem/cache.h"
#include "base/worker.h"
#include "reclaim/reclaim.h"

#define PERIOD (HZ / 2)
#define NETBSD_MAXPATHLEN 1024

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

const unsigned long solkmem_pagesize = PAGE_SIZE;
EXPORT_SYMBOL(solkmem_pagesize);
const unsigned int solkmem_pageshift = PAGE_SHIFT;
EXPORT_SYMBOL(solkmem_pageshift);
const unsigned long solkmem_pageoffset = PAGE_SIZE - 1;
EXPORT_SYMBOL(solkmem_pageoffset);
const unsigned long long solkmem_pagemask = ~(PAGE_SIZE - 1ULL);
EXPORT_SYMBOL(solkmem_pagemask);
const unsigned long solkmem_mmu_pagesize = PAGE_SIZE;
EXPORT_SYMBOL(solkmem_mmu_pagesize);
const unsigned int solkmem_mmu_pageshift = PAGE_SHIFT;
EXPORT_SYMBOL(solkmem_mmu_pageshift);
const unsigned long solkmem_mmu_pageoffset = PAGE_SIZE - 1;
EXPORT_SYMBOL(solkmem_mmu_pageoffset);
const unsigned long solkmem_mmu_pagemask = PAGE_MASK;
EXPORT_SYMBOL(solkmem_mmu_pagemask);

unsigned long solkmem_netbsd_physmem;
EXPORT_SYMBOL(solkmem_netbsd_physmem);
unsigned long solkmem_netbsd_bufmem_lowater;
EXPORT_SYMBOL(solkmem_netbsd_bufmem_lowater);
unsigned long solkmem_netbsd_bufmem_hiwater;
EXPORT_SYMBOL(solkmem_netbsd_bufmem_hiwater);
struct solkmem_uvmexp solkmem_netbsd_uvmexp = {
	.pagesize = PAGE_SIZE,
	.pagemask = PAGE_SIZE - 1,
	.pageshift = PAGE_SHIFT,
};
EXPORT_SYMBOL(solkmem_netbsd_uvmexp);
struct pool_cache *solkmem_netbsd_pnbuf_cache;
EXPORT_SYMBOL(solkmem_netbsd_pnbuf_cache);

static DEFINE_PER_CPU(struct timer_list, timers);
static unsigned long refreshed;
static int hotplug_state;

unsigned long solkmem_ptob(unsigned long pages)
{
	return pages << PAGE_SHIFT;
}
EXPORT_SYMBOL(solkmem_ptob);

unsigned long solkmem_btop(unsigned long bytes)
{
	return bytes >> PAGE_SHIFT;
}
EXPORT_SYMBOL(solkmem_btop);

unsigned long solkmem_btopr(unsigned long bytes)
{
	return (bytes >> PAGE_SHIFT) + !PAGE_ALIGNED(bytes);
}
EXPORT_SYMBOL(solkmem_btopr);

/* NetBSD counts pages in an int, and adds up to three such counts. */
static int netbsd_count(unsigned long pages)
{
	return min_t(unsigned long, pages, INT_MAX / 3);
}

int solkmem_netbsd_uvm_availmem(bool cached)
{
	return READ_ONCE(solkmem_netbsd_uvmexp.free);
}
EXPORT_SYMBOL(solkmem_netbsd_uvm_availmem);

void solkmem_netbsd_uvm_estimatepageable(int *active, int *inactive)
{
	if (active)
		*active = netbsd_count(global_node_page_state(NR_ACTIVE_ANON) +
				       global_node_page_state(NR_ACTIVE_FILE));
	if (inactive)
		*inactive = netbsd_count(global_node_page_state(NR_INACTIVE_ANON) +
					 global_node_page_state(NR_INACTIVE_FILE));
}
EXPORT_SYMBOL(solkmem_netbsd_uvm_estimatepageable);

static void refresh_netbsd(unsigned long total, unsigned long avail, unsigned long anon)
{
	unsigned long free = min(global_zone_page_state(NR_FREE_PAGES), avail);
	unsigned long buffer_bytes = (total * 15 / 100) << PAGE_SHIFT;
	struct solkmem_uvmexp *uvmexp = &solkmem_netbsd_uvmexp;

	WRITE_ONCE(solkmem_netbsd_physmem, total);
	WRITE_ONCE(solkmem_netbsd_bufmem_hiwater, buffer_bytes);
	WRITE_ONCE(solkmem_netbsd_bufmem_lowater, buffer_bytes / 8);
	WRITE_ONCE(uvmexp->npages, netbsd_count(total));
	WRITE_ONCE(uvmexp->free, netbsd_count(free));
	WRITE_ONCE(uvmexp->filepages, netbsd_count(avail - free));
	WRITE_ONCE(uvmexp->anonpages, netbsd_count(anon));
	WRITE_ONCE(uvmexp->wired, netbsd_count(global_zone_page_state(NR_MLOCK)));
	WRITE_ONCE(uvmexp->freetarg, netbsd_count(total / 128));
	WRITE_ONCE(uvmexp->freemin, netbsd_count(total / 256));
}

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
	refresh_netbsd(total, free, anon);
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
	/* solkmem_clients_exit() ends it, since clients may have leaked buffers of it. */
	solkmem_netbsd_pnbuf_cache =
		solkmem_netbsd_pool_cache_init(NETBSD_MAXPATHLEN, 0, 0, 0, "pnbufpl", NULL,
					       SOLKMEM_NETBSD_IPL_NONE, NULL, NULL, NULL);
	if (!solkmem_netbsd_pnbuf_cache)
		return -ENOMEM;
	refresh();
	hotplug_state = cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "solkmem/memory:online", start_timer,
					  stop_timer);
	return min(hotplug_state, 0);
}

void solkmem_memory_exit(void)
{
	cpuhp_remove_state(hotplug_state);
}
