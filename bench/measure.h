/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Measures contenders on the batch, and logs lines of
 *	bench: WORK SIZE SOLKMEM PEER SPL VISITS
 * The costs are in picoseconds for an allocation and its free, or in bytes for a
 * buffer. VISITS are solkmem's to its depots, in a thousand calls.
 */
#ifndef MEASURE_H
#define MEASURE_H

#include "contenders.h"

#define MOST_LIVE 1000000

extern struct batch batch;

/* Is a nanosecond an instruction, so that one figure is as good as many? */
extern bool counting;

/* Runs a contender once on @work, and returns the nanoseconds. */
typedef u64 (*timer_fn)(contender_fn run, const struct batch *work);

u64 on_one_cpu(contender_fn run, const struct batch *work);
u64 across_cpus(contender_fn run, const struct batch *work);

struct entrant {
	contender_fn run;
	const struct batch *work;	/* NULL for the batch */
};

void prepare(unsigned int count, size_t size, unsigned int pairs);
void give_everything_back(void);
void race(const char *work, size_t size, timer_fn timer, struct entrant ours, struct entrant peer,
	  struct entrant spl);
long kernel_pages(void);
long footprint(contender_fn run);

/* In arena_counts.c. */
void count_arenas(void);

static inline void compare(const char *work, size_t size, timer_fn timer, contender_fn ours,
			   contender_fn peer, contender_fn spl)
{
	race(work, size, timer, (struct entrant){ ours }, (struct entrant){ peer },
	     (struct entrant){ spl });
}

#endif
