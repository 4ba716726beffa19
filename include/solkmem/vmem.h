/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's arenas. The kernel-doc is also the source of vmem_create(9). */
#ifndef SOLKMEM_VMEM_H
#define SOLKMEM_VMEM_H

struct vmem;

/**
 * DOC: Synopsis
 *
 * #include <sys/vmem.h>
 *
 * vmem_t *vmem_create(const char *name, void *base, size_t size,
 *     size_t quantum, vmem_alloc_t *afunc, vmem_free_t *ffunc,
 *     vmem_t *source, size_t qcache_max, int vmflag);
 * vmem_t *vmem_xcreate(const char *name, void *base, size_t size,
 *     size_t quantum, vmem_ximport_t *afunc, vmem_free_t *ffunc,
 *     vmem_t *source, size_t qcache_max, int vmflag);
 * void vmem_destroy(vmem_t *arena);
 * void *vmem_add(vmem_t *arena, void *addr, size_t size, int vmflag);
 * void *vmem_alloc(vmem_t *arena, size_t size, int vmflag);
 * void *vmem_xalloc(vmem_t *arena, size_t size, size_t align,
 *     size_t phase, size_t nocross, void *minaddr, void *maxaddr,
 *     int vmflag);
 * void vmem_free(vmem_t *arena, void *addr, size_t size);
 * void vmem_xfree(vmem_t *arena, void *addr, size_t size);
 * int vmem_contains(vmem_t *arena, void *addr, size_t size);
 * size_t vmem_size(vmem_t *arena, int typemask);
 * void vmem_walk(vmem_t *arena, int typemask,
 *     void (*func)(void *, void *, size_t), void *arg);
 * void vmem_qcache_reap(vmem_t *arena);
 */

/**
 * DOC: Flags
 *
 * An arena hands out ranges of numbers, and never touches what they stand for.
 * It cannot hold 0, which stands for failure.
 *
 * VM_SLEEP waits, without limit, until another thread frees or adds enough.
 * VM_NOSLEEP fails instead, also if there is no memory for bookkeeping.
 * Either way a full arena has idle objects destroyed and reclaim callbacks called.
 * VM_PANIC, VM_PUSHPAGE and VM_NORMALPRI are as for kmem_alloc. VM_ABORT neither
 * reaps caches nor waits for a free, though an import function of your own may.
 *
 * With no policy flag, an allocation takes a free range from the first
 * power-of-two size that is sure to fit, or else any that fits. VM_BESTFIT takes
 * the smallest that fits, and VM_FIRSTFIT the lowest. VM_NEXTFIT, which only
 * vmem_alloc honours, goes on from the last such allocation, through the spans in
 * the order that they were added. VM_ENDALLOC cuts from the top of the range.
 *
 * VMC_IDENTIFIER says that the numbers are not memory; an arena and its source
 * must agree on it. VMC_NO_QCACHE turns qcache_max into a least size to import:
 * the power of two above three times qcache_max, of which at most 16 quanta count,
 * but no less than 64 or than qcache_max.
 * VMC_XALIGN says that the import function of vmem_xcreate honours its alignment.
 *
 * VM_MEMLOAD, VM_NORELOC, VMC_POPULATOR and VMC_DUMPSAFE change nothing.
 */
#define SOLKMEM_VM_SLEEP	0x00000000
#define SOLKMEM_VM_NOSLEEP	0x00000001
#define SOLKMEM_VM_PANIC	0x00000002
#define SOLKMEM_VM_PUSHPAGE	0x00000004
#define SOLKMEM_VM_NORMALPRI	0x00000008
#define SOLKMEM_VM_KMFLAGS	0x000000ff

#define SOLKMEM_VM_BESTFIT	0x00000100
#define SOLKMEM_VM_FIRSTFIT	0x00000200
#define SOLKMEM_VM_NEXTFIT	0x00000400
#define SOLKMEM_VM_MEMLOAD	0x00000800
#define SOLKMEM_VM_NORELOC	0x00001000
#define SOLKMEM_VM_ABORT	0x00002000
#define SOLKMEM_VM_ENDALLOC	0x00004000
#define SOLKMEM_VM_FLAGS	0x0000ffff

