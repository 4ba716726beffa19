// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/mm.h>
#include <linux/shrinker.h>

void *probe = shrinker_alloc;
