/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Asks clients' reclaim callbacks for memory. */
#ifndef SOLKMEM_CACHE_CALLBACK_H
#define SOLKMEM_CACHE_CALLBACK_H

#include "base/descriptor.h"

enum solkmem_urgency {
	SOLKMEM_PACED,		/* a callback that has nothing is asked about once a second */
	SOLKMEM_UNPACED,	/* a caller is waiting */
	SOLKMEM_LAST_CHANCE,	/* and a kill hangs on the answer */
};

void solkmem_callback_init(struct solkmem_cache *cache);
void solkmem_callback_ask(struct solkmem_cache *cache, size_t bytes, enum solkmem_urgency urgency);
void solkmem_callback_bill(struct solkmem_cache *cache, size_t bytes, long limit);
void solkmem_callback_credit(struct solkmem_job *job, const struct solkmem_cache *cache,
			     long bytes);
bool solkmem_callback_is_hopeful(const struct solkmem_cache *cache);

#endif
