/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the glue defines for the native files, and they for it. */
#ifndef RELEASED_H
#define RELEASED_H

extern const unsigned long _pagesize;
extern unsigned long freemem;
extern struct pool_cache *pnbuf_cache;

unsigned long ptob(unsigned long pages);
int illumos_has_its_own(void);
int netbsd_has_its_own(void);

#endif
