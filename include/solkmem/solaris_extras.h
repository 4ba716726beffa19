/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * SOLKMEM_ILLUMOS_CFLAGS puts this in front of a port's files. Unlike solaris_linkage.h
 * it is optional, since a port may export these names to its other modules.
 */

#if defined(SOLKMEM_NATIVE) && defined(_ASM_INLINES)
#error "-D_ASM_INLINES compiles to per-CPU accesses and privileged instructions: drop the flag"
#endif

/* Clang warns of every local variable that has one of these names. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpragmas"
#endif

/* <sys/param.h> and <sys/ddi.h> */
#pragma redefine_extname _pagesize solkmem_pagesize
#pragma redefine_extname _pageshift solkmem_pageshift
#pragma redefine_extname _pageoffset solkmem_pageoffset
#pragma redefine_extname _pagemask solkmem_pagemask
#pragma redefine_extname _mmu_pagesize solkmem_mmu_pagesize
#pragma redefine_extname _mmu_pageshift solkmem_mmu_pageshift
#pragma redefine_extname _mmu_pageoffset solkmem_mmu_pageoffset
#pragma redefine_extname _mmu_pagemask solkmem_mmu_pagemask
#pragma redefine_extname ptob solkmem_ptob
#pragma redefine_extname btop solkmem_btop
#pragma redefine_extname btopr solkmem_btopr
