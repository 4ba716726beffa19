/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The port's own, which comes after solkmem's on the path. */
enum { DDI_SUCCESS, ddi_get_soft_state };
