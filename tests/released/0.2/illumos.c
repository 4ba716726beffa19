// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/kmem.h>

#include "released.h"

int illumos_has_its_own(void)
{
	kmem_free(kmem_alloc(_pagesize, KM_SLEEP), ptob(1));
	return _pagesize == 1024 && freemem;
}
