/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's <sys/kmem.h>, for a file that keeps its system's other headers. */
#ifndef SOLKMEM_SOLARIS_NATIVE_SYS_KMEM_H
#define SOLKMEM_SOLARIS_NATIVE_SYS_KMEM_H

#define SOLKMEM_NATIVE 1

#include <sys/types.h>
#include <sys/vmem.h>

#include "../../sys/kmem.h"
#include "../../solkmem/memory.h"

SOLKMEM_RENAME(kmem_max_cached, solkmem_kmem_max_cached);

#endif
