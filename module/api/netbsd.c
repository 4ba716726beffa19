// SPDX-License-Identifier: GPL-2.0 OR MIT
/* NetBSD's kmem(9), whose rules are stricter than Solaris's, and its malloc(9). */
#include "compat/compat.h"

#include <solkmem/netbsd.h>
#include <solkmem/netbsd_malloc.h>

#include "api/api.h"
#include "base/base.h"
#include "kmem/kmem.h"

/* Reports what NetBSD forbids, and returns the Solaris flags to go on with. */
static __always_inline int convert(unsigned int flags, unsigned int variant, size_t size,
				   unsigned long caller)
{
	unsigned int known = flags & (SOLKMEM_NETBSD_SLEEP | SOLKMEM_NETBSD_NOSLEEP);

	if (unlikely(flags != known))
		solkmem_misuse(caller, "unknown flags: %#x given for %zu bytes", flags, size);
	else if (unlikely(known != SOLKMEM_NETBSD_SLEEP && known != SOLKMEM_NETBSD_NOSLEEP))
		solkmem_misuse(caller,
			       "bad flags: %s of KM_SLEEP and KM_NOSLEEP given for %zu bytes",
			       known ? "both" : "neither", size);
	if (unlikely(!(variant & SOLKMEM_NETBSD_INTR) && !in_task())) {
		solkmem_misuse(caller, "wrong context: use kmem_intr_alloc for %zu bytes from %s",
			       size, solkmem_context_name());
		return SOLKMEM_NOSLEEP;
	}
	return known == SOLKMEM_NETBSD_SLEEP ? SOLKMEM_SLEEP : SOLKMEM_NOSLEEP;
}

static __always_inline void *alloc_for(size_t size, unsigned int flags, unsigned int variant,
				       unsigned long caller)
{
	if (unlikely(!size)) {
		solkmem_misuse(caller, "zero size: NetBSD forbids allocating 0 bytes");
		return NULL;
	}
	return solkmem_alloc_for(size, convert(flags, variant, size, caller),
				 variant & SOLKMEM_NETBSD_ZERO, caller);
}

static __always_inline void free_for(const void *buf, size_t size, unsigned int variant,
				     unsigned long caller)
{
	if (unlikely(!(variant & SOLKMEM_NETBSD_INTR) && !in_task()))
		solkmem_misuse_at(buf, caller, "wrong context: use kmem_intr_free for %zu bytes from %s",
				  size, solkmem_context_name());
	if (unlikely(!buf))
		solkmem_report_bad_free(NULL, buf, size, caller);
	else
		solkmem_free_for(buf, size, caller);
}

static char *strndup_for(const char *str, size_t max_len, size_t *size, unsigned int flags,
			 unsigned long caller)
{
	size_t len = strnlen(str, max_len);
	char *copy = solkmem_strdup_for(str, len, convert(flags, 0, len + 1, caller), caller);

	if (copy && size)
		*size = len + 1;
	return copy;
}

void *solkmem_netbsd_kmem_alloc(size_t size, unsigned int flags)
{
	return alloc_for(size, flags, 0, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_alloc);

void *solkmem_netbsd_kmem_zalloc(size_t size, unsigned int flags)
{
	return alloc_for(size, flags, SOLKMEM_NETBSD_ZERO, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_zalloc);

void *solkmem_netbsd_kmem_intr_alloc(size_t size, unsigned int flags)
{
	return alloc_for(size, flags, SOLKMEM_NETBSD_INTR, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_intr_alloc);

void *solkmem_netbsd_kmem_intr_zalloc(size_t size, unsigned int flags)
{
	return alloc_for(size, flags, SOLKMEM_NETBSD_INTR | SOLKMEM_NETBSD_ZERO, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_intr_zalloc);

void solkmem_netbsd_kmem_free(void *buf, size_t size)
{
	free_for(buf, size, 0, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_free);

void solkmem_netbsd_kmem_intr_free(void *buf, size_t size)
{
	free_for(buf, size, SOLKMEM_NETBSD_INTR, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_intr_free);

char *solkmem_netbsd_kmem_strdupsize(const char *str, size_t *size, unsigned int flags)
{
	return strndup_for(str, strlen(str), size, flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_strdupsize);

char *solkmem_netbsd_kmem_strndup(const char *str, size_t max_len, unsigned int flags)
{
	return strndup_for(str, max_len, NULL, flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_strndup);

void solkmem_netbsd_kmem_strfree(char *str)
{
	if (str)
		free_for(str, strlen(str) + 1, 0, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_strfree);

void *solkmem_netbsd_kmem_tmpbuf_alloc(size_t size, void *stackbuf, size_t stackbuf_size,
				       unsigned int flags)
{
	return size <= stackbuf_size ? stackbuf : alloc_for(size, flags, 0, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_tmpbuf_alloc);

void solkmem_netbsd_kmem_tmpbuf_free(void *buf, size_t size, void *stackbuf)
{
	if (buf != stackbuf)
		free_for(buf, size, 0, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kmem_tmpbuf_free);

void *solkmem_netbsd_alloc(size_t size, unsigned int flags, unsigned int variant)
{
	return alloc_for(size, flags, variant, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_alloc);

void solkmem_netbsd_free(const void *buf, size_t size, unsigned int variant)
{
	free_for(buf, size, variant, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_free);

char *solkmem_netbsd_strndup(const char *str, size_t max_len, size_t *size, unsigned int flags)
{
	return strndup_for(str, max_len, size, flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_strndup);

/* malloc(9). A buffer is one of kmem_alloc's, whose size solkmem can look up. */

#define MALLOC_FLAGS (SOLKMEM_NETBSD_M_NOWAIT | SOLKMEM_NETBSD_M_ZERO | SOLKMEM_NETBSD_M_CANFAIL)

static void *malloc_for(size_t size, int flags, unsigned long caller)
{
	bool zero = flags & SOLKMEM_NETBSD_M_ZERO;
	size_t padded = size ?: 1;
	void *buf;

	if (unlikely(flags & ~MALLOC_FLAGS))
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
	return malloc_for(size, flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_kern_malloc);

void *solkmem_netbsd_kern_realloc(void *old, unsigned long size, int flags)
{
	size_t old_size;
	void *buf = NULL;

	if (!old)
		return malloc_for(size, flags, _RET_IP_);
	old_size = size_of(old, _RET_IP_);
	if (!old_size)
		return NULL;
	if (size) {
		if (size <= old_size)
			return old;
		buf = malloc_for(size, flags, _RET_IP_);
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
