// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/swap.h>

void *probe = mm_account_reclaimed_pages;
