/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The debug modes: illumos's kmem_flags and kmem_mtbf, and NetBSD's kmguard.
 *
 *   modes.c       which modes are on, and what each step of a buffer's life does under them
 *   stack.c       the table of stacks: who allocated or freed
 *   audit.c       live memory by stack and call site, and a client's leaks
 *   poison.c      fill patterns and redzones
 *   verify.c      checks those of all buffers at once
 *   quarantine.c  holds freed buffers back from reuse, and then keeps their records
 *   guard.c       gives a buffer pages of its own, and unmaps them at the free
 *   log.c         the transaction log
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
 * Each FIFO and the log have a raw spinlock, and solkmem_sites_lock protects the stacks. No
 * other lock is taken under those. A record is in at most one FIFO, and whoever has taken
 * it out owns it. A live one may be read and marked under its shard's lock.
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

/* The modes that keep stacks. */
#define SOLKMEM_AUDITED		(SOLKMEM_AUDIT | SOLKMEM_GUARD)

/* The module parameters of these names. */
struct solkmem_modes {
	unsigned int flags;
	unsigned int guard_depth;
	unsigned int log_depth;
	unsigned int mtbf;
	unsigned int mtbf_seed;
};

extern struct solkmem_modes solkmem_modes;

int solkmem_modes_set(unsigned int *field, unsigned int value);

/* stack.c */
unsigned int solkmem_stack_count(void);
bool solkmem_site_is_in(const struct solkmem_site *site, const struct module *mod);
bool solkmem_stacks_mention(const struct module *mod);
void solkmem_stacks_exit(void);

/* audit.c */
int solkmem_stacks_show(struct seq_file *seq, void *unused);
int solkmem_sites_show(struct seq_file *seq, void *unused);
void solkmem_audit_report_leaks(const struct module *mod);

/* verify.c */
int solkmem_verify_all(struct seq_file *seq, void *unused);

/* poison.c */

/* Where a pattern has first been overwritten. */
struct solkmem_damage {
	const char *fault;
	long offset;
};

/* A live buffer may be damaged at both ends. */
#define SOLKMEM_DAMAGE_MAX 2

void solkmem_poison_prepare(struct solkmem_record *rec, bool zeroed);
bool solkmem_poison_has_bounds(const struct solkmem_record *rec);
unsigned int solkmem_poison_find_bounds(const struct solkmem_record *rec,
					struct solkmem_damage damage[SOLKMEM_DAMAGE_MAX]);
void solkmem_poison_check_bounds(const struct solkmem_record *rec, unsigned long caller);
void solkmem_poison_keep_contents(struct solkmem_record *rec);
void solkmem_poison_fill_freed(const struct solkmem_record *rec);
struct solkmem_damage solkmem_poison_check_freed(struct solkmem_record *rec);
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
void solkmem_quarantine_for_each(void (*visit)(struct solkmem_record *rec, void *data), void *data);
void solkmem_quarantine_trim(bool all);
unsigned long solkmem_quarantine_bytes(void);
void solkmem_quarantine_exit(void);

void solkmem_history_add(struct solkmem_record *rec);
void solkmem_history_exit(void);

/* guard.c */
#define SOLKMEM_GUARD_MAX max_t(size_t, SZ_128K, PAGE_SIZE)

int solkmem_guard_check_depth(unsigned int depth);
void *solkmem_guard_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align);
void solkmem_guard_retire(struct solkmem_record *rec);
void solkmem_guard_trim(void);
unsigned long solkmem_guard_queued(void);
int solkmem_guard_init(void);
void solkmem_guard_exit(void);

/* log.c */

/* tools/solkmem/kernel.py has this order too. */
enum solkmem_kind { SOLKMEM_BUFFER, SOLKMEM_OBJECT, SOLKMEM_RANGE };

/* It copies names, since it may outlast the cache or arena, and the task. */
struct solkmem_transaction {
	u64 time;
	unsigned long key;		/* the address, inverted so that it hides no leak */
	size_t size;
	const struct solkmem_stack *stack;
	pid_t pid;
	u16 cpu;
	u8 kind;
	bool is_free;
	char command[TASK_COMM_LEN];
	char name[SOLKMEM_NAME_MAX + 1];
};

/* It has the serial numbers from @first to below @next, each at its remainder by @depth. */
extern struct solkmem_log {
	struct solkmem_transaction *ring;
	unsigned int depth;
	u64 first;
	u64 next;
} solkmem_log;

DECLARE_STATIC_KEY_FALSE(solkmem_logging);

int solkmem_log_resize(unsigned int depth);
void solkmem_log_free(void *unused);
struct solkmem_event solkmem_log_event(struct solkmem_event event);
void solkmem_log_add(enum solkmem_kind kind, bool is_free, const char *label, unsigned long address,
		     size_t size, const struct solkmem_event *event);
int solkmem_log_open(struct file *file);

/* Logs an allocation or a free that has succeeded. The log turns the fast paths off. */
static __always_inline void solkmem_debug_log(const struct solkmem_cache *cache, bool is_free,
					      const void *buf, size_t size, struct solkmem_event event)
{
	if (!static_branch_unlikely(&solkmem_logging) || cache->cflags & KMC_NODEBUG)
		return;
	event = solkmem_log_event(event);
	solkmem_log_add(cache->is_class ? SOLKMEM_BUFFER : SOLKMEM_OBJECT, is_free, cache->label,
			(unsigned long)buf, size, &event);
}

#endif
