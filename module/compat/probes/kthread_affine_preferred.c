// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/kthread.h>

void *probe = kthread_affine_preferred;
