// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "unedited.h"

void count_a_call(void)
{
	calls++;
}
