/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Who allocated and freed a debugged buffer, and live memory by call site. */
#ifndef SOLKMEM_DEBUG_AUDIT_H
#define SOLKMEM_DEBUG_AUDIT_H

#include "backing/record.h"
#include "base/request.h"

struct module;
struct seq_file;

int solkmem_audit_prepare(void);
void solkmem_audit_alloc(struct solkmem_record *rec, const struct solkmem_request *req);
void solkmem_audit_free(struct solkmem_record *rec, struct solkmem_event event);
int solkmem_audit_show(struct seq_file *seq, void *unused);

void solkmem_audit_module_live(struct module *mod);
void solkmem_audit_module_going(struct module *mod);
void solkmem_audit_exit(void);

#endif
