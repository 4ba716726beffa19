// SPDX-License-Identifier: GPL-2.0 OR MIT
/* illumos's arenas and id spaces. */
#include "compat/compat.h"

#include <linux/vmalloc.h>
#include <solkmem/id_space.h>
#include <solkmem/vmem.h>

#include "vmem/vmem.h"

#define KMFLAGS (SOLKMEM_VM_NOSLEEP | SOLKMEM_VM_PANIC | SOLKMEM_VM_PUSHPAGE | SOLKMEM_VM_NORMALPRI)
#define CALL_FLAGS \
	(KMFLAGS | SOLKMEM_VM_BESTFIT | SOLKMEM_VM_FIRSTFIT | SOLKMEM_VM_NEXTFIT | \
	 SOLKMEM_VM_MEMLOAD | SOLKMEM_VM_NORELOC | SOLKMEM_VM_ABORT | SOLKMEM_VM_ENDALLOC)
#define CREATE_FLAGS \
	(CALL_FLAGS | SOLKMEM_VMC_POPULATOR | SOLKMEM_VMC_NO_QCACHE | SOLKMEM_VMC_IDENTIFIER | \
	 SOLKMEM_VMC_XALLOC | SOLKMEM_VMC_XALIGN | SOLKMEM_VMC_DUMPSAFE)

struct vmem *solkmem_heap_arena = &solkmem_arena_heap;
EXPORT_SYMBOL(solkmem_heap_arena);

struct vmem *solkmem_zio_arena;
EXPORT_SYMBOL(solkmem_zio_arena);

struct vmem *solkmem_zio_alloc_arena;
EXPORT_SYMBOL(solkmem_zio_alloc_arena);

static void check_flags(int vmflag, int known, const char *call, unsigned long caller)
{
	if (unlikely(vmflag & ~known))
		solkmem_misuse(caller, "unknown flags: %#x given to %s", vmflag, call);
}

static int import(const struct solkmem_importer *importer, const struct solkmem_range_request *req,
		  unsigned long *start, size_t *size)
{
	solkmem_vmem_alloc_t *afunc = importer->afunc;

	*start = (unsigned long)afunc(importer->source, *size, req->flags);
	return *start ? 0 : -ENOMEM;
}

static int ximport(const struct solkmem_importer *importer, const struct solkmem_range_request *req,
		   unsigned long *start, size_t *size)
{
	solkmem_vmem_ximport_t *afunc = importer->afunc;

	*start = (unsigned long)afunc(importer->source, size, req->align, req->flags);
	return *start ? 0 : -ENOMEM;
}

static void release(const struct solkmem_importer *importer, unsigned long start, size_t size)
{
	solkmem_vmem_free_t *ffunc = importer->ffunc;

	ffunc(importer->source, (void *)start, size);
}

/* What illumos imports at least with VMC_NO_QCACHE: a slab of its largest quantum cache. */
static size_t least_import(size_t quantum, size_t qcache_max)
{
	size_t largest = min_t(size_t, qcache_max / quantum, SOLKMEM_QCACHES) * quantum;

	if (largest > SIZE_MAX / 8)
		return qcache_max;
	return max3(qcache_max, (size_t)roundup_pow_of_two(3 * largest + 1), (size_t)64);
}

static const char *create_fault(struct vmem *source, void *afunc, size_t size, int vmflag)
{
	if (source && source != &solkmem_arena_heap && !solkmem_is_arena(source))
		return "the source is not an arena";
	if (source && source->identifiers != !!(vmflag & SOLKMEM_VMC_IDENTIFIER))
		return "it and its source disagree on VMC_IDENTIFIER";
	if (source == &solkmem_arena_heap && afunc == solkmem_vmem_alloc && !size)
		return "nothing can be imported from heap_arena, which only tells its size";
	return NULL;
}

static struct vmem *create(const char *name, void *base, size_t size, size_t quantum, void *afunc,
			   solkmem_vmem_free_t *ffunc, struct vmem *source, size_t qcache_max,
			   int vmflag, unsigned long caller)
{
	const char *fault = create_fault(source, afunc, size, vmflag);
	bool extended = vmflag & SOLKMEM_VMC_XALLOC;
	struct solkmem_arena_spec spec = {
		.name = name,
		.kind = SOLKMEM_ARENA_ILLUMOS,
		.identifiers = vmflag & SOLKMEM_VMC_IDENTIFIER,
		.start = (unsigned long)base,
		.size = size,
		.quantum = quantum,
		.qcache_max = vmflag & SOLKMEM_VMC_NO_QCACHE ? 0 : qcache_max,
		.parent = source,
		.importer = {
			.import = extended ? ximport : import,
			.release = release,
			.afunc = afunc,
			.ffunc = ffunc,
			.source = source,
			.aligns = extended && vmflag & SOLKMEM_VMC_XALIGN,
		},
	};

	check_flags(vmflag, CREATE_FLAGS, "vmem_create", caller);
	if (!fault && base && !size)
		fault = "it has a base but no size";
	if (fault) {
		solkmem_misuse(caller, "bad arena: %s", fault);
		return NULL;
	}
	/* The flags that an import function gets cannot tell it not to wait for a free. */
	if (afunc == solkmem_vmem_alloc)
		spec.importer.import = solkmem_import_from_arena;
	if (source)
		spec.importer.quantum = source->quantum;
	if (vmflag & SOLKMEM_VMC_NO_QCACHE && quantum)
		spec.importer.least = least_import(quantum, qcache_max);
	return solkmem_arena_create(&spec, vmflag & KMFLAGS, caller);
}

