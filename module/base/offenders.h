/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How often each call site has committed each fault. */
#ifndef SOLKMEM_BASE_OFFENDERS_H
#define SOLKMEM_BASE_OFFENDERS_H

#include <linux/printk.h>

struct module;
struct seq_file;

unsigned long solkmem_offender_count(unsigned long caller, const struct va_format *text);
void solkmem_offenders_module_live(const struct module *mod);
void solkmem_offenders_module_going(const struct module *mod);
int solkmem_offenders_show(struct seq_file *seq, void *unused);

#endif
