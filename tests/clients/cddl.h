/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef CDDL_H
#define CDDL_H

#include <linux/types.h>

bool use_netbsd(void);
bool use_openzfs(void);

#endif
