// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Which debug modes are on, and what each step of a buffer's life does under them. */
#include "compat/compat.h"

#include <linux/jhash.h>

#include "debug/debug.h"

#define CREATE_TRACE_POINTS
#include "debug/trace.h"

#define KMEM_FLAGS (SOLKMEM_AUDIT | SOLKMEM_DEADBEEF | SOLKMEM_REDZONE | SOLKMEM_CONTENTS)

struct solkmem_modes solkmem_modes;
static atomic_long_t mtbf_calls;

unsigned int solkmem_debug_modes(const struct solkmem_cache *cache, size_t size)
{
	bool slab_only = cache->cflags & KMC_SLAB;
	unsigned int modes;

	if (likely(!solkmem_debugging()) || cache->cflags & KMC_NODEBUG || cache->supplier.alloc)
		return 0;
	/* Debug buffers come from kmalloc(), whose larger sizes are not slab memory. */
	if (slab_only && size > KMALLOC_MAX_CACHE_SIZE - SZ_64)
		return 0;
	modes = READ_ONCE(solkmem_modes.flags);
	if (cache->cflags & KMC_NOTOUCH)
		return modes & SOLKMEM_AUDIT;
	if (READ_ONCE(solkmem_modes.guard_depth) && size <= SOLKMEM_GUARD_MAX && !slab_only)
		modes |= SOLKMEM_GUARD;
	return modes;
}

/* True for exactly one call in each run of mtbf, at a place that the seed picks. */
bool solkmem_debug_fails(void)
{
	unsigned int period = READ_ONCE(solkmem_modes.mtbf);
	unsigned int seed = READ_ONCE(solkmem_modes.mtbf_seed);
	unsigned long call;

	if (!period)
		return false;
	call = atomic_long_fetch_inc(&mtbf_calls);
	return call % period == jhash_1word(call / period, seed) % period;
}

int solkmem_debugging(void)
{
	return READ_ONCE(solkmem_modes.flags) || READ_ONCE(solkmem_modes.guard_depth);
}
EXPORT_SYMBOL(solkmem_debugging);

static int prepare_flags(unsigned int flags)
{
	if (flags & ~KMEM_FLAGS) {
		pr_err("flags=%#x is refused: there are only 0x1 (audit), 0x2 (deadbeef), 0x4 (redzone) and 0x8 (contents)\n",
		       flags);
		return -EINVAL;
	}
	if (flags & SOLKMEM_AUDIT && !IS_ENABLED(CONFIG_STACKTRACE))
		pr_notice("this kernel has no CONFIG_STACKTRACE, so reports name callers but show no stacks\n");
	return 0;
}

static bool any_mode_on(void)
{
	return solkmem_debugging() || solkmem_modes.mtbf;
}

/* Sets a @field of solkmem_modes, or says why not. The module's parameter lock is held. */
int solkmem_modes_set(unsigned int *field, unsigned int value)
{
	bool was_on = any_mode_on();
	int err = 0;

	if (field == &solkmem_modes.flags)
		err = prepare_flags(value);
	else if (field == &solkmem_modes.guard_depth)
		err = value ? solkmem_guard_check_depth(value) : 0;
	else if (field == &solkmem_modes.log_depth)
		err = solkmem_log_resize(value);
	else
		atomic_long_set(&mtbf_calls, 0);
	if (err)
		return err;

	WRITE_ONCE(*field, value);
	if (any_mode_on() && !was_on)
		static_branch_inc(&solkmem_alloc_slow_only);
	else if (!any_mode_on() && was_on)
		static_branch_dec(&solkmem_alloc_slow_only);
	return 0;
}

#define REDZONE_BYTES 16

static void *get_memory(struct solkmem_request *req, struct solkmem_record *rec, unsigned int align)
{
	size_t padded = rec->alloc_size + REDZONE_BYTES;

	if (rec->modes & SOLKMEM_GUARD && solkmem_may_sleep(req))
		return solkmem_guard_alloc(req, rec, align);
	/* A redzone must not make a size that KM_NOSLEEP can have into one that it cannot. */
	if (rec->modes & (SOLKMEM_REDZONE | SOLKMEM_GUARD))
		rec->alloc_size = solkmem_may_sleep(req) || req->size > KMALLOC_MAX_SIZE ? padded :
				  clamp_t(size_t, KMALLOC_MAX_SIZE, rec->alloc_size, padded);
	return solkmem_backing_alloc(req, rec, align);
}

void *solkmem_debug_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align)
{
	void *buf = get_memory(req, rec, align);

	if (!buf)
		return NULL;
	solkmem_record_set_buf(rec, buf);
	rec->released = solkmem_history_add;
	rec->allocated = req->event;
	rec->freed = (struct solkmem_event){};
	rec->quarantined = false;
	rec->damage_reported = false;
	rec->leak_reported = false;
	solkmem_poison_prepare(rec, req->zero);
	solkmem_quarantine_check_next();
	return buf;
}

void solkmem_debug_free(struct solkmem_record *rec, struct solkmem_event event)
{
	rec->freed = event;
	rec->damage_reported = false;
	solkmem_poison_keep_contents(rec);
	solkmem_poison_check_bounds(rec, event.caller);
}

void solkmem_debug_watch(struct solkmem_record *rec)
{
	if (rec->modes & SOLKMEM_DEADBEEF)
		solkmem_poison_snapshot(rec);
}

void solkmem_debug_unwatch(struct solkmem_record *rec)
{
	solkmem_poison_check_snapshot(rec);
}

void solkmem_debug_retire(struct solkmem_record *rec)
{
	SOLKMEM_ASSERT(rec->modes && rec->state == SOLKMEM_FREED);
	if (rec->backing == SOLKMEM_FROM_GUARD)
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
