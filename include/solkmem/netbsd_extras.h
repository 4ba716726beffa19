/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * SOLKMEM_NETBSD_CFLAGS puts this in front of a port's files. It is optional, since
 * a port may export these names to its other modules.
 */

/* Kbuild defines this, and NetBSD's <sys/module.h> has its own. */
#ifdef SOLKMEM_NATIVE
#undef MODULE
#endif

/* Clang warns of every local variable that has one of these names. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpragmas"
#endif

/* <sys/systm.h>, <uvm/uvm_extern.h> and <sys/namei.h>; lfs declares the last two itself. */
#pragma redefine_extname physmem solkmem_netbsd_physmem
#pragma redefine_extname uvmexp solkmem_netbsd_uvmexp
#pragma redefine_extname uvm_availmem solkmem_netbsd_uvm_availmem
#pragma redefine_extname uvm_estimatepageable solkmem_netbsd_uvm_estimatepageable
#pragma redefine_extname pnbuf_cache solkmem_netbsd_pnbuf_cache
#pragma redefine_extname bufmem_lowater solkmem_netbsd_bufmem_lowater
#pragma redefine_extname bufmem_hiwater solkmem_netbsd_bufmem_hiwater
