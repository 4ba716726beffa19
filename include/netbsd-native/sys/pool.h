/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's <sys/pool.h>, for a file that keeps its system's other headers. */
#ifndef SOLKMEM_NETBSD_NATIVE_SYS_POOL_H
#define SOLKMEM_NETBSD_NATIVE_SYS_POOL_H

#define SOLKMEM_NATIVE 1

#include <sys/types.h>

/* The original brings these too, and code counts on it. */
#if __has_include("sys/stdbool.h")
#include <sys/stdbool.h>
#endif
#if __has_include("sys/stdint.h")
#include <sys/stdint.h>
#endif
#if __has_include("sys/param.h")
#include <sys/param.h>
#endif
#if __has_include("sys/mutex.h")
#include <sys/mutex.h>
#endif
#if __has_include("sys/condvar.h")
#include <sys/condvar.h>
#endif
#if __has_include("sys/queue.h")
#include <sys/queue.h>
#endif
#if __has_include("sys/time.h")
#include <sys/time.h>
#endif
#if __has_include("sys/tree.h")
#include <sys/tree.h>
#endif
#if __has_include("sys/callback.h")
#include <sys/callback.h>
#endif

#include "../../netbsd/sys/pool.h"

#endif
