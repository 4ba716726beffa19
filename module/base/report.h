/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_BASE_REPORT_H
#define SOLKMEM_BASE_REPORT_H

#include "base/finding.h"

enum solkmem_policy {
	SOLKMEM_POLICY_ALLOW,
	SOLKMEM_POLICY_WARN,
	SOLKMEM_POLICY_PANIC,
};

extern enum solkmem_policy solkmem_zero_size;
extern enum solkmem_policy solkmem_on_misuse;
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

typedef __printf(2, 3) void solkmem_line_fn(void *data, const char *fmt, ...);
void solkmem_tell_history(const struct solkmem_finding *finding, solkmem_line_fn *line, void *data);
void solkmem_report_history(const struct solkmem_finding *finding);

#define SOLKMEM_SUBJECT_SIZE (SOLKMEM_LABEL_SIZE + 64)
const char *solkmem_subject(const struct solkmem_finding *finding, char *text);

#endif
