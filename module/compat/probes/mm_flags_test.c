// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/mm.h>

void *probe = mm_flags_test;
