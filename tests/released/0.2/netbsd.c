// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/pool.h>

#include "released.h"

#ifndef MODULE
#error "Kbuild's macro has gone"
#endif

static int physmem = 7;

int netbsd_has_its_own(void)
{
	if (pnbuf_cache)
		return 0;
	pnbuf_cache = pool_cache_init(256, 0, 0, 0, "own", NULL, 0, NULL, NULL, NULL);
	pool_cache_put(pnbuf_cache, pool_cache_get(pnbuf_cache, PR_WAITOK));
	pool_cache_destroy(pnbuf_cache);
	return physmem == 7;
}
