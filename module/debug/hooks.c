// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Passes each hook to the modes that it concerns. */
#include "base/compat.h"

#include "backing/source.h"
#include "debug/audit.h"
#include "debug/guard.h"
#include "debug/hooks.h"
#include "debug/modes.h"
#include "debug/pattern.h"
#include "debug/quarantine.h"

#define REDZONE_BYTES 16

static void *get_memory(struct solkmem_request *req, struct solkmem_record *rec, unsigned int align)
{
	if (rec->modes & SOLKMEM_GUARD && solkmem_may_sleep(req))
		return solkmem_guard_alloc(req, rec, align);
	/* A redzone must not make a size that KM_NOSLEEP can have into one that it cannot. */
	if (rec->modes & (SOLKMEM_REDZONE | SOLKMEM_GUARD))
		rec->span = solkmem_may_sleep(req) ? rec->span + REDZONE_BYTES :
			    clamp_t(size_t, KMALLOC_MAX_SIZE, rec->span, rec->span + REDZONE_BYTES);
	return solkmem_source_alloc(req, rec, align);
}

void *solkmem_debug_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align)
{
	void *buf = get_memory(req, rec, align);

	if (!buf)
		return NULL;
	solkmem_record_set_buf(rec, buf);
	rec->released = solkmem_graveyard_add;
	solkmem_audit_alloc(rec, req);
	solkmem_pattern_prepare(rec, req->zero);
	solkmem_quarantine_check_next();
	return buf;
}

void solkmem_debug_free(struct solkmem_record *rec, struct solkmem_event event)
{
	solkmem_audit_free(rec, event);
	solkmem_pattern_keep_contents(rec);
	solkmem_pattern_check_bounds(rec, event.caller);
}

void solkmem_debug_watch(struct solkmem_record *rec)
{
	if (rec->modes & SOLKMEM_DEADBEEF)
		solkmem_pattern_snapshot(rec);
}

void solkmem_debug_unwatch(struct solkmem_record *rec)
{
	solkmem_pattern_check_snapshot(rec);
}

void solkmem_debug_retire(struct solkmem_record *rec)
{
	if (rec->source == SOLKMEM_FROM_GUARD)
		solkmem_guard_retire(rec);
	else
		solkmem_quarantine_add(rec);
}

unsigned long solkmem_debug_held_bytes(void)
{
	return solkmem_quarantine_bytes();
}

void solkmem_debug_trim(bool all)
{
	solkmem_quarantine_trim(all);
	solkmem_guard_trim();
}
