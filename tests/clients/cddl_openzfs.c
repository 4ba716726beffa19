// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/kmem_cache.h>
#include <sys/vmem.h>

#include "cddl.h"

bool use_openzfs(void)
{
	fstrans_cookie_t cookie = spl_fstrans_mark();
	bool ok = spl_fstrans_check() && kmem_flags_convert(KM_SLEEP);

	vmem_free(vmem_alloc(300000, KM_SLEEP), 300000);
	kmem_strfree(kmem_strdup("abc"));
	spl_fstrans_unmark(cookie);
	return ok;
}
