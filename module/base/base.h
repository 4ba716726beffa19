/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What every other part uses, and that knows nothing of caches or arenas: assertions,
 * the calling context, counters, reports of misuse, and how much memory the machine has.
 * The threads are in worker.h.
 */
#ifndef SOLKMEM_BASE_BASE_H
#define SOLKMEM_BASE_BASE_H

#include "compat/compat.h"

#include <linux/jump_label.h>
#include <linux/lockdep.h>
#include <linux/percpu.h>
#include <linux/preempt.h>
#include <linux/rcupdate.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>

struct seq_file;
struct solkmem_cache;

/*
 * States an invariant of solkmem's own; a client's mistake gets a report instead.
 * Only debug kernels evaluate @cond, so it must have no side effects.
 */
#if defined(CONFIG_DEBUG_VM) || defined(CONFIG_PROVE_LOCKING)
#define SOLKMEM_ASSERT(cond) ((void)WARN_ON_ONCE(!(cond)))
#else
#define SOLKMEM_ASSERT(cond) BUILD_BUG_ON_INVALID(cond)
#endif

/* The calling context */

/*
 * Without CONFIG_PREEMPT_COUNT a held spinlock is invisible, so a false answer
 * proves nothing: it serves to catch misuse, never to decide that we may sleep.
 */
static __always_inline bool solkmem_in_atomic(void)
{
	return preempt_count() || irqs_disabled() || rcu_preempt_depth();
}

/* On PREEMPT_RT the slab and page allocators take sleeping locks. */
static __always_inline bool solkmem_may_call_slab(void)
{
	return !IS_ENABLED(CONFIG_PREEMPT_RT) || preemptible();
}

/* Is the caller a process that has been killed or is exiting, and still has its memory? */
static inline bool solkmem_is_dying(void)
{
	return current->mm && (fatal_signal_pending(current) || current->flags & PF_EXITING);
}

const char *solkmem_context_name(void);

/*
 * Lockdep holds every kernel to PREEMPT_RT's rule that the slab is not called from a hard
 * interrupt or under a raw spinlock. We keep that rule only on PREEMPT_RT; see
 * solkmem_may_call_slab(). On other kernels, this pair tells lockdep to allow the calls.
 */
#if defined(CONFIG_PROVE_RAW_LOCK_NESTING) && !defined(CONFIG_PREEMPT_RT) && \
	defined(DEFINE_WAIT_OVERRIDE_MAP)
static inline struct lockdep_map *solkmem_nesting_begin(void)
{
	static DEFINE_WAIT_OVERRIDE_MAP(solkmem_not_on_rt, LD_WAIT_CONFIG);

	if (preemptible())
		return NULL;
	lock_map_acquire_try(&solkmem_not_on_rt);
	return &solkmem_not_on_rt;
}

static inline void solkmem_nesting_end(struct lockdep_map *map)
{
	if (map)
		lock_map_release(map);
}
#else
static inline struct lockdep_map *solkmem_nesting_begin(void)
{
	return NULL;
}

static inline void solkmem_nesting_end(struct lockdep_map *map)
{
}
#endif

/* base.c */

/* Counts of events since the module was loaded. They only grow. */
enum solkmem_counter {
	SOLKMEM_FAILURES,
	SOLKMEM_WAITS,
	SOLKMEM_WAIT_ATTEMPTS,
	SOLKMEM_REAPS,
	SOLKMEM_CALLBACKS,
	SOLKMEM_BYTES_YIELDED,
	SOLKMEM_BYTES_RETURNED,
	/* Pages that went back on our threads or through vfree(), unseen by Linux's reclaim. */
	SOLKMEM_PAGES_FREED,
	/* A cache counts these two for itself, and adds them here when it is destroyed. */
	SOLKMEM_PAST_VISITS,
	SOLKMEM_PAST_MISSES,
	SOLKMEM_COUNTERS
};

DECLARE_PER_CPU(u64, solkmem_counters[SOLKMEM_COUNTERS]);

