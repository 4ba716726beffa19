// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include <linux/wait_bit.h>

#include "cache/destruct.h"
#include "cache/idle.h"
#include "cache/recorded.h"
#include "cache/ward.h"

/* A thread that is destroying objects of a cache. */
struct reaper {
	struct list_head link;
	struct task_struct *task;
};

/* Guards each cache's list of them. */
static DEFINE_RAW_SPINLOCK(reapers_lock);

/* Either we see a destructor withdrawn, or whoever withdraws it sees us. */
static void enter(struct solkmem_cache *cache, struct reaper *self)
{
	unsigned long irq;

	self->task = current;
	raw_spin_lock_irqsave(&reapers_lock, irq);
	list_add(&self->link, &cache->reapers);
	raw_spin_unlock_irqrestore(&reapers_lock, irq);
}

static void leave(struct solkmem_cache *cache, struct reaper *self)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&reapers_lock, irq);
	list_del(&self->link);
	raw_spin_unlock_irqrestore(&reapers_lock, irq);
	/* Pairs with the wait in solkmem_wait_for_destructors(). */
	smp_mb();
	wake_up_var(&cache->reapers);
}

/* Is the calling thread among the reapers, or with @others, any but it? */
static bool has_reaper(struct solkmem_cache *cache, bool others)
{
	struct reaper *reaper;
	bool found = false;
	unsigned long irq;

	raw_spin_lock_irqsave(&reapers_lock, irq);
	list_for_each_entry(reaper, &cache->reapers, link)
		found |= (reaper->task != current) == others;
	raw_spin_unlock_irqrestore(&reapers_lock, irq);
	return found;
}

bool solkmem_in_destructor(struct solkmem_cache *cache)
{
	return has_reaper(cache, false);
}

void solkmem_wait_for_destructors(struct solkmem_cache *cache)
{
	wait_var_event(&cache->reapers, !has_reaper(cache, true));
}

static void destruct(struct solkmem_cache *cache, void *obj)
{
	void (*destructor)(void *obj, void *private) = READ_ONCE(cache->destructor);

	if (destructor)
		destructor(obj, cache->private);
	solkmem_task_touch(&cache->dtor_task);
}

/* Destroys @obj in the caller's context. Its memory is still the caller's to give back. */
void solkmem_destruct_one(struct solkmem_cache *cache, void *obj)
{
	struct reaper self;

	enter(cache, &self);
	destruct(cache, obj);
	leave(cache, &self);
}

static void destruct_ward(struct solkmem_cache *cache)
{
	/* Others may be freeing all the while, and must not keep us here. */
	long most = atomic_long_read(&cache->awaiting);
	unsigned int count, batch, i;
	void *objs[SOLKMEM_ROOM_SIZE];

	/* A slow destructor's memory should come back bit by bit. */
	for (batch = 1; most > 0 && !solkmem_task_should_stop(&cache->dtor_task); most -= count) {
		unsigned long began = jiffies;

		count = cache->type_safe ? solkmem_ward_discharge_safely(cache, objs) :
					   solkmem_ward_discharge(cache, objs, batch);
		if (!count)
			break;
		for (i = 0; i < count; i++)
			destruct(cache, objs[i]);
		solkmem_idle_discard(cache, objs, count);
		batch = time_after(jiffies, began) ? 1 : SOLKMEM_ROOM_SIZE;
	}
	solkmem_ward_trim(cache);
}

static void destruct_records(struct solkmem_cache *cache)
{
	struct llist_node *records = llist_del_all(&cache->deferred_records);
	struct solkmem_record *rec, *next;

	if (records && cache->type_safe)
		synchronize_rcu();
	llist_for_each_entry_safe(rec, next, records, deferred) {
		if (solkmem_task_should_stop(&cache->dtor_task)) {
			llist_add(&rec->deferred, &cache->deferred_records);
			continue;
		}
		solkmem_recorded_undefer(rec);
		destruct(cache, solkmem_record_buf(rec));
		solkmem_recorded_retire(rec);
	}
}

/* Destroys all that has been evicted or deferred. It may sleep. */
void solkmem_destruct_awaiting(struct solkmem_cache *cache)
{
	struct reaper self;

	enter(cache, &self);
	solkmem_idle_flush(cache);
	destruct_ward(cache);
	destruct_records(cache);
	leave(cache, &self);
}
