/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef CONTENDERS_H
#define CONTENDERS_H

#include <linux/types.h>

struct buffer {
	void *ptr;
	size_t size;
};

/* Allocate @count buffers, then free them in @order, @rounds times. Either half can be left out. */
struct batch {
	struct buffer *buffers;
	struct buffer **order;
	unsigned int count;
	unsigned int rounds;
	bool skip_alloc;
	bool skip_free;
};

typedef void (*contender_fn)(const struct batch *batch);

/* Each is one loop with the calls made directly, so all pay the same for the loop. */
void run_solkmem(const struct batch *batch);
void run_kmalloc(const struct batch *batch);
void run_kvmalloc(const struct batch *batch);
void run_solkmem_cache(const struct batch *batch);
void run_linux_cache(const struct batch *batch);

#if WITH_SPL
void run_spl(const struct batch *batch);
void run_spl_cache(const struct batch *batch);
#else
#define run_spl		NULL
#define run_spl_cache	NULL
#endif

/* For the _cache contenders. @debug_size makes Linux's one like slub_debug=FZPU. */
int caches_create(size_t debug_size);
void caches_destroy(void);

#endif
