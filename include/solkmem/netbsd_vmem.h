/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's arenas. The kernel-doc is also the source of their manual page. */
#ifndef SOLKMEM_NETBSD_VMEM_H
#define SOLKMEM_NETBSD_VMEM_H

struct vmem;

/**
 * DOC: Synopsis
 *
 * #include <sys/vmem.h>
 *
 * vmem_t *vmem_create(const char *name, vmem_addr_t base,
 *     vmem_size_t size, vmem_size_t quantum, vmem_import_t *importfn,
 *     vmem_release_t *releasefn, vmem_t *source,
 *     vmem_size_t qcache_max, vm_flag_t flags, int ipl);
 * vmem_t *vmem_xcreate(const char *name, vmem_addr_t base,
 *     vmem_size_t size, vmem_size_t quantum, vmem_ximport_t *importfn,
 *     vmem_release_t *releasefn, vmem_t *source,
 *     vmem_size_t qcache_max, vm_flag_t flags, int ipl);
 * void vmem_destroy(vmem_t *arena);
 * int vmem_add(vmem_t *arena, vmem_addr_t addr, vmem_size_t size,
 *     vm_flag_t flags);
 * int vmem_alloc(vmem_t *arena, vmem_size_t size, vm_flag_t flags,
 *     vmem_addr_t *addrp);
 * int vmem_xalloc(vmem_t *arena, vmem_size_t size, vmem_size_t align,
 *     vmem_size_t phase, vmem_size_t nocross, vmem_addr_t minaddr,
 *     vmem_addr_t maxaddr, vm_flag_t flags, vmem_addr_t *addrp);
 * int vmem_xalloc_addr(vmem_t *arena, vmem_addr_t addr,
 *     vmem_size_t size, vm_flag_t flags);
 * void vmem_free(vmem_t *arena, vmem_addr_t addr, vmem_size_t size);
 * void vmem_xfree(vmem_t *arena, vmem_addr_t addr, vmem_size_t size);
 * void vmem_xfreeall(vmem_t *arena);
 * vmem_size_t vmem_roundup_size(vmem_t *arena, vmem_size_t size);
 * vmem_size_t vmem_size(vmem_t *arena, int typemask);
 */

/**
 * DOC: Flags
 *
 * An arena hands out ranges of numbers, 0 among them, and never touches what they
 * stand for. Errors are positive: ENOMEM, or EINVAL for misuse.
 *
 * Every call that takes flags needs exactly one of VM_SLEEP, which waits without limit
 * until another thread frees or adds enough, and VM_NOSLEEP.
 *
 * An allocation also needs exactly one of VM_INSTANTFIT and VM_BESTFIT.
 *
 * An arena that is made with VM_LARGEIMPORT imports 16 times what it needs.
 */
#define SOLKMEM_NETBSD_VM_SLEEP		0x00000001
#define SOLKMEM_NETBSD_VM_NOSLEEP	0x00000002
#define SOLKMEM_NETBSD_VM_INSTANTFIT	0x00001000
#define SOLKMEM_NETBSD_VM_BESTFIT	0x00002000
#define SOLKMEM_NETBSD_VM_BOOTSTRAP	0x00010000
#define SOLKMEM_NETBSD_VM_POPULATING	0x00040000
#define SOLKMEM_NETBSD_VM_LARGEIMPORT	0x00080000
#define SOLKMEM_NETBSD_VM_XIMPORT	0x00100000

#define SOLKMEM_NETBSD_VMEM_ALLOC	0x01
#define SOLKMEM_NETBSD_VMEM_FREE	0x02

#define SOLKMEM_NETBSD_VMEM_ADDR_MIN	0
#define SOLKMEM_NETBSD_VMEM_ADDR_MAX	(~0UL)

typedef unsigned long solkmem_netbsd_vmem_addr_t;

typedef int solkmem_netbsd_vmem_import_t(struct vmem *source, __SIZE_TYPE__ size,
					 unsigned int flags, solkmem_netbsd_vmem_addr_t *addrp);
