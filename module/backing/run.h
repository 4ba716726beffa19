/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BACKING_RUN_H
#define SOLKMEM_BACKING_RUN_H

#include "base/request.h"

void *solkmem_run_alloc(struct solkmem_request *req);
bool solkmem_run_claim(void *buf, size_t size);
void solkmem_run_free(struct solkmem_cache *cache, void *buf);
bool solkmem_run_find(const void *ptr, struct solkmem_finding *finding);

#endif
