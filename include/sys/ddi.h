/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* SVR4 drivers include this last. Of the DDI, solkmem has only the memory calls. */
#ifndef SOLKMEM_SYS_DDI_H
#define SOLKMEM_SYS_DDI_H

#include <sys/kmem.h>

#endif
