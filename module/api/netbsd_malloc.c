// SPDX-License-Identifier: GPL-2.0 OR MIT
/* NetBSD's malloc. A buffer is one of kmem_alloc's, which knows its own size. */
#include "base/compat.h"

#include <solkmem/netbsd_malloc.h>

#include "api/kmem.h"
#include "base/report.h"
#include "check/diagnose.h"

#define KNOWN_FLAGS (SOLKMEM_NETBSD_M_NOWAIT | SOLKMEM_NETBSD_M_ZERO | SOLKMEM_NETBSD_M_CANFAIL)

static void *allocate(size_t size, int flags, unsigned long caller)
{
	bool zero = flags & SOLKMEM_NETBSD_M_ZERO;
	size_t padded = size ?: 1;
	void *buf;

	if (unlikely(flags & ~KNOWN_FLAGS))
		solkmem_misuse(caller, "unknown flags: %#x given to malloc", flags);
	/* Only a multiple of the page size is sure to be page aligned. */
	if (size > PAGE_SIZE)
		padded = PAGE_ALIGN(size) ?: size;
	if (flags & SOLKMEM_NETBSD_M_CANFAIL && padded > PAGE_SIZE && padded > solkmem_maxavail())
		return NULL;

	buf = solkmem_alloc_for(padded,
				flags & SOLKMEM_NETBSD_M_NOWAIT ? SOLKMEM_NOSLEEP : SOLKMEM_SLEEP,
				zero, caller);
	/* realloc may grow into the padding with M_ZERO, and cannot tell where that starts. */
	if (buf && !zero && padded != size)
		memset(buf + size, 0, padded - size);
	return buf;
}

/* Returns 0, with a report, if @buf is not a live buffer. */
static size_t size_of(void *buf, unsigned long caller)
{
	size_t size = buf ? solkmem_live_size(buf) : 0;

	if (unlikely(!size))
		solkmem_report_bad_free(NULL, buf, 0, caller);
	return size;
}

void *solkmem_netbsd_kern_malloc(unsigned long size, int flags)
{
	return allocate(size, flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kern_malloc);

void *solkmem_netbsd_kern_realloc(void *old, unsigned long size, int flags)
{
	size_t old_size;
	void *buf = NULL;

	if (!old)
		return allocate(size, flags, _RET_IP_);
	old_size = size_of(old, _RET_IP_);
	if (!old_size)
		return NULL;
	if (size) {
		if (size <= old_size)
			return old;
		buf = allocate(size, flags, _RET_IP_);
		if (!buf)
			return NULL;
		memcpy(buf, old, old_size);
	}
	solkmem_free_for(old, old_size, _RET_IP_);
	return buf;
}
EXPORT_SYMBOL(solkmem_netbsd_kern_realloc);

void solkmem_netbsd_kern_free(void *buf)
{
	size_t size = size_of(buf, _RET_IP_);

	if (size)
		solkmem_free_for(buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kern_free);
