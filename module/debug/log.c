// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The transaction log: a ring of the latest allocations and frees, of caches and arenas.
 *
 * One ring under one lock puts the calls of all CPUs in order. An allocation is added after
 * it has been made and a free before the address can be reused, so each address's history
 * is in its true order.
 */
#include "compat/compat.h"

#include <linux/sched/clock.h>
#include <linux/seq_file.h>
#include <linux/string_helpers.h>
#include <linux/vmalloc.h>

#include "debug/debug.h"

#define SHARE_OF_MEMORY 8

DEFINE_STATIC_KEY_FALSE(solkmem_logging);
struct solkmem_log solkmem_log;
static DEFINE_RAW_SPINLOCK(log_lock);

/* Replaces the log with an empty one. The module's parameter lock is held. */
int solkmem_log_resize(unsigned int depth)
{
	unsigned long most = totalram_pages() / SHARE_OF_MEMORY *
			     (PAGE_SIZE / sizeof(*solkmem_log.ring));
	struct solkmem_transaction *ring = NULL;

	if (depth == solkmem_log.depth)
		return 0;
	if (depth > most) {
		pr_err("log_depth=%u is refused: this machine's memory allows at most %lu\n", depth,
		       most);
		return -EINVAL;
	}
	if (depth) {
		ring = __vmalloc(array_size(depth, sizeof(*ring)),
				 GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN);
		if (!ring) {
			pr_err("log_depth=%u is refused: too little memory is free\n", depth);
			return -ENOMEM;
		}
	}

	raw_spin_lock_irq(&log_lock);
	swap(solkmem_log.ring, ring);
	solkmem_log.depth = depth;
	solkmem_log.first = solkmem_log.next;
	raw_spin_unlock_irq(&log_lock);
	if (depth && !ring) {
		static_branch_enable(&solkmem_logging);
		solkmem_fast_paths_disable();
	} else if (!depth) {
		solkmem_fast_paths_enable();
		static_branch_disable(&solkmem_logging);
	}
	vfree(ring);
	return 0;
}

/* The parameter's own hook, since the ring is made before a load can be known to succeed. */
void solkmem_log_free(void *unused)
{
	vfree(solkmem_log.ring);
}

static struct solkmem_transaction *entry_at(u64 serial)
{
	lockdep_assert_held(&log_lock);
	return &solkmem_log.ring[do_div(serial, solkmem_log.depth)];
}

/* Unless @event has a stack, it need have only its caller. No lock of ours may be held. */
struct solkmem_event solkmem_log_event(struct solkmem_event event)
{
	struct lockdep_map *nesting = solkmem_nesting_begin();

	if (!event.stack)
		event = solkmem_debug_event(SOLKMEM_AUDIT, event.caller);
	solkmem_nesting_end(nesting);
	return event;
}

/* @event is from solkmem_log_event(). This allocates nothing, so any lock may be held. */
void solkmem_log_add(enum solkmem_kind kind, bool is_free, const char *label, unsigned long address,
		     size_t size, const struct solkmem_event *event)
{
	struct solkmem_transaction entry = {
		.key = ~address,
		.size = size,
		.stack = event->stack,
		.pid = event->pid,
		.cpu = raw_smp_processor_id(),
		.kind = kind,
		.is_free = is_free,
	};
	unsigned long irq;

	/* A label is four times as long as its name can be. */
	string_unescape((char *)label, entry.name, sizeof(entry.name), UNESCAPE_OCTAL);
	if (entry.pid)
		memcpy(entry.command, current->comm, sizeof(entry.command) - 1);

	raw_spin_lock_irqsave(&log_lock, irq);
	if (solkmem_log.depth) {
		entry.time = local_clock();
		*entry_at(solkmem_log.next++) = entry;
		if (solkmem_log.next - solkmem_log.first > solkmem_log.depth)
			solkmem_log.first++;
	}
	raw_spin_unlock_irqrestore(&log_lock, irq);
}

/* A position in the file is a serial number. */
struct reader {
	u64 end;	/* as it was at the open, so that the file ends on a busy system too */
	struct solkmem_transaction entry;
};

/* What has been overwritten since the last read is skipped. */
static void *log_start(struct seq_file *seq, loff_t *pos)
{
	struct reader *reader = seq->private;

	raw_spin_lock_irq(&log_lock);
	*pos = max_t(u64, *pos, solkmem_log.first);
	if (*pos < reader->end)
		reader->entry = *entry_at(*pos);
	raw_spin_unlock_irq(&log_lock);
	return *pos < reader->end ? &reader->entry : NULL;
}

static void *log_next(struct seq_file *seq, void *entry, loff_t *pos)
{
	++*pos;
	return log_start(seq, pos);
}

static void log_stop(struct seq_file *seq, void *entry)
{
}

static int log_show(struct seq_file *seq, void *data)
{
	static const char * const kinds[] = {
		[SOLKMEM_BUFFER] = "buffer of cache",
		[SOLKMEM_OBJECT] = "object of cache",
		[SOLKMEM_RANGE] = "range of arena",
	};
	char label[SOLKMEM_LABEL_SIZE], command[SOLKMEM_LABEL_SIZE];
	const struct solkmem_transaction *entry = data;

	solkmem_set_label(label, entry->name);
	solkmem_set_label(command, entry->command);
	solkmem_seq_time(seq, entry->time);
	seq_printf(seq, " %s %lx, a %zu-byte %s %s on CPU %u by task %d %s\n",
		   entry->is_free ? "free" : "alloc", ~entry->key, entry->size, kinds[entry->kind],
		   label, entry->cpu, entry->pid, command);
	solkmem_print_stack(entry->stack, 0, solkmem_seq_line, seq);
	return 0;
}

static const struct seq_operations log_ops = {
	.start = log_start,
	.next = log_next,
	.stop = log_stop,
	.show = log_show,
};

/* Close it with seq_release_private(). */
int solkmem_log_open(struct file *file)
{
	struct reader *reader = __seq_open_private(file, &log_ops, sizeof(*reader));

	if (!reader)
		return -ENOMEM;
	raw_spin_lock_irq(&log_lock);
	reader->end = solkmem_log.next;
	raw_spin_unlock_irq(&log_lock);
	return 0;
}
