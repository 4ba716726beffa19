/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's <sys/mallocvar.h>, for a file that keeps its system's other headers. */
#ifndef SOLKMEM_NETBSD_NATIVE_SYS_MALLOCVAR_H
#define SOLKMEM_NETBSD_NATIVE_SYS_MALLOCVAR_H

#define SOLKMEM_NATIVE 1

#include <sys/types.h>

#include "../../netbsd/sys/mallocvar.h"

#endif
