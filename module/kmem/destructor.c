// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The destructor queue, and running destructors.
 *
 * A destructor may sleep and a free may not, so an evicted object waits in its cache's
 * queue for the cache's task. The free can neither fail nor write to the object, and a
 * link behind the object would double the size of an aligned one. So the queue is made of
 * magazines, with a place for every object of the cache from the time that it is created.
 * An object that has a record is linked through that instead.
 *
 * Any thread that may be inside a destructor is on the cache's list of callers, so that
 * kmem_cache_destroy() and a client's unload can wait for it.
 */
#include "compat/compat.h"

#include <linux/wait_bit.h>

#include "debug/debug.h"
#include "kmem/magazine.h"

/* In the queues of all caches. */
static atomic_long_t queued_bytes;

/* @count objects of @each bytes have joined the queue, or if it is negative, left it. */
static void count_queued(struct solkmem_cache *cache, long count, size_t each)
{
	atomic_long_add(count, &cache->dtor.count);
	atomic_long_add(count * each, &queued_bytes);
}

/* Do the queues hold more than a quarter of the depots' limit, and some of it in this cache's? */
bool solkmem_destructor_lags(const struct solkmem_cache *cache)
{
	return atomic_long_read(&cache->dtor.count) > 0 &&
	       atomic_long_read(&queued_bytes) > (long)(solkmem_depots_limit() / 4);
}

static struct solkmem_magazine *first_of(struct list_head *list)
{
	return list_first_entry_or_null(list, struct solkmem_magazine, link);
}

/* Clears the round, so that it hides no leak from kmemleak. */
static void *pop(struct solkmem_magazine *mag)
{
	void *obj = mag->round[--mag->rounds];

	mag->round[mag->rounds] = NULL;
	return obj;
}

/* Call after counting new slots as created. False if there is no memory for their places. */
bool solkmem_dtor_queue_reserve(struct solkmem_cache *cache, gfp_t gfp)
{
	struct solkmem_dtor_queue *queue = &cache->dtor;
	struct solkmem_magazine *mag = NULL;
	unsigned long irq;
	bool enough;

	if (!cache->needs_thread)
		return true;
	for (;;) {
		raw_spin_lock_irqsave(&queue->lock, irq);
		if (mag) {
			list_add(&mag->link, &queue->empty);
			queue->capacity += SOLKMEM_MAGAZINE_SIZE;
		}
		enough = queue->capacity >= solkmem_cache_held(cache);
		raw_spin_unlock_irqrestore(&queue->lock, irq);
		if (enough)
			return true;
		mag = solkmem_magazine_alloc(SOLKMEM_MAGAZINE_SIZE, gfp);
		if (!mag)
			return false;
	}
}

/* Queues slots or runs, and has the cache's task run. It cannot fail, and never sleeps. */
void solkmem_dtor_queue_add(struct solkmem_cache *cache, void **objs, unsigned int count,
			    enum solkmem_reuse reuse)
{
	struct solkmem_dtor_queue *queue = &cache->dtor;
	unsigned long irq, gp_state = 0;

	SOLKMEM_ASSERT(cache->needs_thread);
	count_queued(cache, count, cache->slot_size);
	raw_spin_lock_irqsave(&queue->lock, irq);
	if (cache->type_safe)
		gp_state = get_state_synchronize_rcu();
	/* The flag is the queue's, not the object's, so it stays set until the queue has emptied. */
	if (reuse == SOLKMEM_NO_REUSE || list_empty(&queue->full))
		queue->no_reuse = reuse == SOLKMEM_NO_REUSE;
	while (count--) {
		struct solkmem_magazine *mag = first_of(&queue->full);

		if (!mag || mag->rounds == SOLKMEM_MAGAZINE_SIZE) {
			mag = first_of(&queue->empty);
			/* Only a client's undetected second frees can overfill the queue. */
			if (!mag)
				break;
			list_move(&mag->link, &queue->full);
		}
		mag->round[mag->rounds++] = *objs++;
		mag->gp_state = gp_state;
	}
	raw_spin_unlock_irqrestore(&queue->lock, irq);
	solkmem_task_dispatch(&queue->task);
}

