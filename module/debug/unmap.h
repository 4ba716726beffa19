/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Unmaps one page of a vmap() area by hand. vunmap() would give up the address
 * too, and flushes the TLBs only lazily.
 */
#ifndef SOLKMEM_DEBUG_UNMAP_H
#define SOLKMEM_DEBUG_UNMAP_H

#include <linux/mm.h>
#include <linux/smp.h>

#if defined(CONFIG_X86_64) && !defined(CONFIG_UML)
#include <asm/invpcid.h>
#include <asm/tlbflush.h>

#define SOLKMEM_CAN_UNMAP true

static inline void solkmem_flush_page(void *page)
{
	unsigned long cr4;

	asm volatile("invlpg (%0)" : : "r" (page) : "memory");
	if (!boot_cpu_has(X86_FEATURE_PTI) || !boot_cpu_has(X86_FEATURE_PCID))
		return;
	/* The page is not global, so each address space may have an entry of its own. */
	if (boot_cpu_has(X86_FEATURE_INVPCID)) {
		invpcid_flush_all();
		return;
	}
	cr4 = native_read_cr4();
	asm volatile("mov %0, %%cr4; mov %1, %%cr4" : : "r" (cr4 ^ X86_CR4_PGE), "r" (cr4) : "memory");
}

static inline void solkmem_unmap_everywhere(void *page)
{
	unsigned int level;

	set_pte(lookup_address((unsigned long)page, &level), __pte(0));
	on_each_cpu(solkmem_flush_page, page, true);
}

static inline void *solkmem_fault_address(void)
{
	return (void *)native_read_cr2();
}
#elif defined(CONFIG_ARM64)
#include <asm/sysreg.h>
#include <asm/tlbflush.h>

#define SOLKMEM_CAN_UNMAP true

/*
 * init_mm is not exported, but the CPU knows its root table. That is a page of
 * the kernel's image, which lies below 2^48. TTBR1's other bits hold an ASID,
 * flags, and an offset where a 52-bit kernel runs on a 48-bit CPU.
 */
static inline pgd_t *solkmem_kernel_root_table(void)
{
	return (pgd_t *)__phys_to_kimg(read_sysreg(ttbr1_el1) & GENMASK_ULL(47, PAGE_SHIFT));
}

/* An area of one page is never a block, nor part of a contiguous run. */
static inline void solkmem_unmap_everywhere(void *page)
{
	unsigned long address = (unsigned long)page;
	pgd_t *pgd = pgd_offset_pgd(solkmem_kernel_root_table(), address);
	pmd_t *pmd = pmd_offset(pud_offset(p4d_offset(pgd, address), address), address);

	set_pte(pte_offset_kernel(pmd, address), __pte(0));
	flush_tlb_kernel_range(address, address + PAGE_SIZE);
}

/* Linux keeps no copy, so a fault that is preempted before its oops can lose its address. */
static inline void *solkmem_fault_address(void)
{
	return (void *)read_sysreg(far_el1);
}
#else
/* Elsewhere we do not know the kernel's page tables, and the parameter is refused. */
#define SOLKMEM_CAN_UNMAP false

static inline void solkmem_unmap_everywhere(void *page)
{
}

static inline void *solkmem_fault_address(void)
{
	return NULL;
}
#endif

#endif