static inline void solkmem_count(enum solkmem_counter counter, u64 amount)
{
	this_cpu_add(solkmem_counters[counter], amount);
}

u64 solkmem_counted(enum solkmem_counter counter);

/* On while a debug mode, a tracepoint or init_on_free must see every allocation or free. */
DECLARE_STATIC_KEY_FALSE(solkmem_alloc_slow_only);
DECLARE_STATIC_KEY_FALSE(solkmem_free_slow_only);

/*
 * On with solkmem_free_slow_only, and also if a buffer may be another node's or KFENCE's.
 * While it is off, the fast free skips all three tests.
 */
DECLARE_STATIC_KEY_FALSE(solkmem_free_extra_checks);

int solkmem_fast_paths_disable(void);
void solkmem_fast_paths_enable(void);
int solkmem_fast_paths_init(void);

/* A label is a client's name for something, escaped so that it is safe to print. */
#define SOLKMEM_NAME_MAX	31
#define SOLKMEM_LABEL_SIZE	(4 * SOLKMEM_NAME_MAX + 1)

void solkmem_set_label(char label[SOLKMEM_LABEL_SIZE], const char *name);

/* avail.c */
unsigned long solkmem_watermark(enum zone_watermarks which);
unsigned long solkmem_kernel_pages(void);
unsigned long solkmem_avail_pages(void);
unsigned long solkmem_kernel_pages_in_use(void);
long solkmem_slab_pages(void);
long solkmem_count_slab_freed(long before);
bool solkmem_node_is_short(int node);
bool solkmem_memory_is_short(size_t bytes);
bool solkmem_size_fits(size_t size);
int solkmem_avail_init(void);

/* tracker.c */

struct solkmem_tracker;

/**
 * struct solkmem_tracker_ops - what becomes of a cache, pool or arena that is left behind
 * @module_going: @mod is unloading. Withdraws the callbacks that lie in it, and waits for calls
 *	of them. If @owned, it reports the leak; the thing stays, since others may be using it.
 * @abandon: solkmem is unloading. Untracks and frees the thing, whatever is live in it.
 */
struct solkmem_tracker_ops {
	void (*module_going)(struct solkmem_tracker *tracker, struct module *mod, bool owned);
	void (*abandon)(struct solkmem_tracker *tracker);
};

/* Embedded in a cache or an arena. It starts as zeros, but for any @owner. */
struct solkmem_tracker {
	const struct solkmem_tracker_ops *ops;
	struct list_head link;
	struct module *owner;		/* that must destroy it */
	unsigned long creator;		/* an address in that module, while it is not known */
	unsigned int pins;
};

extern struct list_head solkmem_trackers;

void solkmem_track(struct solkmem_tracker *tracker, const struct solkmem_tracker_ops *ops,
		   unsigned long creator);
void solkmem_untrack(struct solkmem_tracker *tracker);
struct solkmem_tracker *solkmem_tracker_next(struct solkmem_tracker *tracker);
void solkmem_trackers_module_live(struct module *mod);
void solkmem_trackers_module_going(struct module *mod);
void solkmem_trackers_abandon(void);

/* The body may sleep. It must not leave the loop early, or the pin would stay. */
#define solkmem_for_each_tracker(tracker) \
	for (tracker = solkmem_tracker_next(NULL); tracker; tracker = solkmem_tracker_next(tracker))

/* report.c */

/**
 * struct solkmem_site - a place in a client's code, in the table of call sites
 * @link: in the table; unhashed once the code has gone, since the address may be reused
 * @caller: the return address of the call
 * @kind: tells apart the entries for one address; only compared
 * @name: @caller as text, which outlasts the code
 *
 * Whoever keeps something by call site embeds this in a structure of their own.
 */
struct solkmem_site {
	struct hlist_node link;
	unsigned long caller;
	const void *kind;
	char name[128 + MODULE_NAME_LEN];
};

extern raw_spinlock_t solkmem_sites_lock;

