/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef RELEASED_H
#define RELEASED_H

#include <linux/types.h>

bool own_strings_work(void);
bool own_names_work(void);

#endif