#define SOLKMEM_VMC_POPULATOR	0x00010000
#define SOLKMEM_VMC_NO_QCACHE	0x00020000
#define SOLKMEM_VMC_IDENTIFIER	0x00040000
#define SOLKMEM_VMC_XALLOC	0x00080000
#define SOLKMEM_VMC_XALIGN	0x00100000
#define SOLKMEM_VMC_DUMPSAFE	0x00200000
#define SOLKMEM_VMC_FLAGS	0xffff0000

#define SOLKMEM_VMEM_ALLOC	0x01
#define SOLKMEM_VMEM_FREE	0x02
#define SOLKMEM_VMEM_SPAN	0x10
#define SOLKMEM_VMEM_ROTOR	0x20
#define SOLKMEM_VMEM_WALKER	0x40
#define SOLKMEM_VMEM_REENTRANT	0x80000000

typedef void *solkmem_vmem_alloc_t(struct vmem *source, __SIZE_TYPE__ size, int vmflag);
typedef void *solkmem_vmem_ximport_t(struct vmem *source, __SIZE_TYPE__ *size,
				     __SIZE_TYPE__ align, int vmflag);
typedef void solkmem_vmem_free_t(struct vmem *source, void *addr, __SIZE_TYPE__ size);

/**
 * solkmem_vmem_create() - vmem_create: make an arena
 * @name: for reports; it is copied, cut to 31 characters, and need not be unique
 * @base: the start of the first span, or NULL
 * @size: its size, or 0 for an empty arena
 * @quantum: the unit of the arena, a power of two
 * @afunc: imports a span from @source when nothing fits; may be NULL
 * @ffunc: takes back an imported span, in the free that empties it; may be NULL
 * @source: the arena to import from, or NULL
 * @qcache_max: the largest size to keep in quantum caches, up to 16 quanta; or 0
 * @vmflag: VM_SLEEP or VM_NOSLEEP, and any VMC flags
 *
 * vmem_alloc and vmem_free are the usual @afunc and @ffunc. Both are called with
 * no lock held. Nothing is imported for a request with bounds or nocross.
 *
 * Quantum caches keep freed ranges for each CPU, for allocations with no policy flag.
 * Those ranges count as free, and serve any request that needs them. An arena has no
 * such caches if it has both @afunc and @ffunc, or is made with VM_NOSLEEP.
 *
 * Return: The arena. NULL for misuse, or with VM_NOSLEEP if memory is short.
 */
struct vmem *solkmem_vmem_create(const char *name, void *base, __SIZE_TYPE__ size,
				 __SIZE_TYPE__ quantum, solkmem_vmem_alloc_t *afunc,
				 solkmem_vmem_free_t *ffunc, struct vmem *source,
				 __SIZE_TYPE__ qcache_max, int vmflag);

/**
 * solkmem_vmem_xcreate() - vmem_xcreate: make an arena that may import more than it asks
 * @name: as for vmem_create
 * @base: as for vmem_create
 * @size: as for vmem_create
 * @quantum: as for vmem_create
 * @afunc: gets the alignment too, and may raise the size
 * @ffunc: as for vmem_create
 * @source: as for vmem_create
 * @qcache_max: as for vmem_create
 * @vmflag: as for vmem_create
 *
 * Return: As for vmem_create.
 */
struct vmem *solkmem_vmem_xcreate(const char *name, void *base, __SIZE_TYPE__ size,
				  __SIZE_TYPE__ quantum, solkmem_vmem_ximport_t *afunc,
				  solkmem_vmem_free_t *ffunc, struct vmem *source,
				  __SIZE_TYPE__ qcache_max, int vmflag);

/**
 * solkmem_vmem_destroy() - vmem_destroy: destroy an arena
 * @arena: the arena
 *
 * Live ranges are reported as a leak, and the arena goes all the same. It stays,
 * with a report, while a cache draws on it or a thread waits in it.
 *
 * Context: May sleep.
 */
void solkmem_vmem_destroy(struct vmem *arena);

/**
 * solkmem_vmem_add() - vmem_add: add a span
 * @arena: the arena
 * @addr: its start, a multiple of the quantum and not NULL
 * @size: its size, a multiple of the quantum and not 0
 * @vmflag: VM_SLEEP or VM_NOSLEEP
 *
 * Spans must not overlap. They never merge, so no range straddles two.
 *
 * Return: @addr. NULL for misuse, or with VM_NOSLEEP if memory is short.
 */
void *solkmem_vmem_add(struct vmem *arena, void *addr, __SIZE_TYPE__ size, int vmflag);

