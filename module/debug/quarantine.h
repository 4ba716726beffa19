/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_DEBUG_QUARANTINE_H
#define SOLKMEM_DEBUG_QUARANTINE_H

#include "backing/record.h"

void solkmem_quarantine_add(struct solkmem_record *rec);
void solkmem_quarantine_check_next(void);
void solkmem_quarantine_trim(bool all);
unsigned long solkmem_quarantine_bytes(void);
void solkmem_quarantine_exit(void);

void solkmem_graveyard_add(struct solkmem_record *rec);
void solkmem_graveyard_exit(void);

#endif
