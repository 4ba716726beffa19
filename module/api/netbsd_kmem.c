// SPDX-License-Identifier: GPL-2.0 OR MIT
/* NetBSD's rules, where they are stricter than Solaris's. */
#include "base/compat.h"

#include <solkmem/netbsd.h>

#include "api/kmem.h"
#include "api/strings.h"
#include "base/context.h"
#include "base/report.h"
#include "check/diagnose.h"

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

void *solkmem_netbsd_alloc(size_t size, unsigned int flags, unsigned int variant)
{
	if (unlikely(!size)) {
		solkmem_misuse(_RET_IP_, "zero size: NetBSD forbids allocating 0 bytes");
		return NULL;
	}
	return solkmem_alloc_for(size, convert(flags, variant, size, _RET_IP_),
				 variant & SOLKMEM_NETBSD_ZERO, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_alloc);

void solkmem_netbsd_free(const void *buf, size_t size, unsigned int variant)
{
	if (unlikely(!(variant & SOLKMEM_NETBSD_INTR) && !in_task()))
		solkmem_misuse(_RET_IP_, "wrong context: use kmem_intr_free for %zu bytes from %s",
			       size, solkmem_context_name());
	if (unlikely(!buf))
		solkmem_report_bad_free(NULL, buf, size, _RET_IP_);
	else
		solkmem_free_for(buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_free);

char *solkmem_netbsd_strndup(const char *str, size_t max_len, size_t *size, unsigned int flags)
{
	size_t len = strnlen(str, max_len);
	char *copy = solkmem_strdup_for(str, len, convert(flags, 0, len + 1, _RET_IP_), _RET_IP_);

	if (copy && size)
		*size = len + 1;
	return copy;
}
EXPORT_SYMBOL(solkmem_netbsd_strndup);
