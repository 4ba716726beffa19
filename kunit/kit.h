/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What the suites share. They see solkmem only as a user does: through its
 * exports, its files and the console. Every case also fails if it causes a
 * report that it did not expect, or leaks.
 */
#ifndef KIT_H
#define KIT_H

#include <kunit/test.h>
#include <linux/sizes.h>

extern struct kunit_suite alloc_suite, sweep_suite, misuse_suite, helpers_suite, netbsd_suite,
	openzfs_suite, atomic_suite, cache_suite, linux_first_suite, linux_last_suite,
	magazine_suite, debug_suite, guard_suite, stats_suite, kasan_suite, reclaim_suite,
	exhaustion_suite, stress_suite;

int kit_init(struct kunit *test);
void kit_exit(struct kunit *test);

#define KIT_SUITE(suite, suite_name, cases)						\
	struct kunit_suite suite = {							\
		.name = suite_name, .init = kit_init, .exit = kit_exit, .test_cases = cases	\
	}

extern unsigned int kit_seed;

/* Has the kernel printed this since the last report? '*' stands for any text in a line. */
bool kit_logged(const char *pattern);
void kit_clear_log(void);

/* Expects one new report, "solkmem: <text> in <this case's function>", with a stack trace. */
__printf(2, 3) void kit_expect_report(struct kunit *test, const char *fmt, ...);

/* Expects @count new reports, printed or not. */
void kit_expect_reports(struct kunit *test, long count);

/* The result lasts until the next call. It needs no more memory than opening a file does. */
const char *kit_read(const char *path);
long kit_number(const char *path, const char *name);
int kit_write(const char *path, const char *text);

#define KIT_DEBUGFS "/sys/kernel/debug/solkmem/"
#define kit_stat(name)		kit_number(KIT_DEBUGFS "stats", name)
#define kit_set(name, value)	kit_write("/sys/module/solkmem/parameters/" name, value)

/* Waits for solkmem's background work; kit_reap() first asks it to give everything back. */
void kit_settle(void);
void kit_reap(void);
long kit_free_bytes(void);

/* False under KASAN, where nothing is cached. */
#define KIT_HAS_MAGAZINES (!IS_ENABLED(CONFIG_KASAN))

/* Hides a value from the compiler, which would warn of, or remove, a planted bug. */
#define kit_hide(value) ({ __auto_type __v = (value); OPTIMIZER_HIDE_VAR(__v); __v; })

static inline bool kit_filled(const void *buf, int byte, size_t size)
{
	return buf && !memchr_inv(buf, byte, size);
}

void kit_pin(int cpu);

/* In contexts.c. */
enum kit_context { KIT_HARDIRQ, KIT_SOFTIRQ, KIT_SPINLOCK, KIT_RAW_SPINLOCK, KIT_RCU_CALLBACK };
#define KIT_CONTEXTS (KIT_RCU_CALLBACK + 1)

void kit_run_in(enum kit_context context, void (*function)(void *), void *data);

/* Can KM_NOSLEEP get more than a cached buffer there? */
static inline bool kit_reaches_slab(enum kit_context context)
{
	return !IS_ENABLED(CONFIG_PREEMPT_RT) ||
	       (context != KIT_HARDIRQ && context != KIT_RAW_SPINLOCK);
}

/* In hog.c: pages taken from the system, and given back at the end of each case. */
void kit_need_small_guest(struct kunit *test);
void kit_shield(bool on);
size_t kit_hog(gfp_t gfp);
size_t kit_hog_all(void);
void kit_unhog(size_t bytes);
void kit_unhog_odd_pages(void);

#endif
