// SPDX-License-Identifier: GPL-2.0 OR MIT
/* This came with __vmalloc()'s support for masks that may not sleep. */
#include <linux/vmalloc.h>

void *probe = memalloc_apply_gfp_scope;