/* The same for a buffer that has a record. The debug modes and KASAN watch it meanwhile. */
void solkmem_dtor_queue_add_record(struct solkmem_record *rec)
{
	struct solkmem_cache *cache = rec->cache;

	if (rec->modes)
		solkmem_debug_watch(rec);
	if (!(cache->cflags & KMC_NOTOUCH))
		solkmem_kasan_close(rec);
	count_queued(cache, 1, rec->alloc_size + sizeof(*rec));
	llist_add(&rec->deferred, &cache->dtor.records);
	solkmem_task_dispatch(&cache->dtor.task);
}

/* Takes out up to @most of the newest objects, and returns how many. */
static unsigned int take_newest(struct solkmem_cache *cache, void **objs, unsigned int most,
				bool to_reuse)
{
	struct solkmem_dtor_queue *queue = &cache->dtor;
	struct solkmem_magazine *mag;
	unsigned int count = 0;
	unsigned long irq;

	if (list_empty(&queue->full))
		return 0;
	raw_spin_lock_irqsave(&queue->lock, irq);
	if (to_reuse && queue->no_reuse)
		most = 0;
	while (count < most && (mag = first_of(&queue->full))) {
		objs[count++] = pop(mag);
		if (!mag->rounds)
			list_move(&mag->link, &queue->empty);
	}
	raw_spin_unlock_irqrestore(&queue->lock, irq);
	count_queued(cache, -(long)count, cache->slot_size);
	return count;
}

/* Takes back a queued object for an allocation, or returns NULL. */
void *solkmem_dtor_queue_reuse(struct solkmem_cache *cache)
{
	void *obj;

	if (!take_newest(cache, &obj, 1, true))
		return NULL;
	solkmem_cache_set_released(cache, NULL);
	return obj;
}

/*
 * Takes out the objects of the oldest magazine, and returns how many once no RCU reader
 * can have them. One grace period thus serves all the magazines that were filled by then.
 */
static unsigned int take_oldest_after_rcu(struct solkmem_cache *cache,
					  void *objs[SOLKMEM_MAGAZINE_SIZE])
{
	struct solkmem_dtor_queue *queue = &cache->dtor;
	struct solkmem_magazine *mag;
	unsigned int count = 0;
	unsigned long gp_state;

	raw_spin_lock_irq(&queue->lock);
	if (list_empty(&queue->full)) {
		raw_spin_unlock_irq(&queue->lock);
		return 0;
	}
	mag = list_last_entry(&queue->full, struct solkmem_magazine, link);
	gp_state = mag->gp_state;
	while (mag->rounds)
		objs[count++] = pop(mag);
	list_move(&mag->link, &queue->empty);
	raw_spin_unlock_irq(&queue->lock);
	if (!poll_state_synchronize_rcu(gp_state))
		synchronize_rcu();
	count_queued(cache, -(long)count, cache->slot_size);
	return count;
}

/* Frees the empty magazines that the cache's objects do not need, or @all of them. */
static void shrink_queue(struct solkmem_cache *cache, bool all)
{
	struct solkmem_dtor_queue *queue = &cache->dtor;
	struct solkmem_magazine *mag;

	do {
		mag = NULL;
		raw_spin_lock_irq(&queue->lock);
		if (all || queue->capacity >= solkmem_cache_held(cache) + SOLKMEM_MAGAZINE_SIZE)
			mag = first_of(&queue->empty);
		if (mag) {
			list_del(&mag->link);
			queue->capacity -= SOLKMEM_MAGAZINE_SIZE;
		}
		raw_spin_unlock_irq(&queue->lock);
		kfree(mag);
		cond_resched();
	} while (mag);
}

/* Reclaim sets up the task, since it decides what else that does. */
void solkmem_dtor_queue_init(struct solkmem_cache *cache)
{
	raw_spin_lock_init(&cache->dtor.lock);
	INIT_LIST_HEAD(&cache->dtor.full);
	INIT_LIST_HEAD(&cache->dtor.empty);
	INIT_LIST_HEAD(&cache->dtor.callers);
}

void solkmem_dtor_queue_destroy(struct solkmem_cache *cache)
{
	might_sleep();
	SOLKMEM_ASSERT(list_empty(&cache->dtor.callers));
	shrink_queue(cache, true);
}

/* A thread that is destroying objects of a cache. */
struct caller {
	struct list_head link;
	struct task_struct *task;
};