typedef int solkmem_netbsd_vmem_ximport_t(struct vmem *source, __SIZE_TYPE__ size,
					  __SIZE_TYPE__ *actual, unsigned int flags,
					  solkmem_netbsd_vmem_addr_t *addrp);
typedef void solkmem_netbsd_vmem_release_t(struct vmem *source, solkmem_netbsd_vmem_addr_t addr,
					   __SIZE_TYPE__ size);

/**
 * solkmem_netbsd_vmem_create() - vmem_create: make an arena
 * @name: for reports; it is copied, cut to 31 characters, and need not be unique
 * @base: the start of the first span
 * @size: its size, or 0 for an empty arena
 * @quantum: the unit of the arena, a power of two
 * @importfn: imports a span when nothing fits; may be NULL
 * @releasefn: takes back an imported span, in the free that empties it; may be NULL
 * @source: passed to those two, for which vmem_alloc and vmem_free will do
 * @qcache_max: the largest size to keep in quantum caches, up to 16 quanta; or 0
 * @flags: VM_SLEEP or VM_NOSLEEP
 * @ipl: ignored; every arena may be used in interrupts
 *
 * Quantum caches keep freed ranges for each CPU, for VM_INSTANTFIT. Those ranges count as
 * free, and serve any request that needs them. An arena has no such caches if it has both
 * @importfn and @releasefn, or is made with VM_NOSLEEP.
 *
 * Return: The arena. NULL for misuse, or with VM_NOSLEEP if memory is short.
 */
struct vmem *solkmem_netbsd_vmem_create(const char *name, solkmem_netbsd_vmem_addr_t base,
					__SIZE_TYPE__ size, __SIZE_TYPE__ quantum,
					solkmem_netbsd_vmem_import_t *importfn,
					solkmem_netbsd_vmem_release_t *releasefn,
					struct vmem *source, __SIZE_TYPE__ qcache_max,
					unsigned int flags, int ipl);

/**
 * solkmem_netbsd_vmem_xcreate() - vmem_xcreate: make an arena that may import more than it asks
 * @name: as for vmem_create
 * @base: as for vmem_create
 * @size: as for vmem_create
 * @quantum: as for vmem_create
 * @importfn: also says how much it gave
 * @releasefn: as for vmem_create
 * @source: as for vmem_create
 * @qcache_max: as for vmem_create
 * @flags: as for vmem_create
 * @ipl: as for vmem_create
 *
 * Return: As for vmem_create.
 */
struct vmem *solkmem_netbsd_vmem_xcreate(const char *name, solkmem_netbsd_vmem_addr_t base,
					 __SIZE_TYPE__ size, __SIZE_TYPE__ quantum,
					 solkmem_netbsd_vmem_ximport_t *importfn,
					 solkmem_netbsd_vmem_release_t *releasefn,
					 struct vmem *source, __SIZE_TYPE__ qcache_max,
					 unsigned int flags, int ipl);

/**
 * solkmem_netbsd_vmem_destroy() - vmem_destroy: destroy an arena
 * @arena: the arena
 *
 * With live ranges that is misuse, and the arena stays usable.
 *
 * Context: May sleep.
 */
void solkmem_netbsd_vmem_destroy(struct vmem *arena);

/**
 * solkmem_netbsd_vmem_add() - vmem_add: add a span
 * @arena: the arena
 * @addr: its start, a multiple of the quantum
 * @size: its size, a multiple of the quantum and not 0
 * @flags: VM_SLEEP or VM_NOSLEEP
 *
 * Spans must not overlap. They never merge, so no range straddles two.
 *
 * Return: 0 or an error.
 */
int solkmem_netbsd_vmem_add(struct vmem *arena, solkmem_netbsd_vmem_addr_t addr,
			    __SIZE_TYPE__ size, unsigned int flags);

/**
 * solkmem_netbsd_vmem_alloc() - vmem_alloc: allocate a range
 * @arena: the arena
 * @size: not 0; the range takes this much, rounded up to the quantum
 * @flags: a sleep flag and a fit flag
 * @addrp: receives the start of the range; may be NULL
 *
 * Context: Any but NMI with VM_NOSLEEP. Otherwise it may sleep.
 * Return: 0 or an error.
 */
