/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's variables about memory, and kmem_max_cached. See freemem(9). */
#include "../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/vmsystm.h")
#include_next <sys/vmsystm.h>
#elif !defined(SOLKMEM_SYS_VMSYSTM_H)
#define SOLKMEM_SYS_VMSYSTM_H

#include "../solkmem/alias.h"
#include "../solkmem/memory.h"

SOLKMEM_RENAME(physmem, solkmem_physmem);
SOLKMEM_RENAME(freemem, solkmem_freemem);
SOLKMEM_RENAME(availrmem, solkmem_availrmem);
SOLKMEM_RENAME(needfree, solkmem_needfree);
SOLKMEM_RENAME(lotsfree, solkmem_lotsfree);
SOLKMEM_RENAME(desfree, solkmem_desfree);
SOLKMEM_RENAME(minfree, solkmem_minfree);
SOLKMEM_RENAME(swapfs_minfree, solkmem_swapfs_minfree);
SOLKMEM_RENAME(swapfs_reserve, solkmem_swapfs_reserve);
SOLKMEM_RENAME(pages_pp_maximum, solkmem_pages_pp_maximum);
SOLKMEM_RENAME(kmem_max_cached, solkmem_kmem_max_cached);

#endif