/* Protects each cache's list of them. */
static DEFINE_RAW_SPINLOCK(callers_lock);

/* The lock orders this with a withdrawal of the destructor: we see it, or it waits for us. */
static void enter(struct solkmem_cache *cache, struct caller *self)
{
	unsigned long irq;

	self->task = current;
	raw_spin_lock_irqsave(&callers_lock, irq);
	list_add(&self->link, &cache->dtor.callers);
	raw_spin_unlock_irqrestore(&callers_lock, irq);
}

static void leave(struct solkmem_cache *cache, struct caller *self)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&callers_lock, irq);
	list_del(&self->link);
	raw_spin_unlock_irqrestore(&callers_lock, irq);
	/* Pairs with the wait in solkmem_wait_for_destructors(). */
	smp_mb();
	wake_up_var(&cache->dtor.callers);
}

/* Is the calling thread on the list, or with @others, any but it? */
static bool has_caller(struct solkmem_cache *cache, bool others)
{
	struct caller *caller;
	bool found = false;
	unsigned long irq;

	raw_spin_lock_irqsave(&callers_lock, irq);
	list_for_each_entry(caller, &cache->dtor.callers, link)
		found |= (caller->task != current) == others;
	raw_spin_unlock_irqrestore(&callers_lock, irq);
	return found;
}

bool solkmem_in_destructor(struct solkmem_cache *cache)
{
	return has_caller(cache, false);
}

void solkmem_wait_for_destructors(struct solkmem_cache *cache)
{
	wait_var_event(&cache->dtor.callers, !has_caller(cache, true));
}

static void destruct(struct solkmem_cache *cache, void *obj)
{
	void (*destructor)(void *obj, void *private) = READ_ONCE(cache->destructor);

	if (destructor)
		destructor(obj, cache->private);
	solkmem_task_touch(&cache->dtor.task);
}

/* Destroys @obj in the caller's context. Its memory is still the caller's to give back. */
void solkmem_destruct_one(struct solkmem_cache *cache, void *obj)
{
	struct caller self;

	/* leave() may wake a thread, which a plain free must not. */
	if (!READ_ONCE(cache->destructor))
		return;
	enter(cache, &self);
	destruct(cache, obj);
	leave(cache, &self);
}

static void destruct_slots(struct solkmem_cache *cache)
{
	/* Stop at what is there now, or other threads' frees could keep us here for ever. */
	long most = atomic_long_read(&cache->dtor.count);
	unsigned int count, batch, i;
	void *objs[SOLKMEM_MAGAZINE_SIZE];

	/* While the destructor is slow, give each object back as soon as it is done. */
	for (batch = 1; most > 0 && !solkmem_task_should_stop(&cache->dtor.task); most -= count) {
		unsigned long began = jiffies;

		count = cache->type_safe ? take_oldest_after_rcu(cache, objs) :
					   take_newest(cache, objs, batch, false);
		if (!count)
			break;
		for (i = 0; i < count; i++)
			destruct(cache, objs[i]);
		solkmem_discard(cache, objs, count);
		batch = time_after(jiffies, began) ? 1 : SOLKMEM_MAGAZINE_SIZE;
	}
	shrink_queue(cache, false);
}

static void destruct_records(struct solkmem_cache *cache)
{
	struct llist_node *records = llist_del_all(&cache->dtor.records);
	struct solkmem_record *rec, *next;

	if (records && cache->type_safe)
		synchronize_rcu();
	llist_for_each_entry_safe(rec, next, records, deferred) {
		if (solkmem_task_should_stop(&cache->dtor.task)) {
			llist_add(&rec->deferred, &cache->dtor.records);
			continue;
		}
		count_queued(cache, -1, rec->alloc_size + sizeof(*rec));
		solkmem_kasan_open(rec);
		if (rec->modes)
			solkmem_debug_unwatch(rec);
		destruct(cache, solkmem_record_buf(rec));
		solkmem_discard_record(rec);
	}
}

/* Destroys all that has been evicted or deferred. */
void solkmem_destruct_awaiting(struct solkmem_cache *cache)
{
	struct caller self;

	might_sleep();
	enter(cache, &self);
	solkmem_discard_deferred(cache);
	destruct_slots(cache);
	destruct_records(cache);
	leave(cache, &self);
}
