// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Two modules cannot share an object file, so this one compiles the suites' source again. */
#include "kit/compat.c"
