/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's id spaces. See id_space_create(9). */
#include "../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/id_space.h")
#include_next <sys/id_space.h>
#elif !defined(SOLKMEM_SYS_ID_SPACE_H)
#define SOLKMEM_SYS_ID_SPACE_H

#include "../solkmem/alias.h"
#include "../solkmem/id_space.h"

#ifndef SOLKMEM_NATIVE
typedef int id_t;
#endif
typedef struct vmem id_space_t;

SOLKMEM_ALIAS(id_space_t *, id_space_create, solkmem_id_space_create, const char *, int, int);
SOLKMEM_ALIAS_VOID(id_space_extend, solkmem_id_space_extend, id_space_t *, int, int);
SOLKMEM_ALIAS_VOID(id_space_destroy, solkmem_id_space_destroy, id_space_t *);
SOLKMEM_ALIAS(int, id_alloc, solkmem_id_alloc, id_space_t *);
SOLKMEM_ALIAS(int, id_alloc_nosleep, solkmem_id_alloc_nosleep, id_space_t *);
SOLKMEM_ALIAS(int, id_allocff, solkmem_id_allocff, id_space_t *);
SOLKMEM_ALIAS(int, id_allocff_nosleep, solkmem_id_allocff_nosleep, id_space_t *);
SOLKMEM_ALIAS(int, id_alloc_specific_nosleep, solkmem_id_alloc_specific_nosleep, id_space_t *, int);
SOLKMEM_ALIAS_VOID(id_free, solkmem_id_free, id_space_t *, int);

#endif
