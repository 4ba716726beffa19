/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's and NetBSD's variables about memory. The kernel-doc is also the source of freemem(9). */
#ifndef SOLKMEM_MEMORY_H
#define SOLKMEM_MEMORY_H

/**
 * DOC: Synopsis
 *
 * extern pgcnt_t physmem, availrmem, freemem, needfree;
 * extern pgcnt_t lotsfree, desfree, minfree;
 * extern pgcnt_t swapfs_minfree, swapfs_reserve, pages_pp_maximum;
 * extern size_t kmem_max_cached;
 *
 * With SOLKMEM_ILLUMOS_CFLAGS:
 * extern const unsigned long _pagesize, _pageoffset;
 * extern const unsigned int _pageshift;
 * extern const unsigned long long _pagemask;
 * unsigned long ptob(unsigned long pages);
 * unsigned long btop(unsigned long bytes);
 * unsigned long btopr(unsigned long bytes);
 *
 * With SOLKMEM_NETBSD_CFLAGS:
 * extern psize_t physmem;
 * extern struct uvmexp uvmexp;
 * extern u_long bufmem_lowater, bufmem_hiwater;
 * extern pool_cache_t pnbuf_cache;
 * int uvm_availmem(bool cached);
 * void uvm_estimatepageable(int *active, int *inactive);
 */

/**
 * DOC: Amounts
 *
 * All count pages, and are only to be read. They are refreshed twice a second by
 * any housekeeping CPU that is awake, and no CPU is woken for them.
 *
 * physmem is the memory that the kernel can use, as for kmem_maxavail.
 *
 * freemem is what can be had without waiting long. As on illumos, that includes clean
 * cached file pages. Unlike kmem_avail, it is not limited by a 32-bit address space.
 *
 * availrmem is what is not wired down: freemem and the pages of processes.
 *
 * needfree is what KM_SLEEP callers are waiting for.
 */
extern unsigned long solkmem_physmem;
extern unsigned long solkmem_freemem;
extern unsigned long solkmem_availrmem;
extern unsigned long solkmem_needfree;

/**
 * DOC: Thresholds
 *
 * These follow physmem, and Linux does not act on them. lotsfree is 1/64 of it,
 * desfree 1/128 and minfree 1/256. swapfs_minfree is 1/8, swapfs_reserve 1/16 but at
 * most 4 MiB, and pages_pp_maximum 1/25.
 */
extern unsigned long solkmem_lotsfree;
extern unsigned long solkmem_desfree;
extern unsigned long solkmem_minfree;
extern unsigned long solkmem_swapfs_minfree;
extern unsigned long solkmem_swapfs_reserve;
extern unsigned long solkmem_pages_pp_maximum;

/**
 * DOC: The largest cached buffer
 *
 * kmem_max_cached is the largest size, in bytes, that kmem_alloc caches for each CPU.
 */
extern __SIZE_TYPE__ solkmem_kmem_max_cached;

/**
 * DOC: Page arithmetic
 *
 * illumos's PAGESIZE and its kin are variables, which here describe Linux's page. So do
 * _mmu_pagesize, _mmu_pageshift, _mmu_pageoffset and _mmu_pagemask. ptob turns pages
 * into bytes, btop bytes into whole pages, and btopr rounds up.
 */
extern const unsigned long solkmem_pagesize;
extern const unsigned int solkmem_pageshift;
extern const unsigned long solkmem_pageoffset;
extern const unsigned long long solkmem_pagemask;
extern const unsigned long solkmem_mmu_pagesize;
extern const unsigned int solkmem_mmu_pageshift;
extern const unsigned long solkmem_mmu_pageoffset;
extern const unsigned long solkmem_mmu_pagemask;

unsigned long solkmem_ptob(unsigned long pages);
unsigned long solkmem_btop(unsigned long bytes);
unsigned long solkmem_btopr(unsigned long bytes);

/**
 * DOC: NetBSD's figures
 *
 * physmem and uvmexp.npages are illumos's physmem. Older headers declare physmem an int,
 * which reads the same on a little-endian machine.
 *
 * uvmexp.free and uvmexp.filepages add up to freemem: the first counts its free pages, as
 * does uvm_availmem, and the second the rest. anonpages counts the pages of processes, and
 * wired those that they have locked. freetarg is desfree, and freemin is minfree. pagesize,
 * pagemask and pageshift describe Linux's page. All else is 0, so there is no swap space.
 *
 * uvm_estimatepageable gives the sizes of Linux's active and inactive lists; either pointer
 * may be NULL.
 *
 * bufmem_hiwater is 15% of physmem, in bytes, and bufmem_lowater an eighth of that.
 */
struct solkmem_uvmexp {
	int pagesize, pagemask, pageshift;
	int npages, free, paging, wired;
	int unused[5];
	int anonpages, filepages, execpages;
	int freemin, freetarg;
	int counters[128];	/* more than NetBSD has */
};

extern unsigned long solkmem_netbsd_physmem;
extern struct solkmem_uvmexp solkmem_netbsd_uvmexp;
extern unsigned long solkmem_netbsd_bufmem_lowater;
extern unsigned long solkmem_netbsd_bufmem_hiwater;

int solkmem_netbsd_uvm_availmem(_Bool cached);
void solkmem_netbsd_uvm_estimatepageable(int *active, int *inactive);

/**
 * DOC: Buffers for path names
 *
 * pnbuf_cache, which NetBSD's PNBUF_GET and PNBUF_PUT use, is a pool cache of 1024-byte
 * buffers that all clients share.
 */
extern struct pool_cache *solkmem_netbsd_pnbuf_cache;

#endif
