/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's variables about memory. The kernel-doc is also the source of freemem(9). */
#ifndef SOLKMEM_MEMORY_H
#define SOLKMEM_MEMORY_H

/**
 * DOC: Synopsis
 *
 * extern pgcnt_t physmem, availrmem, freemem, needfree;
 * extern pgcnt_t lotsfree, desfree, minfree;
 * extern pgcnt_t swapfs_minfree, swapfs_reserve, pages_pp_maximum;
 * extern size_t kmem_max_cached;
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

#endif
