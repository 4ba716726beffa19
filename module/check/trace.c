// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#define CREATE_TRACE_POINTS
#include "check/trace.h"
