// SPDX-License-Identifier: GPL-2.0 OR MIT
/* NetBSD's calls on arenas. */
#include "compat/compat.h"

#include <solkmem/netbsd_vmem.h>

#include "api/api.h"
#include "vmem/vmem.h"

#define SLEEP_FLAGS	(SOLKMEM_NETBSD_VM_SLEEP | SOLKMEM_NETBSD_VM_NOSLEEP)
#define FIT_FLAGS	(SOLKMEM_NETBSD_VM_INSTANTFIT | SOLKMEM_NETBSD_VM_BESTFIT)
#define KNOWN_FLAGS \
	(SLEEP_FLAGS | FIT_FLAGS | SOLKMEM_NETBSD_VM_BOOTSTRAP | SOLKMEM_NETBSD_VM_POPULATING | \
	 SOLKMEM_NETBSD_VM_LARGEIMPORT | SOLKMEM_NETBSD_VM_XIMPORT)

#define LARGE_IMPORT_FACTOR 16

/* Reports what NetBSD forbids, and returns the Solaris flags to go on with. */
static int convert(unsigned int flags, const char *call, unsigned long caller)
{
	unsigned int sleep = flags & SLEEP_FLAGS;

	if (unlikely(flags & ~KNOWN_FLAGS))
		solkmem_misuse(caller, "unknown flags: %#x given to %s", flags, call);
	else if (unlikely(!sleep || sleep == SLEEP_FLAGS))
		solkmem_misuse(caller, "bad flags: %s of VM_SLEEP and VM_NOSLEEP given to %s",
			       sleep ? "both" : "neither", call);
	return sleep == SOLKMEM_NETBSD_VM_SLEEP ? SOLKMEM_SLEEP : SOLKMEM_NOSLEEP;
}

static unsigned int import_flags(const struct solkmem_range_request *req)
{
	return (req->flags & SOLKMEM_NOSLEEP ? SOLKMEM_NETBSD_VM_NOSLEEP :
					       SOLKMEM_NETBSD_VM_SLEEP) |
	       (req->fit == SOLKMEM_FIT_BEST ? SOLKMEM_NETBSD_VM_BESTFIT :
					       SOLKMEM_NETBSD_VM_INSTANTFIT);
}

static int import(const struct solkmem_importer *importer, const struct solkmem_range_request *req,
		  unsigned long *start, size_t *size)
{
	solkmem_netbsd_vmem_import_t *importfn = importer->afunc;

	return importfn(importer->source, *size, import_flags(req), start) ? -ENOMEM : 0;
}

static int ximport(const struct solkmem_importer *importer, const struct solkmem_range_request *req,
		   unsigned long *start, size_t *size)
{
	solkmem_netbsd_vmem_ximport_t *importfn = importer->afunc;

	return importfn(importer->source, *size, size, import_flags(req), start) ? -ENOMEM : 0;
}

static void release(const struct solkmem_importer *importer, unsigned long start, size_t size)
{
	solkmem_netbsd_vmem_release_t *releasefn = importer->ffunc;

	releasefn(importer->source, start, size);
}

static struct vmem *create(const char *name, unsigned long base, size_t size, size_t quantum,
			   void *importfn, solkmem_netbsd_vmem_release_t *releasefn,
			   struct vmem *source, size_t qcache_max, unsigned int flags,
			   unsigned long caller)
{
	struct solkmem_arena_spec spec = {
		.name = name,
		.kind = SOLKMEM_ARENA_NETBSD,
		.start = base,
		.size = size,
		.quantum = quantum,
		.qcache_max = qcache_max,
		.importer = {
			.import = flags & SOLKMEM_NETBSD_VM_XIMPORT ? ximport : import,
			.release = release,
			.afunc = importfn,
			.ffunc = releasefn,
			.source = source,
			.factor = flags & SOLKMEM_NETBSD_VM_LARGEIMPORT ? LARGE_IMPORT_FACTOR : 1,
		},
	};

	/* To any other function, the source need not be an arena. */
	if (importfn == solkmem_netbsd_vmem_alloc) {
		spec.importer.import = solkmem_import_from_arena;
		spec.parent = source;
	}
	return solkmem_arena_create(&spec, convert(flags, "vmem_create", caller), caller);
}

