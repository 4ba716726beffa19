/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef CONTENDERS_H
#define CONTENDERS_H

#include <linux/types.h>

#define MIX_CACHES 11

struct buffer {
	char *ptr;
	size_t size;	/* in the mix, one below MIX_CACHES stands for that cache */
};

/*
 * Allocate @count buffers and write a byte to each, then free them in @order,
 * @rounds times. Either half can be left out.
 */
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
void run_solkmem_mix(const struct batch *batch);
void run_linux_mix(const struct batch *batch);
void run_solkmem_cache(const struct batch *batch);
void run_linux_cache(const struct batch *batch);

/* Contenders that are compiled for one size, as kmem_alloc(sizeof(*p)) is. Size 0 ends the list. */
extern const struct constant_size {
	size_t size;
	contender_fn solkmem;
	contender_fn kmalloc;
} constant_sizes[];

/* These free each live buffer in @order, and allocate another in its place. */
void replace_solkmem(const struct batch *batch);
void replace_kmalloc(const struct batch *batch);

#if WITH_SPL
void run_spl(const struct batch *batch);
void run_spl_cache(const struct batch *batch);
#else
#define run_spl		NULL
#define run_spl_cache	NULL
#endif

enum cache_kind {
	NODES,		/* a filesystem's node, with a constructor and a destructor */
	PLAIN,
	EMPTY_CONSTRUCTOR,
	EMPTY_DESTRUCTOR,
	DEBUGGED,	/* Linux's is like kmalloc's under slub_debug=FZPU */
};

/* For the _cache contenders. Linux's cache is bare. */
void caches_create(enum cache_kind kind, size_t size, size_t align);
void caches_destroy(void);

/* For the _mix contenders. */
void mix_create(const unsigned int sizes[MIX_CACHES]);
void mix_destroy(void);

#endif
