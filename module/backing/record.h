/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The side table. A buffer has a record if its slab or pages cannot vouch for it:
 * it is virtually mapped, supplied or debugged, or KASAN is on.
 */
#ifndef SOLKMEM_BACKING_RECORD_H
#define SOLKMEM_BACKING_RECORD_H

#include <linux/rbtree.h>

#include "base/finding.h"

enum solkmem_source {
	SOLKMEM_FROM_SLAB,	/* the cache's own */
	SOLKMEM_FROM_KMALLOC,
	SOLKMEM_FROM_SUPPLIER,
	SOLKMEM_FROM_VMALLOC,
	SOLKMEM_FROM_PAGES,	/* mapped by us */
	SOLKMEM_FROM_GUARD,
};

enum solkmem_state {
	SOLKMEM_LIVE,
	SOLKMEM_IDLE,		/* freed, and kept constructed */
	SOLKMEM_FREED,		/* its address is still ours */
	SOLKMEM_BURIED,		/* only the record is left */
};

struct solkmem_record {
	struct rb_node node;
	unsigned long key;		/* the address, inverted to hide it from kmemleak */
	size_t size;
	size_t span;			/* bytes that we own, from the address on */
	struct solkmem_cache *cache;
	enum solkmem_source source;
	enum solkmem_state state;
	unsigned int modes;
	bool reusable;			/* it becomes idle when freed */
	bool reclaimable;		/* how mapped pages were counted; @cache may go first */
	void (*released)(struct solkmem_record *rec);	/* takes over once the memory has gone */
	void *freed_buf;		/* shows kmemleak that a freed buffer is no leak */
	union {
		struct llist_node deferred;
		struct list_head queue;
	};

	/* The rest is set only if there are @modes. */
	struct solkmem_event allocated;
	struct solkmem_event freed;
	unsigned long freed_at;
	struct solkmem_site *site;
	void *contents;			/* what it began with when it was freed */
	void *snapshot;			/* of an object that awaits its destructor */
};

static inline void *solkmem_record_buf(const struct solkmem_record *rec)
{
	return (void *)~rec->key;
}

static inline void solkmem_record_set_buf(struct solkmem_record *rec, void *buf)
{
	rec->key = ~(unsigned long)buf;
}

struct solkmem_record *solkmem_record_new(gfp_t gfp, int node);
void solkmem_record_delete(struct solkmem_record *rec);
void solkmem_record_insert(struct solkmem_record *rec);
void solkmem_record_remove(struct solkmem_record *rec);
void solkmem_record_bury(struct solkmem_record *rec);
struct solkmem_record *solkmem_record_claim(const void *buf, struct solkmem_cache *cache,
					    size_t size);
void solkmem_record_revive(struct solkmem_record *rec);

void solkmem_describe_record(const struct solkmem_record *rec, struct solkmem_finding *finding);
bool solkmem_record_find(const void *ptr, struct solkmem_finding *finding);
bool solkmem_record_find_supplied(struct solkmem_cache *cache, const void *ptr,
				  struct solkmem_finding *finding);
bool solkmem_record_find_guarded(const void *page, struct solkmem_finding *finding);
bool solkmem_record_find_past(const void *buf, struct solkmem_finding *finding);

void solkmem_record_forget(struct solkmem_shard *shard);
int solkmem_record_init(void);
void solkmem_record_exit(void);

#endif
