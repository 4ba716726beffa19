// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/kmem.h>
#include <linux/fs.h>
#include <linux/jbd2.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "both_kinds.h"

KIT_SUITE(linux_last, cases);
