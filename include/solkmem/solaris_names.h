/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The names that Solaris and OpenZFS have in common. */
#ifndef SOLKMEM_SOLARIS_NAMES_H
#define SOLKMEM_SOLARIS_NAMES_H

#include <solkmem/cache_names.h>
#include <solkmem/kmem.h>

#define KM_SLEEP	SOLKMEM_SLEEP
#define KM_NOSLEEP	SOLKMEM_NOSLEEP
#define KM_PANIC	SOLKMEM_PANIC
#define KM_PUSHPAGE	SOLKMEM_PUSHPAGE
#define KM_NORMALPRI	SOLKMEM_NORMALPRI
#define KM_NOSLEEP_LAZY	(KM_NOSLEEP | KM_NORMALPRI)

typedef struct vmem vmem_t;

#define kmem_asprintf(...)		SOLKMEM_CALL(solkmem_asprintf(__VA_ARGS__))
#define kmem_vasprintf(fmt, args)	SOLKMEM_CALL(solkmem_vasprintf(fmt, args))
#define kmem_debugging			solkmem_debugging

#endif
