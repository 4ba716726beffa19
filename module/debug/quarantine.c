// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Debugged buffers after their free.
 *
 * The quarantine keeps the memory from being reused for a while, so that a late write or
 * free hits nobody else. When the memory has gone back to Linux, the history still keeps
 * the record, so that a much later free can be named.
 *
 * illumos finds a write after free when it reuses the buffer, which is soon. We do not
 * reuse it, so each allocation checks one quarantined buffer instead, and moves it from the
 * first FIFO to the second. It is checked again when it leaves.
 */
#include "compat/compat.h"

#include "debug/debug.h"

/* The quarantine and the history may each take this share of memory. */
#define SHARE_OF_MEMORY	64

/* Bounds the work of one free; later frees and the periodic trim do the rest. */
#define EVICTIONS_PER_FREE 8

static SOLKMEM_DEFINE_FIFO(unchecked);
static SOLKMEM_DEFINE_FIFO(checked);
static SOLKMEM_DEFINE_FIFO(history);

void solkmem_fifo_push(struct solkmem_fifo *fifo, struct solkmem_record *rec)
{
	unsigned long irq;

	SOLKMEM_ASSERT(rec->modes && rec->state != SOLKMEM_LIVE);
	raw_spin_lock_irqsave(&fifo->lock, irq);
	list_add_tail(&rec->queue, &fifo->records);
	WRITE_ONCE(fifo->count, fifo->count + 1);
	WRITE_ONCE(fifo->bytes, fifo->bytes + rec->alloc_size + sizeof(*rec));
	raw_spin_unlock_irqrestore(&fifo->lock, irq);
}

/* Takes out the oldest record, if there are more than @keep and it was freed @age ago. */
struct solkmem_record *solkmem_fifo_pop(struct solkmem_fifo *fifo, unsigned long keep,
					unsigned long age)
{
	struct solkmem_record *rec = NULL;
	unsigned long irq;

	if (READ_ONCE(fifo->count) <= keep)
		return NULL;
	raw_spin_lock_irqsave(&fifo->lock, irq);
	if (fifo->count > keep)
		rec = list_first_entry(&fifo->records, struct solkmem_record, queue);
	if (rec && age && jiffies - rec->freed_at < age)
		rec = NULL;
	if (rec) {
		list_del(&rec->queue);
		WRITE_ONCE(fifo->count, fifo->count - 1);
		WRITE_ONCE(fifo->bytes, fifo->bytes - rec->alloc_size - sizeof(*rec));
	}
	raw_spin_unlock_irqrestore(&fifo->lock, irq);
	return rec;
}

static unsigned long limit_bytes(void)
{
	return min(totalram_pages(), ULONG_MAX / 4 / PAGE_SIZE) / SHARE_OF_MEMORY * PAGE_SIZE;
}

unsigned long solkmem_quarantine_bytes(void)
{
	return READ_ONCE(unchecked.bytes) + READ_ONCE(checked.bytes);
}

static bool is_over_limit(void)
{
	return solkmem_quarantine_bytes() > limit_bytes();
}

/* Releases the oldest buffer, if it was freed @age ago. Returns whether it did. */
static bool release_oldest(unsigned long age)
{
	struct solkmem_record *rec;

	rec = solkmem_fifo_pop(&checked, 0, age) ?: solkmem_fifo_pop(&unchecked, 0, age);
	if (!rec)
		return false;
	solkmem_kasan_open(rec);
	solkmem_poison_check_freed(rec);
	rec->quarantined = false;
	/* Pointers left in a free slab object would hide leaks. */
	if (rec->backing == SOLKMEM_FROM_KMALLOC && !(rec->modes & SOLKMEM_DEADBEEF))
		memset(solkmem_record_buf(rec), 0, min_t(size_t, rec->size, KMALLOC_MAX_CACHE_SIZE));
	solkmem_backing_release(rec);
	return true;
}

void solkmem_quarantine_add(struct solkmem_record *rec)
{
	unsigned int i;

	if (rec->alloc_size > limit_bytes()) {
		solkmem_backing_release(rec);
		return;
	}
	solkmem_poison_fill_freed(rec);
	rec->quarantined = true;
	solkmem_kasan_close(rec);
	rec->freed_at = jiffies;
	solkmem_fifo_push(&unchecked, rec);
	for (i = 0; i < EVICTIONS_PER_FREE && is_over_limit(); i++)
		release_oldest(0);
}

void solkmem_quarantine_check_next(void)
{
	struct solkmem_record *rec = solkmem_fifo_pop(&unchecked, 0, 0);

	if (!rec)
		return;
	solkmem_kasan_open(rec);
	solkmem_poison_check_freed(rec);
	solkmem_kasan_close(rec);
	solkmem_fifo_push(&checked, rec);
}

/* Takes each buffer out for @visit, and puts it back. Those freed meanwhile may be left out. */
void solkmem_quarantine_for_each(void (*visit)(struct solkmem_record *rec, void *data), void *data)
{
	struct solkmem_record *rec;
	unsigned long left;

	might_sleep();
	for (left = READ_ONCE(unchecked.count); left; left--) {
		solkmem_quarantine_check_next();
		cond_resched();
	}
	for (left = READ_ONCE(checked.count); left; left--) {
		rec = solkmem_fifo_pop(&checked, 0, 0);
		if (!rec)
			break;
		solkmem_kasan_open(rec);
		visit(rec, data);
		solkmem_kasan_close(rec);
		solkmem_fifo_push(&checked, rec);
		cond_resched();
	}
}

/* Releases what is stale or over the limit, or @all that is there now. */
void solkmem_quarantine_trim(bool all)
{
	unsigned long most = READ_ONCE(unchecked.count) + READ_ONCE(checked.count);

	might_sleep();
	while (most-- && release_oldest(all || is_over_limit() ? 0 : SOLKMEM_IDLE_TIME))
		cond_resched();
}

void solkmem_quarantine_exit(void)
{
	solkmem_quarantine_trim(true);
}

static bool forget_oldest(unsigned long keep)
{
	struct solkmem_record *rec = solkmem_fifo_pop(&history, keep, 0);

	if (!rec)
		return false;
	solkmem_record_remove(rec);
	solkmem_record_delete(rec);
	return true;
}

/* Takes over a record whose memory has gone back to Linux. */
void solkmem_history_add(struct solkmem_record *rec)
{
	solkmem_record_set_released(rec);
	solkmem_fifo_push(&history, rec);
	forget_oldest(limit_bytes() / sizeof(*rec));
}

void solkmem_history_exit(void)
{
	while (forget_oldest(0))
		cond_resched();
}
