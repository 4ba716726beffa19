// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/timer.h>

void *probe = timer_delete_sync;
