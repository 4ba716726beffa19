/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Giving memory back at once, and waiting for what is on its way. */
#ifndef SOLKMEM_CACHE_SHORTAGE_H
#define SOLKMEM_CACHE_SHORTAGE_H

#include "cache/idle.h"

void solkmem_give_back_now(struct solkmem_bill *bill);
bool solkmem_await_progress(void);

#endif
