/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's fill patterns: writing them, and finding what has disturbed them. */
#ifndef SOLKMEM_DEBUG_PATTERN_H
#define SOLKMEM_DEBUG_PATTERN_H

#include "backing/record.h"

void solkmem_pattern_prepare(struct solkmem_record *rec, bool zeroed);
void solkmem_pattern_check_bounds(const struct solkmem_record *rec, unsigned long caller);
void solkmem_pattern_keep_contents(struct solkmem_record *rec);
void solkmem_pattern_fill_freed(const struct solkmem_record *rec);
void solkmem_pattern_check_freed(const struct solkmem_record *rec);
void solkmem_pattern_snapshot(struct solkmem_record *rec);
void solkmem_pattern_check_snapshot(struct solkmem_record *rec);

#endif
