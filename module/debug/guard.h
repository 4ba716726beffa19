/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's kmguard. */
#ifndef SOLKMEM_DEBUG_GUARD_H
#define SOLKMEM_DEBUG_GUARD_H

#include "backing/record.h"
#include "base/request.h"

int solkmem_guard_check_depth(unsigned int depth);
void *solkmem_guard_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align);
void solkmem_guard_retire(struct solkmem_record *rec);
void solkmem_guard_trim(void);
unsigned long solkmem_guard_queued(void);

int solkmem_guard_init(void);
void solkmem_guard_exit(void);

#endif
