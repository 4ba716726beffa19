// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Debugged buffers after their free. The quarantine keeps the memory from being
 * reused for a while, so that a late write or free hits nobody else. When the
 * memory has gone, the graveyard still keeps the record.
 */
#include "base/compat.h"

#include "backing/kasan.h"
#include "backing/source.h"
#include "debug/pattern.h"
#include "debug/quarantine.h"

/* Each of the two may take this share of memory. */
#define SHARE_OF_MEMORY	64

/* Bounds the work of one free; the next frees and the janitor do the rest. */
#define EVICTIONS_PER_FREE 8

static DEFINE_RAW_SPINLOCK(lock);

/* All three have the oldest first. */
static LIST_HEAD(unchecked);
static LIST_HEAD(checked);
static LIST_HEAD(graves);
static unsigned long held_bytes, grave_count;

static unsigned long limit_bytes(void)
{
	return min(totalram_pages(), ULONG_MAX / 4 / PAGE_SIZE) / SHARE_OF_MEMORY * PAGE_SIZE;
}

unsigned long solkmem_quarantine_bytes(void)
{
	return READ_ONCE(held_bytes);
}

static struct solkmem_record *oldest(struct list_head *list)
{
	return list_first_entry_or_null(list, struct solkmem_record, queue);
}

static void enqueue(struct solkmem_record *rec, struct list_head *list)
{
	unsigned long irq;

	solkmem_kasan_close(rec);
	raw_spin_lock_irqsave(&lock, irq);
	list_add_tail(&rec->queue, list);
	WRITE_ONCE(held_bytes, held_bytes + rec->span + sizeof(*rec));
	raw_spin_unlock_irqrestore(&lock, irq);
}

enum which { NEXT_UNCHECKED, SURPLUS, ANY };

/* Takes a buffer out of quarantine, and checks that nobody has written to it. */
static struct solkmem_record *dequeue(enum which which)
{
	struct solkmem_record *rec = NULL;
	unsigned long irq;

	raw_spin_lock_irqsave(&lock, irq);
	if (which != NEXT_UNCHECKED)
		rec = oldest(&checked);
	rec = rec ?: oldest(&unchecked);
	if (rec && which == SURPLUS && held_bytes <= limit_bytes() &&
	    time_before(jiffies, rec->freed_at + SOLKMEM_IDLE_TIME))
		rec = NULL;
	if (rec) {
		list_del(&rec->queue);
		WRITE_ONCE(held_bytes, held_bytes - rec->span - sizeof(*rec));
	}
	raw_spin_unlock_irqrestore(&lock, irq);

	if (rec) {
		solkmem_kasan_open(rec);
		solkmem_pattern_check_freed(rec);
	}
	return rec;
}

static bool evict(enum which which)
{
	struct solkmem_record *rec = dequeue(which);

	if (rec)
		solkmem_source_release(rec);
	return rec;
}

void solkmem_quarantine_add(struct solkmem_record *rec)
{
	unsigned int i;

	if (rec->span > limit_bytes()) {
		solkmem_source_release(rec);
		return;
	}
	solkmem_pattern_fill_freed(rec);
	rec->freed_at = jiffies;
	enqueue(rec, &unchecked);
	for (i = 0; i < EVICTIONS_PER_FREE && solkmem_quarantine_bytes() > limit_bytes(); i++)
		evict(SURPLUS);
}

/*
 * illumos finds a write after free when it reuses the buffer, which is soon. We
 * do not reuse it, so each allocation checks one instead; eviction checks again.
 */
void solkmem_quarantine_check_next(void)
{
	struct solkmem_record *rec = list_empty(&unchecked) ? NULL : dequeue(NEXT_UNCHECKED);

	if (rec)
		enqueue(rec, &checked);
}

/* Evicts what is stale or over the limit, or @all that is there now. */
void solkmem_quarantine_trim(bool all)
{
	unsigned long most = solkmem_quarantine_bytes() / sizeof(struct solkmem_record);

	while (most-- && evict(all ? ANY : SURPLUS))
		cond_resched();
}

void solkmem_quarantine_exit(void)
{
	solkmem_quarantine_trim(true);
}

static void forget(struct solkmem_record *rec)
{
	solkmem_record_remove(rec);
	solkmem_record_delete(rec);
}

void solkmem_graveyard_add(struct solkmem_record *rec)
{
	struct solkmem_record *expired = NULL;
	unsigned long irq;

	solkmem_record_bury(rec);
	raw_spin_lock_irqsave(&lock, irq);
	list_add_tail(&rec->queue, &graves);
	if (grave_count < limit_bytes() / sizeof(*rec)) {
		grave_count++;
	} else {
		expired = oldest(&graves);
		list_del(&expired->queue);
	}
	raw_spin_unlock_irqrestore(&lock, irq);
	if (expired)
		forget(expired);
}

void solkmem_graveyard_exit(void)
{
	struct solkmem_record *rec, *next;

	list_for_each_entry_safe(rec, next, &graves, queue) {
		forget(rec);
		cond_resched();
	}
}