int solkmem_netbsd_vmem_alloc(struct vmem *arena, __SIZE_TYPE__ size, unsigned int flags,
			      solkmem_netbsd_vmem_addr_t *addrp);

/**
 * solkmem_netbsd_vmem_xalloc() - vmem_xalloc: allocate a range under constraints
 * @arena: the arena
 * @size: as for vmem_alloc
 * @align: a power of two; 0 means the quantum
 * @phase: the start's offset from a multiple of @align
 * @nocross: a power of two, no multiple of which the range crosses; or 0
 * @minaddr: the lowest start, or VMEM_ADDR_MIN
 * @maxaddr: the highest number in the range, or VMEM_ADDR_MAX
 * @flags: as for vmem_alloc
 * @addrp: as for vmem_alloc
 *
 * @align, @phase and @nocross are multiples of the quantum. A request with @phase,
 * @nocross or an @align above the quantum neither imports nor waits for a free. @phase is
 * below @align, and the range fits in @nocross. Bounds too narrow for it are misuse with
 * VM_SLEEP. The import function is not told of the bounds: if its span lies outside them,
 * the request fails or waits for a free, and does not import again meanwhile.
 *
 * Return: 0 or an error.
 */
int solkmem_netbsd_vmem_xalloc(struct vmem *arena, __SIZE_TYPE__ size, __SIZE_TYPE__ align,
			       __SIZE_TYPE__ phase, __SIZE_TYPE__ nocross,
			       solkmem_netbsd_vmem_addr_t minaddr,
			       solkmem_netbsd_vmem_addr_t maxaddr, unsigned int flags,
			       solkmem_netbsd_vmem_addr_t *addrp);

/**
 * solkmem_netbsd_vmem_xalloc_addr() - vmem_xalloc_addr: allocate a given range
 * @arena: the arena
 * @addr: its start, a multiple of the quantum
 * @size: as for vmem_alloc
 * @flags: VM_SLEEP or VM_NOSLEEP
 *
 * Return: 0 or an error.
 */
int solkmem_netbsd_vmem_xalloc_addr(struct vmem *arena, solkmem_netbsd_vmem_addr_t addr,
				    __SIZE_TYPE__ size, unsigned int flags);

/**
 * solkmem_netbsd_vmem_free() - vmem_free: free a range
 * @arena: the arena that it came from
 * @addr: its start
 * @size: its size, or any that rounds up to the same
 *
 * A wrong arena, address or size is reported and the free is refused.
 *
 * Context: Any but NMI that the arena's releasefn allows. It needs no memory.
 */
void solkmem_netbsd_vmem_free(struct vmem *arena, solkmem_netbsd_vmem_addr_t addr,
			      __SIZE_TYPE__ size);

/**
 * solkmem_netbsd_vmem_xfree() - vmem_xfree: the same as vmem_free
 * @arena: as for vmem_free
 * @addr: as for vmem_free
 * @size: as for vmem_free
 */
void solkmem_netbsd_vmem_xfree(struct vmem *arena, solkmem_netbsd_vmem_addr_t addr,
			       __SIZE_TYPE__ size);

/**
 * solkmem_netbsd_vmem_xfreeall() - vmem_xfreeall: free every range
 * @arena: the arena
 */
void solkmem_netbsd_vmem_xfreeall(struct vmem *arena);

/**
 * solkmem_netbsd_vmem_roundup_size() - vmem_roundup_size: how much a range takes
 * @arena: the arena
 * @size: the size to ask for
 *
 * Return: @size, rounded up to the quantum.
 */
__SIZE_TYPE__ solkmem_netbsd_vmem_roundup_size(struct vmem *arena, __SIZE_TYPE__ size);

/**
 * solkmem_netbsd_vmem_size() - vmem_size: how much an arena holds
 * @arena: the arena
 * @typemask: VMEM_ALLOC, VMEM_FREE or both; anything else is misuse
 *
 * Return: The amount that is allocated, the amount that is free, or their sum.
 */
__SIZE_TYPE__ solkmem_netbsd_vmem_size(struct vmem *arena, int typemask);

#endif
