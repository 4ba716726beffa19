/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CHECK_DIAGNOSE_H
#define SOLKMEM_CHECK_DIAGNOSE_H

#include "base/finding.h"

bool solkmem_identify(const void *ptr, struct solkmem_finding *finding);
const char *solkmem_foreign_kind(const void *ptr);
size_t solkmem_live_size(const void *buf);
__cold void solkmem_report_bad_free(struct solkmem_cache *cache, const void *buf, size_t size,
				    unsigned long caller);

#endif
