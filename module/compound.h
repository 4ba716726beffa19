/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_COMPOUND_H
#define SOLKMEM_COMPOUND_H

#include "request.h"

void *solkmem_compound_alloc(struct solkmem_request *req);
bool solkmem_compound_claim(void *buf, size_t size);
void solkmem_compound_free(struct solkmem_cache *cache, void *buf);
bool solkmem_compound_find(const void *ptr, struct solkmem_finding *finding);

#endif
