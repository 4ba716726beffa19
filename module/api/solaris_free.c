// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What a pointer to Solaris's kmem_free() calls. It cannot be solkmem_free(),
 * whose const argument would fail a kernel's check of indirect calls.
 */
#include "base/compat.h"

#include <solkmem/kmem.h>

#include "api/kmem.h"

void solkmem_solaris_free(void *buf, size_t size)
{
	solkmem_free_for(buf, size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_solaris_free);
