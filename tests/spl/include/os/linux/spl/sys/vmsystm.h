/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* solkmem has a header of this name too, which must stay behind the SPL's. */
#define HAVE_SPL_VMSYSTM 1
