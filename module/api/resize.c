// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The calls in which a buffer may end up with another size. */
#include "base/compat.h"

#include "api/kmem.h"
#include "check/alloc.h"
#include "check/class.h"
#include "check/diagnose.h"

/* How many larger classes kmem_alloc_tryhard() looks in before it waits. */
#define TRYHARD_CLASSES 8

void *solkmem_alloc_tryhard(size_t size, size_t *alloc_size, int flags)
{
	size_t next = size;
	unsigned int i;
	void *buf;

	flags = solkmem_check_flags(flags, size, _RET_IP_);
	for (i = 0; size && i < TRYHARD_CLASSES && next <= SOLKMEM_PER_CPU_MAX; i++) {
		*alloc_size = solkmem_roundup_size(next);
		buf = solkmem_alloc_for(*alloc_size, SOLKMEM_NOSLEEP | SOLKMEM_NORMALPRI, false,
					_RET_IP_);
		if (buf)
			return buf;
		next = *alloc_size + 1;
	}
	*alloc_size = solkmem_roundup_size(size);
	return solkmem_alloc_for(*alloc_size, flags, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_alloc_tryhard);

void *solkmem_rezalloc(void *old, size_t old_size, size_t new_size, int flags)
{
	void *buf;

	/* Check before copying: a wrong size would read beyond the buffer. */
	if ((old || old_size) && (!old_size || solkmem_live_size(old) != old_size)) {
		solkmem_report_bad_free(NULL, old, old_size, _RET_IP_);
		return NULL;
	}
	buf = solkmem_alloc_for(new_size, flags, true, _RET_IP_);
	if (!buf && new_size)
		return NULL;
	if (buf && old)
		memcpy(buf, old, min(old_size, new_size));
	solkmem_free_for(old, old_size, _RET_IP_);
	return buf;
}
EXPORT_SYMBOL(solkmem_rezalloc);
