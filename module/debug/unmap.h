/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Unmaps the pages of a vmap() area by hand. vunmap() would give up the address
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

struct solkmem_flush {
	void *area;
	unsigned int count;
};

static inline void solkmem_flush_pages(void *data)
{
	const struct solkmem_flush *flush = data;
	unsigned long cr4;
	unsigned int i;

	for (i = 0; i < flush->count; i++)
		asm volatile("invlpg (%0)" : : "r" (flush->area + i * PAGE_SIZE) : "memory");
	if (!boot_cpu_has(X86_FEATURE_PTI) || !boot_cpu_has(X86_FEATURE_PCID))
		return;
	/* A page is not global, so each address space may have an entry of its own. */
	if (boot_cpu_has(X86_FEATURE_INVPCID)) {
		invpcid_flush_all();
		return;
	}
	cr4 = native_read_cr4();
	asm volatile("mov %0, %%cr4; mov %1, %%cr4" : : "r" (cr4 ^ X86_CR4_PGE), "r" (cr4) : "memory");
}

static inline void solkmem_unmap_everywhere(void *area, unsigned int count)
{
	struct solkmem_flush flush = { area, count };
	unsigned int level;

	while (count--)
		set_pte(lookup_address((unsigned long)area + count * PAGE_SIZE, &level), __pte(0));
	on_each_cpu(solkmem_flush_pages, &flush, true);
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

/* vmap() makes no block or contiguous run of pages that were allocated singly. */
static inline void solkmem_unmap_everywhere(void *area, unsigned int count)
{
	unsigned long start = (unsigned long)area, end = start + count * PAGE_SIZE, address;

	for (address = start; address < end; address += PAGE_SIZE) {
		pgd_t *pgd = pgd_offset_pgd(solkmem_kernel_root_table(), address);
		pmd_t *pmd = pmd_offset(pud_offset(p4d_offset(pgd, address), address), address);

		set_pte(pte_offset_kernel(pmd, address), __pte(0));
	}
	flush_tlb_kernel_range(start, end);
}

/* Linux keeps no copy, so a fault that is preempted before its oops can lose its address. */
static inline void *solkmem_fault_address(void)
{
	return (void *)read_sysreg(far_el1);
}
#else
/* Elsewhere we do not know the kernel's page tables, and the parameter is refused. */
#define SOLKMEM_CAN_UNMAP false

static inline void solkmem_unmap_everywhere(void *area, unsigned int count)
{
}

static inline void *solkmem_fault_address(void)
{
	return NULL;
}
#endif

#endif
