/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's arenas. See netbsd_vmem(9). */
#include "../../solkmem/port_first.h"

/* The search passes illumos's header, which undefines this if the port has none. */
#if SOLKMEM_PORT_FIRST && __has_include_next("sys/vmem.h")
#define SOLKMEM_NETBSD_SEEKS_VMEM
#include_next <sys/vmem.h>
#endif

#if !defined(SOLKMEM_NETBSD_SEEKS_VMEM) && !defined(SOLKMEM_NETBSD_SYS_VMEM_H)
#define SOLKMEM_NETBSD_SYS_VMEM_H

#include "../../solkmem/alias.h"
#include "../../solkmem/netbsd_vmem.h"

#define VM_SLEEP		SOLKMEM_NETBSD_VM_SLEEP
#define VM_NOSLEEP		SOLKMEM_NETBSD_VM_NOSLEEP
#define VM_INSTANTFIT		SOLKMEM_NETBSD_VM_INSTANTFIT
#define VM_BESTFIT		SOLKMEM_NETBSD_VM_BESTFIT
#define VM_BOOTSTRAP		SOLKMEM_NETBSD_VM_BOOTSTRAP
#define VM_POPULATING		SOLKMEM_NETBSD_VM_POPULATING
#define VM_LARGEIMPORT		SOLKMEM_NETBSD_VM_LARGEIMPORT
#define VM_XIMPORT		SOLKMEM_NETBSD_VM_XIMPORT

#define VMEM_ALLOC		SOLKMEM_NETBSD_VMEM_ALLOC
#define VMEM_FREE		SOLKMEM_NETBSD_VMEM_FREE
#define VMEM_ADDR_MIN		SOLKMEM_NETBSD_VMEM_ADDR_MIN
#define VMEM_ADDR_MAX		SOLKMEM_NETBSD_VMEM_ADDR_MAX

typedef struct vmem vmem_t;
typedef unsigned int vm_flag_t;
typedef size_t vmem_size_t;
typedef solkmem_netbsd_vmem_addr_t vmem_addr_t;
typedef solkmem_netbsd_vmem_import_t vmem_import_t;
typedef solkmem_netbsd_vmem_ximport_t vmem_ximport_t;
typedef solkmem_netbsd_vmem_release_t vmem_release_t;

SOLKMEM_ALIAS(vmem_t *, vmem_create, solkmem_netbsd_vmem_create, const char *, vmem_addr_t,
	      vmem_size_t, vmem_size_t, vmem_import_t *, vmem_release_t *, vmem_t *, vmem_size_t,
	      vm_flag_t, int);
SOLKMEM_ALIAS(vmem_t *, vmem_xcreate, solkmem_netbsd_vmem_xcreate, const char *, vmem_addr_t,
	      vmem_size_t, vmem_size_t, vmem_ximport_t *, vmem_release_t *, vmem_t *, vmem_size_t,
	      vm_flag_t, int);
SOLKMEM_ALIAS_VOID(vmem_destroy, solkmem_netbsd_vmem_destroy, vmem_t *);
SOLKMEM_ALIAS(int, vmem_add, solkmem_netbsd_vmem_add, vmem_t *, vmem_addr_t, vmem_size_t,
	      vm_flag_t);
SOLKMEM_ALIAS(int, vmem_alloc, solkmem_netbsd_vmem_alloc, vmem_t *, vmem_size_t, vm_flag_t,
	      vmem_addr_t *);
SOLKMEM_ALIAS(int, vmem_xalloc, solkmem_netbsd_vmem_xalloc, vmem_t *, vmem_size_t, vmem_size_t,
	      vmem_size_t, vmem_size_t, vmem_addr_t, vmem_addr_t, vm_flag_t, vmem_addr_t *);
SOLKMEM_ALIAS(int, vmem_xalloc_addr, solkmem_netbsd_vmem_xalloc_addr, vmem_t *, vmem_addr_t,
	      vmem_size_t, vm_flag_t);
SOLKMEM_ALIAS_VOID(vmem_free, solkmem_netbsd_vmem_free, vmem_t *, vmem_addr_t, vmem_size_t);
SOLKMEM_ALIAS_VOID(vmem_xfree, solkmem_netbsd_vmem_xfree, vmem_t *, vmem_addr_t, vmem_size_t);
SOLKMEM_ALIAS_VOID(vmem_xfreeall, solkmem_netbsd_vmem_xfreeall, vmem_t *);
SOLKMEM_ALIAS(vmem_size_t, vmem_roundup_size, solkmem_netbsd_vmem_roundup_size, vmem_t *,
	      vmem_size_t);
SOLKMEM_ALIAS(vmem_size_t, vmem_size, solkmem_netbsd_vmem_size, vmem_t *, int);

#endif
