/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The debug modes: illumos's kmem_flags and kmem_mtbf, and NetBSD's kmguard.
 *
 *   modes.c       which modes are on, and what each step of a buffer's life does under them
 *   audit.c       who allocated and freed a buffer, and live memory by call site
 *   poison.c      fill patterns and redzones
 *   quarantine.c  holds freed buffers back from reuse, and then keeps their records
 *   guard.c       gives a buffer a page of its own, and unmaps it at the free
 *   trace.h       the tracepoints
 *
 * A buffer that is allocated under any mode has a record, which holds its modes. So the
 * modes may change at any time. Such a buffer has no buftag and lies in no slab of ours,
 * so the fast free refuses it without a test of its own. It never enters a magazine.
 *
 * After its free and its destructor, the record passes through FIFOs: the quarantine, or
 * for a guarded buffer that of the reserved addresses; and then the history, where it
 * describes memory that has gone back to Linux.
 *
 * Each FIFO has a raw spinlock, and solkmem_sites_lock protects audit's call sites. No
 * other lock is taken under those. A record is in at most one FIFO, and whoever has taken
 * it out owns it.
 */
#ifndef SOLKMEM_DEBUG_DEBUG_H
#define SOLKMEM_DEBUG_DEBUG_H

#include "kmem/backend.h"

/*
 * All that kmem/ and reclaim/ use are the calls named solkmem_debug_*. A buffer meets
 * them in this order.
 */

/* The modes for a new buffer, or 0. They mean nothing outside this folder. */
unsigned int solkmem_debug_modes(const struct solkmem_cache *cache, size_t size);

/* Is this KM_NOSLEEP allocation one that must fail? */
bool solkmem_debug_fails(void);

/* Notes who is allocating or freeing. Each frame above the call adds to its cost. */
struct solkmem_event solkmem_debug_event(unsigned int modes, unsigned long caller);

/* One attempt at the memory for @rec, ready for a constructor. */
void *solkmem_debug_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align);

/* The free has been accepted, or the constructor has failed. */
void solkmem_debug_free(struct solkmem_record *rec, struct solkmem_event event);

/* Around the time in which a freed object waits for its destructor. */
void solkmem_debug_watch(struct solkmem_record *rec);
void solkmem_debug_unwatch(struct solkmem_record *rec);

/* The buffer is no longer constructed. This takes over the record and the memory. */
void solkmem_debug_retire(struct solkmem_record *rec);

/* Freed memory that the modes hold, and giving back what is stale or @all of it. */
unsigned long solkmem_debug_held_bytes(void);
void solkmem_debug_trim(bool all);

/* modes.c */

/* The first four are illumos's kmem_flags. */
#define SOLKMEM_AUDIT		0x001
#define SOLKMEM_DEADBEEF	0x002
#define SOLKMEM_REDZONE		0x004
#define SOLKMEM_CONTENTS	0x008
#define SOLKMEM_GUARD		0x100

/* The module parameters of these names. */
struct solkmem_modes {
	unsigned int flags;
	unsigned int guard_depth;
	unsigned int mtbf;
	unsigned int mtbf_seed;
};

extern struct solkmem_modes solkmem_modes;

int solkmem_modes_set(unsigned int *field, unsigned int value);

/* audit.c */
int solkmem_audit_prepare(void);
void solkmem_audit_alloc(struct solkmem_record *rec, const struct solkmem_request *req);
void solkmem_audit_free(struct solkmem_record *rec, struct solkmem_event event);
int solkmem_audit_show(struct seq_file *seq, void *unused);
void solkmem_audit_module_going(struct module *mod);
void solkmem_audit_exit(void);

/* poison.c */
void solkmem_poison_prepare(struct solkmem_record *rec, bool zeroed);
void solkmem_poison_check_bounds(const struct solkmem_record *rec, unsigned long caller);
void solkmem_poison_keep_contents(struct solkmem_record *rec);
void solkmem_poison_fill_freed(const struct solkmem_record *rec);
void solkmem_poison_check_freed(const struct solkmem_record *rec);
void solkmem_poison_snapshot(struct solkmem_record *rec);
void solkmem_poison_check_snapshot(struct solkmem_record *rec);

/* quarantine.c */

/* The records of freed buffers, oldest first. */
struct solkmem_fifo {
	raw_spinlock_t lock;
	struct list_head records;
	unsigned long count;
	unsigned long bytes;	/* of the buffers and their records */
};

#define SOLKMEM_DEFINE_FIFO(name) struct solkmem_fifo name = {	\
	.lock = __RAW_SPIN_LOCK_UNLOCKED(name.lock),		\
	.records = LIST_HEAD_INIT(name.records),		\
}

void solkmem_fifo_push(struct solkmem_fifo *fifo, struct solkmem_record *rec);
struct solkmem_record *solkmem_fifo_pop(struct solkmem_fifo *fifo, unsigned long keep,
					unsigned long age);

void solkmem_quarantine_add(struct solkmem_record *rec);
void solkmem_quarantine_check_next(void);
void solkmem_quarantine_trim(bool all);
unsigned long solkmem_quarantine_bytes(void);
void solkmem_quarantine_exit(void);

void solkmem_history_add(struct solkmem_record *rec);
void solkmem_history_exit(void);

/* guard.c */
int solkmem_guard_check_depth(unsigned int depth);
void *solkmem_guard_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align);
void solkmem_guard_retire(struct solkmem_record *rec);
void solkmem_guard_trim(void);
unsigned long solkmem_guard_queued(void);
int solkmem_guard_init(void);
void solkmem_guard_exit(void);

#endif
