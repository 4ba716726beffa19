/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Of the DDI, solkmem has the memory calls and soft state. See ddi_soft_state_init(9). */
#include "../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/sunddi.h")
#include_next <sys/sunddi.h>
#elif !defined(SOLKMEM_SYS_SUNDDI_H)
#define SOLKMEM_SYS_SUNDDI_H

#include <sys/kmem.h>

#include "../solkmem/alias.h"
#include "../solkmem/soft_state.h"

#ifndef DDI_SUCCESS
#define DDI_SUCCESS	SOLKMEM_DDI_SUCCESS
#define DDI_FAILURE	SOLKMEM_DDI_FAILURE
#endif

typedef struct __ddi_soft_state_bystr ddi_soft_state_bystr;
typedef struct __ddi_strid ddi_strid;

SOLKMEM_ALIAS(int, ddi_soft_state_init, solkmem_ddi_soft_state_init, void **, size_t, size_t);
SOLKMEM_ALIAS(int, ddi_soft_state_zalloc, solkmem_ddi_soft_state_zalloc, void *, int);
SOLKMEM_ALIAS(void *, ddi_get_soft_state, solkmem_ddi_get_soft_state, void *, int);
SOLKMEM_ALIAS_VOID(ddi_soft_state_free, solkmem_ddi_soft_state_free, void *, int);
SOLKMEM_ALIAS_VOID(ddi_soft_state_fini, solkmem_ddi_soft_state_fini, void **);

SOLKMEM_ALIAS(int, ddi_soft_state_bystr_init, solkmem_ddi_soft_state_bystr_init,
	      struct __ddi_soft_state_bystr **, size_t, int);
SOLKMEM_ALIAS(int, ddi_soft_state_bystr_zalloc, solkmem_ddi_soft_state_bystr_zalloc,
	      struct __ddi_soft_state_bystr *, const char *);
SOLKMEM_ALIAS(void *, ddi_soft_state_bystr_get, solkmem_ddi_soft_state_bystr_get,
	      struct __ddi_soft_state_bystr *, const char *);
SOLKMEM_ALIAS_VOID(ddi_soft_state_bystr_free, solkmem_ddi_soft_state_bystr_free,
		   struct __ddi_soft_state_bystr *, const char *);
SOLKMEM_ALIAS_VOID(ddi_soft_state_bystr_fini, solkmem_ddi_soft_state_bystr_fini,
		   struct __ddi_soft_state_bystr **);

SOLKMEM_ALIAS(int, ddi_strid_init, solkmem_ddi_strid_init, struct __ddi_strid **, int);
SOLKMEM_ALIAS(int, ddi_strid_alloc, solkmem_ddi_strid_alloc, struct __ddi_strid *, char *);
SOLKMEM_ALIAS(int, ddi_strid_str2id, solkmem_ddi_strid_str2id, struct __ddi_strid *, char *);
SOLKMEM_ALIAS(char *, ddi_strid_id2str, solkmem_ddi_strid_id2str, struct __ddi_strid *, int);
SOLKMEM_ALIAS_VOID(ddi_strid_free, solkmem_ddi_strid_free, struct __ddi_strid *, int);
SOLKMEM_ALIAS_VOID(ddi_strid_fini, solkmem_ddi_strid_fini, struct __ddi_strid **);

#endif
