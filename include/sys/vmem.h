/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's arenas. See vmem_create(9). */
#include "../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/vmem.h")
#include_next <sys/vmem.h>
#elif defined(SOLKMEM_NETBSD_SEEKS_VMEM)
#undef SOLKMEM_NETBSD_SEEKS_VMEM
#elif !defined(SOLKMEM_SYS_VMEM_H)
#define SOLKMEM_SYS_VMEM_H

#include "../solkmem/alias.h"
#include "../solkmem/vmem.h"

#define VM_SLEEP		SOLKMEM_VM_SLEEP
#define VM_NOSLEEP		SOLKMEM_VM_NOSLEEP
#define VM_PANIC		SOLKMEM_VM_PANIC
#define VM_PUSHPAGE		SOLKMEM_VM_PUSHPAGE
#define VM_NORMALPRI		SOLKMEM_VM_NORMALPRI
#define VM_KMFLAGS		SOLKMEM_VM_KMFLAGS
#define VM_BESTFIT		SOLKMEM_VM_BESTFIT
#define VM_FIRSTFIT		SOLKMEM_VM_FIRSTFIT
#define VM_NEXTFIT		SOLKMEM_VM_NEXTFIT
#define VM_MEMLOAD		SOLKMEM_VM_MEMLOAD
#define VM_NORELOC		SOLKMEM_VM_NORELOC
#define VM_ABORT		SOLKMEM_VM_ABORT
#define VM_ENDALLOC		SOLKMEM_VM_ENDALLOC
#define VM_FLAGS		SOLKMEM_VM_FLAGS

#define VMC_POPULATOR		SOLKMEM_VMC_POPULATOR
#define VMC_NO_QCACHE		SOLKMEM_VMC_NO_QCACHE
#define VMC_IDENTIFIER		SOLKMEM_VMC_IDENTIFIER
#define VMC_XALLOC		SOLKMEM_VMC_XALLOC
#define VMC_XALIGN		SOLKMEM_VMC_XALIGN
#define VMC_DUMPSAFE		SOLKMEM_VMC_DUMPSAFE
#define VMC_FLAGS		SOLKMEM_VMC_FLAGS

#define VMEM_ALLOC		SOLKMEM_VMEM_ALLOC
#define VMEM_FREE		SOLKMEM_VMEM_FREE
#define VMEM_SPAN		SOLKMEM_VMEM_SPAN
#define VMEM_ROTOR		SOLKMEM_VMEM_ROTOR
#define VMEM_WALKER		SOLKMEM_VMEM_WALKER
#define VMEM_REENTRANT		SOLKMEM_VMEM_REENTRANT

typedef struct vmem vmem_t;
typedef solkmem_vmem_alloc_t vmem_alloc_t;
typedef solkmem_vmem_ximport_t vmem_ximport_t;
typedef solkmem_vmem_free_t vmem_free_t;

SOLKMEM_ALIAS(vmem_t *, vmem_create, solkmem_vmem_create, const char *, void *, size_t, size_t,
	      vmem_alloc_t *, vmem_free_t *, vmem_t *, size_t, int);
SOLKMEM_ALIAS(vmem_t *, vmem_xcreate, solkmem_vmem_xcreate, const char *, void *, size_t, size_t,
	      vmem_ximport_t *, vmem_free_t *, vmem_t *, size_t, int);
SOLKMEM_ALIAS_VOID(vmem_destroy, solkmem_vmem_destroy, vmem_t *);
SOLKMEM_ALIAS(void *, vmem_add, solkmem_vmem_add, vmem_t *, void *, size_t, int);
SOLKMEM_ALIAS(void *, vmem_alloc, solkmem_vmem_alloc, vmem_t *, size_t, int);
SOLKMEM_ALIAS(void *, vmem_xalloc, solkmem_vmem_xalloc, vmem_t *, size_t, size_t, size_t, size_t,
	      void *, void *, int);
SOLKMEM_ALIAS_VOID(vmem_free, solkmem_vmem_free, vmem_t *, void *, size_t);
SOLKMEM_ALIAS_VOID(vmem_xfree, solkmem_vmem_xfree, vmem_t *, void *, size_t);
SOLKMEM_ALIAS(int, vmem_contains, solkmem_vmem_contains, vmem_t *, void *, size_t);
SOLKMEM_ALIAS(size_t, vmem_size, solkmem_vmem_size, vmem_t *, int);
SOLKMEM_ALIAS_VOID(vmem_walk, solkmem_vmem_walk, vmem_t *, int, void (*)(void *, void *, size_t),
		   void *);
SOLKMEM_ALIAS_VOID(vmem_qcache_reap, solkmem_vmem_qcache_reap, vmem_t *);

/* A native file has these from <vm/seg_kmem.h>. */
#ifndef SOLKMEM_NATIVE
SOLKMEM_RENAME(heap_arena, solkmem_heap_arena);
SOLKMEM_RENAME(zio_arena, solkmem_zio_arena);
SOLKMEM_RENAME(zio_alloc_arena, solkmem_zio_alloc_arena);
#endif

#endif
