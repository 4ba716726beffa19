// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Where objects wait for their destructor. A free can neither fail nor write to
 * such an object, and a link behind it would double an aligned one. So the ward
 * has a place ready for every object of the cache, from before it is made.
 */
#include "base/compat.h"

#include <linux/rcupdate.h>

#include "cache/ward.h"

static atomic_long_t awaiting_bytes;

/* @count, which may be negative, objects of @each bytes begin to await their destructor. */
void solkmem_count_awaiting(struct solkmem_cache *cache, long count, size_t each)
{
	atomic_long_add(count, &cache->awaiting);
	atomic_long_add(count * each, &awaiting_bytes);
}

/* Is more than a quarter of the depots' limit waiting, and some of it here? */
bool solkmem_destructor_lags(const struct solkmem_cache *cache)
{
	return atomic_long_read(&cache->awaiting) > 0 &&
	       atomic_long_read(&awaiting_bytes) > (long)(solkmem_depots_limit() / 4);
}

/* Call after counting new slots as created. False if there is no memory for their places. */
bool solkmem_ward_reserve(struct solkmem_cache *cache, gfp_t gfp)
{
	struct solkmem_ward *ward = &cache->ward;
	struct solkmem_magazine *room = NULL;
	unsigned long irq;
	bool enough;

	if (!cache->needs_thread)
		return true;
	for (;;) {
		raw_spin_lock_irqsave(&ward->lock, irq);
		if (room) {
			list_add(&room->link, &ward->vacant);
			ward->room += SOLKMEM_ROOM_SIZE;
		}
		enough = ward->room >= solkmem_cache_held(cache);
		raw_spin_unlock_irqrestore(&ward->lock, irq);
		if (enough)
			return true;
		room = solkmem_magazine_alloc(SOLKMEM_ROOM_SIZE, gfp);
		if (!room)
			return false;
	}
}

/* Only the first of the occupied rooms can be partly so. */
static struct solkmem_magazine *first_room(struct list_head *list)
{
	return list_first_entry_or_null(list, struct solkmem_magazine, link);
}

void solkmem_ward_admit(struct solkmem_cache *cache, void **objs, unsigned int count,
			enum solkmem_fate fate)
{
	struct solkmem_ward *ward = &cache->ward;
	unsigned long irq, epoch = 0;

	solkmem_count_awaiting(cache, count, cache->slot_size);
	raw_spin_lock_irqsave(&ward->lock, irq);
	if (cache->type_safe)
		epoch = get_state_synchronize_rcu();
	/* A condemned object cannot be told from the rest, so none is reused until all have gone. */
	if (fate == SOLKMEM_CONDEMNED || list_empty(&ward->occupied))
		ward->condemned = fate == SOLKMEM_CONDEMNED;
	while (count--) {
		struct solkmem_magazine *room = first_room(&ward->occupied);

		if (!room || room->rounds == SOLKMEM_ROOM_SIZE) {
			room = first_room(&ward->vacant);
			/* Only second frees that could not be told can overfill it. */
			if (!room)
				break;
			list_move(&room->link, &ward->occupied);
		}
		room->round[room->rounds++] = *objs++;
		room->stamp = epoch;
	}
	raw_spin_unlock_irqrestore(&ward->lock, irq);
}

static unsigned int take(struct solkmem_cache *cache, void **objs, unsigned int most, bool to_reuse)
{
	struct solkmem_ward *ward = &cache->ward;
	struct solkmem_magazine *room;
	unsigned int count = 0;
	unsigned long irq;

	if (list_empty(&ward->occupied))
		return 0;
	raw_spin_lock_irqsave(&ward->lock, irq);
	if (to_reuse && ward->condemned)
		most = 0;
	while (count < most && (room = first_room(&ward->occupied))) {
		objs[count++] = room->round[--room->rounds];
		room->round[room->rounds] = NULL;
		if (!room->rounds)
			list_move(&room->link, &ward->vacant);
	}
	raw_spin_unlock_irqrestore(&ward->lock, irq);
	solkmem_count_awaiting(cache, -(long)count, cache->slot_size);
	return count;
}

/* Takes out up to @most objects for the destructor, and returns how many. */
unsigned int solkmem_ward_discharge(struct solkmem_cache *cache, void **objs, unsigned int most)
{
	return take(cache, objs, most, false);
}

/* An object that may be used again, or NULL. */
void *solkmem_ward_reprieve(struct solkmem_cache *cache)
{
	void *obj;

	if (!take(cache, &obj, 1, true))
		return NULL;
	WRITE_ONCE(cache->last_unpooled, NULL);
	return obj;
}

/*
 * Takes out the objects of the oldest room, and returns how many once no RCU reader
 * can have them. One grace period thus serves all the rooms that were filled by then.
 */
unsigned int solkmem_ward_discharge_safely(struct solkmem_cache *cache,
					   void *objs[SOLKMEM_ROOM_SIZE])
{
	struct solkmem_ward *ward = &cache->ward;
	struct solkmem_magazine *room;
	unsigned int count = 0;
	unsigned long epoch;

	raw_spin_lock_irq(&ward->lock);
	if (list_empty(&ward->occupied)) {
		raw_spin_unlock_irq(&ward->lock);
		return 0;
	}
	room = list_last_entry(&ward->occupied, struct solkmem_magazine, link);
	epoch = room->stamp;
	while (room->rounds) {
		objs[count++] = room->round[--room->rounds];
		room->round[room->rounds] = NULL;
	}
	list_move(&room->link, &ward->vacant);
	raw_spin_unlock_irq(&ward->lock);
	if (!poll_state_synchronize_rcu(epoch))
		synchronize_rcu();
	solkmem_count_awaiting(cache, -(long)count, cache->slot_size);
	return count;
}

static bool free_a_room(struct solkmem_cache *cache, bool needed_too)
{
	struct solkmem_ward *ward = &cache->ward;
	struct solkmem_magazine *room = NULL;

	raw_spin_lock_irq(&ward->lock);
	if (needed_too || ward->room >= solkmem_cache_held(cache) + SOLKMEM_ROOM_SIZE)
		room = first_room(&ward->vacant);
	if (room) {
		list_del(&room->link);
		ward->room -= SOLKMEM_ROOM_SIZE;
	}
	raw_spin_unlock_irq(&ward->lock);
	kfree(room);
	return room;
}

/* Gives up the places of objects that have gone. */
void solkmem_ward_trim(struct solkmem_cache *cache)
{
	while (free_a_room(cache, false))
		cond_resched();
}

void solkmem_ward_close(struct solkmem_cache *cache)
{
	while (free_a_room(cache, true))
		cond_resched();
}
