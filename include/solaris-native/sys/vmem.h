/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's <sys/vmem.h>, for a file that keeps its system's other headers. */
#ifndef SOLKMEM_SOLARIS_NATIVE_SYS_VMEM_H
#define SOLKMEM_SOLARIS_NATIVE_SYS_VMEM_H

#define SOLKMEM_NATIVE 1

#include <sys/types.h>

#include "../../sys/vmem.h"

#endif