struct solkmem_site *solkmem_site_find(unsigned long caller, const void *kind);
void solkmem_site_add(struct solkmem_site *site, unsigned long caller, const void *kind);
void solkmem_sites_module_live(const struct module *mod);
void solkmem_sites_module_going(const struct module *mod);

/* An entry of debug/stack.c's table. It never changes. */
struct solkmem_stack {
	struct hlist_node link;
	u32 hash;
	unsigned int index;		/* stacks are numbered from 0 */
	unsigned int depth;		/* at least 1 */
	const struct solkmem_site *frames[];
};

/* An allocation or a free of a debugged buffer. */
struct solkmem_event {
	unsigned long caller;
	const struct solkmem_stack *stack;	/* from @caller outwards; NULL if none was kept */
	pid_t pid;				/* 0 in an interrupt */
};

/* How much of a freed buffer the contents mode keeps. */
#define SOLKMEM_CONTENTS_MAX 128

/* What is known about a buffer, copied so that it can be printed with no lock held. */
struct solkmem_bufinfo {
	const struct solkmem_cache *cache;	/* only to compare */
	const void *buf;			/* its start */
	size_t size;				/* 0 if unknown */
	long offset;				/* of the address that was asked about */
	bool is_class;
	bool is_freed;
	bool is_damaged;			/* its buftag has been overwritten */
	bool is_guarded;
	struct solkmem_event allocated;
	struct solkmem_event freed;
	unsigned int contents_size;
	u8 contents[SOLKMEM_CONTENTS_MAX];	/* as they were at the free */
	char label[SOLKMEM_LABEL_SIZE];
};

enum solkmem_policy {
	SOLKMEM_POLICY_ALLOW,
	SOLKMEM_POLICY_WARN,
	SOLKMEM_POLICY_PANIC,
};

/* A report that was printed. The log hashes its address, so the latest are also kept here. */
struct solkmem_kept_report {
	u64 serial;			/* from 1; 0 if the entry is unused */
	u64 time;
	unsigned long repeats;
	unsigned long key;		/* the address, inverted so that it hides no leak */
	struct solkmem_event allocated;
	struct solkmem_event freed;
	pid_t pid;
	char logged_as[20];		/* empty if the report has no address */
	char text[400];
};

#define SOLKMEM_KEPT_REPORTS 32

extern struct solkmem_kept_report solkmem_reports[SOLKMEM_KEPT_REPORTS];
extern enum solkmem_policy solkmem_zero_size;
extern enum solkmem_policy solkmem_on_misuse;
extern atomic_long_t solkmem_misuse_count;

__cold __printf(3, 4)
void solkmem_report(const struct solkmem_bufinfo *info, unsigned long caller, const char *fmt, ...);

__cold __printf(3, 4)
void solkmem_report_oops(const struct solkmem_bufinfo *info, unsigned long ip, const char *fmt, ...);

/* For when only the address is known. */
__cold __printf(3, 4)
void solkmem_misuse_at(const void *address, unsigned long caller, const char *fmt, ...);

#define solkmem_misuse(caller, ...) solkmem_report(NULL, caller, __VA_ARGS__)

__cold void solkmem_report_zero_size(unsigned long caller);
bool solkmem_may_block(const char *call, unsigned long caller);
int solkmem_misuse_show(struct seq_file *seq, void *unused);
int solkmem_reports_show(struct seq_file *seq, void *unused);

/* Prints a line: the first to the kernel's log, and the second to the seq_file @data. */
typedef __printf(2, 3) void solkmem_line_fn(void *data, const char *fmt, ...);
solkmem_line_fn solkmem_log_line, solkmem_seq_line;

void solkmem_seq_time(struct seq_file *seq, u64 time);
void solkmem_print_stack(const struct solkmem_stack *stack, unsigned int first,
			 solkmem_line_fn *line, void *data);
void solkmem_print_history(const struct solkmem_bufinfo *info, solkmem_line_fn *line, void *data);

#define SOLKMEM_SUBJECT_SIZE (SOLKMEM_LABEL_SIZE + 64)
const char *solkmem_subject(const struct solkmem_bufinfo *info, char *text);

#endif