struct vmem *solkmem_netbsd_vmem_create(const char *name, unsigned long base, size_t size,
					size_t quantum, solkmem_netbsd_vmem_import_t *importfn,
					solkmem_netbsd_vmem_release_t *releasefn,
					struct vmem *source, size_t qcache_max, unsigned int flags,
					int ipl)
{
	return create(name, base, size, quantum, importfn, releasefn, source, qcache_max,
		      flags & ~SOLKMEM_NETBSD_VM_XIMPORT, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_create);

struct vmem *solkmem_netbsd_vmem_xcreate(const char *name, unsigned long base, size_t size,
					 size_t quantum, solkmem_netbsd_vmem_ximport_t *importfn,
					 solkmem_netbsd_vmem_release_t *releasefn,
					 struct vmem *source, size_t qcache_max, unsigned int flags,
					 int ipl)
{
	return create(name, base, size, quantum, importfn, releasefn, source, qcache_max,
		      flags | SOLKMEM_NETBSD_VM_XIMPORT, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_xcreate);

void solkmem_netbsd_vmem_destroy(struct vmem *arena)
{
	solkmem_arena_destroy(arena, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_destroy);

int solkmem_netbsd_vmem_add(struct vmem *arena, unsigned long addr, size_t size, unsigned int flags)
{
	if (!solkmem_arena_usable(arena, _RET_IP_))
		return solkmem_positive(EINVAL);
	return -solkmem_span_add(arena, addr, size, convert(flags, "vmem_add", _RET_IP_), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_add);

static int allocate(struct vmem *arena, struct solkmem_range_request *req, unsigned int flags,
		    const char *call, unsigned long *addrp)
{
	unsigned int fit = flags & FIT_FLAGS;
	int err;

	if (!solkmem_arena_usable(arena, req->caller))
		return solkmem_positive(EINVAL);
	req->flags = convert(flags, call, req->caller);
	if (unlikely(!fit || fit == FIT_FLAGS))
		solkmem_misuse(req->caller,
			       "bad flags: %s of VM_INSTANTFIT and VM_BESTFIT given to %s",
			       fit ? "both" : "neither", call);
	req->fit = fit == SOLKMEM_NETBSD_VM_BESTFIT ? SOLKMEM_FIT_BEST : SOLKMEM_FIT_INSTANT;
	req->no_import = req->align > arena->quantum || req->phase || req->nocross;
	req->no_wait = req->no_import;

	err = solkmem_range_alloc(arena, req);
	if (!err && addrp)
		*addrp = req->start;
	return -err;
}

static noinline int alloc_slow(struct vmem *arena, size_t size, unsigned int flags,
			       unsigned long *addrp, unsigned long caller)
{
	struct solkmem_range_request req = { .size = size, .max = ULONG_MAX, .caller = caller };

	return allocate(arena, &req, flags, "vmem_alloc", addrp);
}

int solkmem_netbsd_vmem_alloc(struct vmem *arena, size_t size, unsigned int flags,
			      unsigned long *addrp)
{
	unsigned int sleep = flags ^ SOLKMEM_NETBSD_VM_INSTANTFIT;
	bool sleeps = sleep == SOLKMEM_NETBSD_VM_SLEEP;

	if (likely(addrp && (sleeps || sleep == SOLKMEM_NETBSD_VM_NOSLEEP) &&
		   solkmem_range_alloc_fast(arena, size, sleeps ? SOLKMEM_SLEEP : SOLKMEM_NOSLEEP,
					    addrp)))
		return 0;
	return alloc_slow(arena, size, flags, addrp, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_alloc);

int solkmem_netbsd_vmem_xalloc(struct vmem *arena, size_t size, size_t align, size_t phase,
			       size_t nocross, unsigned long minaddr, unsigned long maxaddr,
			       unsigned int flags, unsigned long *addrp)
{
	struct solkmem_range_request req = {
		.size = size,
		.align = align,
		.phase = phase,
		.nocross = nocross,
		.min = minaddr,
		.max = maxaddr,
		.caller = _RET_IP_,
	};

	if (minaddr > maxaddr) {
		solkmem_misuse(_RET_IP_, "bad constraint: minaddr is above maxaddr");
		return solkmem_positive(EINVAL);
	}
	return allocate(arena, &req, flags, "vmem_xalloc", addrp);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_xalloc);

int solkmem_netbsd_vmem_xalloc_addr(struct vmem *arena, unsigned long addr, size_t size,
				    unsigned int flags)
{
	struct solkmem_range_request req = { .size = size, .min = addr, .caller = _RET_IP_ };

	if (!solkmem_arena_usable(arena, _RET_IP_))
		return solkmem_positive(EINVAL);
	if (!IS_ALIGNED(addr, arena->quantum)) {
		solkmem_misuse(_RET_IP_,
			       "bad constraint: the address is not aligned to the quantum of arena \"%s\"",
			       arena->label);
		return solkmem_positive(EINVAL);
	}
	req.max = addr + ALIGN(size, arena->quantum) - 1;
	return allocate(arena, &req, (flags & ~FIT_FLAGS) | SOLKMEM_NETBSD_VM_INSTANTFIT,
			"vmem_xalloc_addr", NULL);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_xalloc_addr);

void solkmem_netbsd_vmem_free(struct vmem *arena, unsigned long addr, size_t size)
{
	if (solkmem_arena_usable(arena, _RET_IP_))
		solkmem_range_free(arena, addr, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_free);

void solkmem_netbsd_vmem_xfree(struct vmem *arena, unsigned long addr, size_t size)
{
	if (solkmem_arena_usable(arena, _RET_IP_))
		solkmem_range_free(arena, addr, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_xfree);

static void free_visited(void *arena, void *start, size_t size)
{
	solkmem_range_free(arena, (unsigned long)start, size, _THIS_IP_);
}

void solkmem_netbsd_vmem_xfreeall(struct vmem *arena)
{
	if (solkmem_arena_usable(arena, _RET_IP_))
		solkmem_arena_walk(arena, SOLKMEM_VMEM_ALLOC | SOLKMEM_VMEM_REENTRANT, free_visited,
				   arena);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_xfreeall);

size_t solkmem_netbsd_vmem_roundup_size(struct vmem *arena, size_t size)
{
	return solkmem_arena_usable(arena, _RET_IP_) ? ALIGN(size, arena->quantum) : size;
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_roundup_size);

size_t solkmem_netbsd_vmem_size(struct vmem *arena, int typemask)
{
	if (!solkmem_arena_usable(arena, _RET_IP_))
		return 0;
	if (!typemask || typemask & ~(SOLKMEM_NETBSD_VMEM_ALLOC | SOLKMEM_NETBSD_VMEM_FREE)) {
		solkmem_misuse(_RET_IP_, "bad flags: %#x given to vmem_size", typemask);
		return 0;
	}
	return solkmem_arena_size(arena, typemask);
}
EXPORT_SYMBOL(solkmem_netbsd_vmem_size);
