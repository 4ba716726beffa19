/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's <sys/id_space.h>, for a file that keeps its system's other headers. */
#ifndef SOLKMEM_SOLARIS_NATIVE_SYS_ID_SPACE_H
#define SOLKMEM_SOLARIS_NATIVE_SYS_ID_SPACE_H

#define SOLKMEM_NATIVE 1

#include <sys/types.h>
#include <sys/vmem.h>

/* The original brings these too, and code counts on it. */
#if __has_include("sys/param.h")
#include <sys/param.h>
#endif
#if __has_include("sys/mutex.h")
#include <sys/mutex.h>
#endif

#include "../../sys/id_space.h"

#endif