/**
 * solkmem_vmem_alloc() - vmem_alloc: allocate a range
 * @arena: the arena
 * @size: not 0; the range takes this much, rounded up to the quantum
 * @vmflag: VM_SLEEP or VM_NOSLEEP, and any of the other VM flags
 *
 * Context: Any but NMI with VM_NOSLEEP. Otherwise it may sleep.
 * Return: The start of the range, or NULL.
 */
void *solkmem_vmem_alloc(struct vmem *arena, __SIZE_TYPE__ size, int vmflag);

/**
 * solkmem_vmem_xalloc() - vmem_xalloc: allocate a range under constraints
 * @arena: the arena
 * @size: as for vmem_alloc
 * @align: a power of two; 0 means the quantum
 * @phase: the start's offset from a multiple of @align
 * @nocross: a power of two, no multiple of which the range crosses; or 0
 * @minaddr: the lowest start, or NULL
 * @maxaddr: the range ends below this; NULL means no limit
 * @vmflag: as for vmem_alloc
 *
 * @align, @phase and @nocross are multiples of the quantum, @phase is below @align,
 * and the range fits in @nocross. Bounds too narrow for it are misuse with VM_SLEEP.
 *
 * Return: As for vmem_alloc.
 */
void *solkmem_vmem_xalloc(struct vmem *arena, __SIZE_TYPE__ size, __SIZE_TYPE__ align,
			  __SIZE_TYPE__ phase, __SIZE_TYPE__ nocross, void *minaddr,
			  void *maxaddr, int vmflag);

/**
 * solkmem_vmem_free() - vmem_free: free a range
 * @arena: the arena that it came from
 * @addr: its start
 * @size: exactly the size that was asked for
 *
 * A wrong arena, address or size is reported and the free is refused.
 *
 * Context: Any but NMI that the arena's ffunc allows. It needs no memory.
 */
void solkmem_vmem_free(struct vmem *arena, void *addr, __SIZE_TYPE__ size);

/**
 * solkmem_vmem_xfree() - vmem_xfree: the same as vmem_free
 * @arena: as for vmem_free
 * @addr: as for vmem_free
 * @size: as for vmem_free
 */
void solkmem_vmem_xfree(struct vmem *arena, void *addr, __SIZE_TYPE__ size);

/**
 * solkmem_vmem_contains() - vmem_contains: does a range belong to an arena?
 * @arena: the arena
 * @addr: the start of the range
 * @size: its size
 *
 * Return: Non-zero if it lies within one span, allocated or not.
 */
int solkmem_vmem_contains(struct vmem *arena, void *addr, __SIZE_TYPE__ size);

/**
 * solkmem_vmem_size() - vmem_size: how much an arena holds
 * @arena: the arena
 * @typemask: VMEM_ALLOC, VMEM_FREE or both
 *
 * Return: The amount that is allocated, as it was asked for; the rest; or their sum.
 */
__SIZE_TYPE__ solkmem_vmem_size(struct vmem *arena, int typemask);

/**
 * solkmem_vmem_walk() - vmem_walk: visit the ranges of an arena
 * @arena: the arena
 * @typemask: any of VMEM_ALLOC, VMEM_FREE, VMEM_SPAN and VMEM_REENTRANT
 * @func: gets @arg and each range's start and size, span by span, in address order
 * @arg: passed to @func
 *
 * @func may sleep if the caller may. It may use the arena only with VMEM_REENTRANT.
 * Other threads are not held up, so the view may be inconsistent, but a range that is
 * live throughout is visited exactly once.
 */
void solkmem_vmem_walk(struct vmem *arena, int typemask,
		       void (*func)(void *, void *, __SIZE_TYPE__), void *arg);

/**
 * solkmem_vmem_qcache_reap() - vmem_qcache_reap: empty the quantum caches
 * @arena: the arena
 *
 * No client needs this, since a request that finds no other place does the same.
 */
void solkmem_vmem_qcache_reap(struct vmem *arena);

/**
 * DOC: The kernel's arenas
 *
 * vmem_size of heap_arena tells how much address space the kernel has for its
 * heap. As a cache's vmp it is the same as NULL. Nothing can be allocated from it, so
 * vmem_create refuses an empty arena that would import from it with vmem_alloc.
 * zio_arena and zio_alloc_arena are NULL.
 */
extern struct vmem *solkmem_heap_arena;
extern struct vmem *solkmem_zio_arena;
extern struct vmem *solkmem_zio_alloc_arena;

#endif