struct vmem *solkmem_vmem_create(const char *name, void *base, size_t size, size_t quantum,
				 solkmem_vmem_alloc_t *afunc, solkmem_vmem_free_t *ffunc,
				 struct vmem *source, size_t qcache_max, int vmflag)
{
	return create(name, base, size, quantum, afunc, ffunc, source, qcache_max,
		      vmflag & ~SOLKMEM_VMC_XALLOC, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vmem_create);

struct vmem *solkmem_vmem_xcreate(const char *name, void *base, size_t size, size_t quantum,
				  solkmem_vmem_ximport_t *afunc, solkmem_vmem_free_t *ffunc,
				  struct vmem *source, size_t qcache_max, int vmflag)
{
	return create(name, base, size, quantum, afunc, ffunc, source, qcache_max,
		      vmflag | SOLKMEM_VMC_XALLOC, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vmem_xcreate);

void solkmem_vmem_destroy(struct vmem *arena)
{
	solkmem_arena_destroy(arena, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vmem_destroy);

void *solkmem_vmem_add(struct vmem *arena, void *addr, size_t size, int vmflag)
{
	check_flags(vmflag, CREATE_FLAGS, "vmem_add", _RET_IP_);
	if (!solkmem_arena_usable(arena, _RET_IP_) ||
	    solkmem_span_add(arena, (unsigned long)addr, size, vmflag & KMFLAGS, _RET_IP_))
		return NULL;
	return addr;
}
EXPORT_SYMBOL(solkmem_vmem_add);

static enum solkmem_fit fit_of(int vmflag)
{
	if (vmflag & SOLKMEM_VM_NEXTFIT)
		return SOLKMEM_FIT_NEXT;
	if (vmflag & SOLKMEM_VM_FIRSTFIT)
		return SOLKMEM_FIT_FIRST;
	return vmflag & SOLKMEM_VM_BESTFIT ? SOLKMEM_FIT_BEST : SOLKMEM_FIT_INSTANT;
}

static void *allocate(struct vmem *arena, struct solkmem_range_request *req, int vmflag)
{
	size_t size = req->size;

	req->flags = vmflag & KMFLAGS;
	req->fit = fit_of(vmflag);
	req->from_top = vmflag & SOLKMEM_VM_ENDALLOC && req->fit != SOLKMEM_FIT_NEXT;
	req->no_wait = vmflag & SOLKMEM_VM_ABORT;
	req->no_reap = req->no_wait;
	if (likely(solkmem_arena_usable(arena, req->caller) && !solkmem_range_alloc(arena, req)))
		return (void *)req->start;
	if (vmflag & SOLKMEM_VM_PANIC)
		panic("solkmem: VM_PANIC: no range of size %zu for %pS", size, (void *)req->caller);
	return NULL;
}

static noinline void *alloc_slow(struct vmem *arena, size_t size, int vmflag, unsigned long caller)
{
	struct solkmem_range_request req = { .size = size, .max = ULONG_MAX, .caller = caller };

	check_flags(vmflag, CALL_FLAGS, "vmem_alloc", caller);
	return allocate(arena, &req, vmflag);
}

void *solkmem_vmem_alloc(struct vmem *arena, size_t size, int vmflag)
{
	unsigned long start;

	if (likely(solkmem_range_alloc_fast(arena, size, vmflag, &start)))
		return (void *)start;
	return alloc_slow(arena, size, vmflag, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vmem_alloc);

void *solkmem_vmem_xalloc(struct vmem *arena, size_t size, size_t align, size_t phase,
			  size_t nocross, void *minaddr, void *maxaddr, int vmflag)
{
	struct solkmem_range_request req = {
		.size = size,
		.align = align,
		.phase = phase,
		.nocross = nocross,
		.min = (unsigned long)minaddr,
		.max = (unsigned long)maxaddr - 1,
		.no_import = nocross || minaddr || maxaddr,
		.caller = _RET_IP_,
	};

	check_flags(vmflag, CALL_FLAGS, "vmem_xalloc", _RET_IP_);
	return allocate(arena, &req, vmflag & ~SOLKMEM_VM_NEXTFIT);
}
EXPORT_SYMBOL(solkmem_vmem_xalloc);

void solkmem_vmem_free(struct vmem *arena, void *addr, size_t size)
{
	if (solkmem_arena_usable(arena, _RET_IP_))
		solkmem_range_free(arena, (unsigned long)addr, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vmem_free);

void solkmem_vmem_xfree(struct vmem *arena, void *addr, size_t size)
{
	if (solkmem_arena_usable(arena, _RET_IP_))
		solkmem_range_free(arena, (unsigned long)addr, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vmem_xfree);

int solkmem_vmem_contains(struct vmem *arena, void *addr, size_t size)
{
	return solkmem_arena_usable(arena, _RET_IP_) &&
	       solkmem_span_contains(arena, (unsigned long)addr, size);
}
EXPORT_SYMBOL(solkmem_vmem_contains);

/* With 32 bits, the memory that the kernel can address runs out before its address space. */
static size_t heap_size(int typemask)
{
	size_t memory = solkmem_maxavail(), in_use = memory - min(solkmem_avail(), memory);
	size_t total = memory;

	if (IS_ENABLED(CONFIG_64BIT))
		total = max_t(size_t, VMALLOC_END - VMALLOC_START, memory);
	return (typemask & SOLKMEM_VMEM_ALLOC ? in_use : 0) +
	       (typemask & SOLKMEM_VMEM_FREE ? total - in_use : 0);
}

/* It takes no lock, so it is allowed in any vmem_walk. */
size_t solkmem_vmem_size(struct vmem *arena, int typemask)
{
	if (arena == &solkmem_arena_heap)
		return heap_size(typemask);
	if (solkmem_is_arena(arena))
		return solkmem_arena_size(arena, typemask);
	solkmem_arena_report_unusable(arena, _RET_IP_);
	return 0;
}
EXPORT_SYMBOL(solkmem_vmem_size);

void solkmem_vmem_walk(struct vmem *arena, int typemask, void (*func)(void *, void *, size_t),
		       void *arg)
{
	if (!func)
		solkmem_misuse(_RET_IP_, "bad walk: the function is NULL");
	else if (solkmem_arena_usable(arena, _RET_IP_))
		solkmem_arena_walk(arena, typemask, func, arg);
}
EXPORT_SYMBOL(solkmem_vmem_walk);

void solkmem_vmem_qcache_reap(struct vmem *arena)
{
	if (arena != &solkmem_arena_heap && solkmem_arena_usable(arena, _RET_IP_))
		solkmem_qcaches_reap(arena);
}
EXPORT_SYMBOL(solkmem_vmem_qcache_reap);

/* An id space is an arena that holds each id plus one, since it cannot hold 0. */

#define NO_ID (-1)

static unsigned long number_of(int id)
{
	return (unsigned int)id + 1;
}

static bool is_range(int low, int high, unsigned long caller)
{
	if (low >= 0 && low < high)
		return true;
	solkmem_misuse(caller, "bad span: no ids lie from %d up to %d", low, high);
	return false;
}

struct vmem *solkmem_id_space_create(const char *name, int low, int high)
{
	struct solkmem_arena_spec spec = {
		.name = name,
		.kind = SOLKMEM_ARENA_ID_SPACE,
		.identifiers = true,
		.start = number_of(low),
		.size = number_of(high) - number_of(low),
		.quantum = 1,
	};

	if (!is_range(low, high, _RET_IP_))
		return NULL;
	return solkmem_arena_create(&spec, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_space_create);

void solkmem_id_space_extend(struct vmem *space, int low, int high)
{
	if (solkmem_arena_usable(space, _RET_IP_) && is_range(low, high, _RET_IP_))
		solkmem_span_add(space, number_of(low), high - low, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_space_extend);

void solkmem_id_space_destroy(struct vmem *space)
{
	solkmem_arena_destroy(space, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_space_destroy);

static int allocate_between(struct vmem *space, unsigned long min, unsigned long max,
			    enum solkmem_fit fit, int flags, unsigned long caller)
{
	struct solkmem_range_request req = {
		.size = 1, .min = min, .max = max, .fit = fit, .flags = flags, .caller = caller,
	};

	if (!solkmem_arena_usable(space, caller) || solkmem_range_alloc(space, &req))
		return NO_ID;
	return req.start - 1;
}

int solkmem_id_alloc(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_NEXT, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_alloc);

int solkmem_id_alloc_nosleep(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_NEXT, SOLKMEM_NOSLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_alloc_nosleep);

int solkmem_id_allocff(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_FIRST, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_allocff);

int solkmem_id_allocff_nosleep(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_FIRST, SOLKMEM_NOSLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_allocff_nosleep);

int solkmem_id_alloc_specific_nosleep(struct vmem *space, int id)
{
	return allocate_between(space, number_of(id), number_of(id), SOLKMEM_FIT_FIRST,
				SOLKMEM_NOSLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_alloc_specific_nosleep);

void solkmem_id_free(struct vmem *space, int id)
{
	if (solkmem_arena_usable(space, _RET_IP_))
		solkmem_range_free(space, number_of(id), 1, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_free);
