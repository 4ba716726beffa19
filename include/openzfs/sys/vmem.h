/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The OpenZFS dialect's large buffers, which here are ordinary ones. */
#ifndef SOLKMEM_OPENZFS_SYS_VMEM_H
#define SOLKMEM_OPENZFS_SYS_VMEM_H

#include <sys/kmem.h>

#define vmem_alloc	kmem_alloc
#define vmem_zalloc	kmem_zalloc
#define vmem_free	kmem_free

#ifdef SOLKMEM_REPLACES_SPL
#define spl_vmem_init()	0
#define spl_vmem_fini()	((void)0)
#endif

#endif
