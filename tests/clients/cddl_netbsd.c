// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/kmem.h>

#include "cddl.h"

bool use_netbsd(void)
{
	char *buf = kmem_intr_zalloc(kmem_roundup_size(5), KM_SLEEP);
	bool ok = !buf[0];

	kmem_intr_free(buf, kmem_roundup_size(5));
	kmem_strfree(kmem_strndup("abc", 2, KM_SLEEP));
	return ok;
}
