/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Who allocated and freed a debugged buffer, and live memory by call site. */
#ifndef SOLKMEM_AUDIT_H
#define SOLKMEM_AUDIT_H

#include <linux/stacktrace.h>

#include "context.h"
#include "params.h"
#include "record.h"
#include "request.h"

struct module;
struct seq_file;

#define SOLKMEM_STACK_DEPTH 16

depot_stack_handle_t solkmem_audit_store(unsigned long *frames, unsigned int count,
					 unsigned long caller);

/* Unwinding is most of what audit costs, so this is inlined into our outermost frame. */
static __always_inline struct solkmem_event solkmem_audit_event(unsigned int modes,
								unsigned long caller)
{
	struct solkmem_event event = { .caller = caller, .pid = in_task() ? current->pid : 0 };

#ifdef CONFIG_STACKDEPOT
	/* The depot may call the page allocator. */
	if (modes & (SOLKMEM_AUDIT | SOLKMEM_GUARD) && solkmem_may_call_slab()) {
		unsigned long frames[SOLKMEM_STACK_DEPTH];
		unsigned int count = stack_trace_save(frames, ARRAY_SIZE(frames), 0);

		event.stack = solkmem_audit_store(frames, count, caller);
	}
#endif
	return event;
}

int solkmem_audit_prepare(void);
void solkmem_audit_alloc(struct solkmem_record *rec, const struct solkmem_request *req);
void solkmem_audit_free(struct solkmem_record *rec, struct solkmem_event event);
void solkmem_audit_print(const char *what, const struct solkmem_event *event);
int solkmem_audit_show(struct seq_file *seq, void *unused);

void solkmem_audit_module_live(struct module *mod);
void solkmem_audit_module_going(struct module *mod);
void solkmem_audit_exit(void);

#endif
