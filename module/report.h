/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_REPORT_H
#define SOLKMEM_REPORT_H

#include "record.h"

extern atomic_long_t solkmem_misuse_count;

/*
 * Prints "solkmem: <text> in <caller>", the buffer's history if @finding has
 * one, and a stack trace, and then obeys on_misuse.
 */
__cold __printf(3, 4)
void solkmem_report(const struct solkmem_finding *finding, unsigned long caller,
		    const char *fmt, ...);

#define solkmem_misuse(caller, ...) solkmem_report(NULL, caller, __VA_ARGS__)

__cold void solkmem_report_zero_size(unsigned long caller);
void solkmem_report_history(const struct solkmem_finding *finding);
void solkmem_report_forget_sites(void);

#define SOLKMEM_SUBJECT_SIZE (SOLKMEM_LABEL_SIZE + 64)
const char *solkmem_subject(const struct solkmem_finding *finding, char *text);

/* In diagnose.c. */
bool solkmem_identify(const void *ptr, struct solkmem_finding *finding);
__cold void solkmem_report_bad_free(const struct solkmem_cache *cache, const void *buf,
				    size_t size, unsigned long caller);

#endif
