// SPDX-License-Identifier: GPL-2.0 OR MIT
/* solaris-native's <sys/kmem.h> brings what illumos's does, and takes no other name. */
#include <sys/kmem.h>

#include "own_names.h"

_Static_assert(sizeof(uint_t) == 4 && sizeof(dev_t) == sizeof(long) && B_TRUE, "<sys/types.h>");
_Static_assert(!VM_SLEEP && sizeof(kmem_max_cached) == sizeof(size_t), "<sys/vmem.h>");

/* illumos has these elsewhere, so a file may use them for something else. */
enum { id_alloc, ddi_get_soft_state, kmem_vasprintf };
