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
#include <solkmem/kmem.h>

int kit_init(struct kunit *test);
void kit_exit(struct kunit *test);

#define KIT_SUITE_WITH(suite_name, cases, ...)						\
	static struct kunit_suite suite_name##_suite = {				\
		.name = #suite_name, .init = kit_init, .exit = kit_exit,		\
		.test_cases = cases, __VA_ARGS__					\
	};										\
	kunit_test_suite(suite_name##_suite)

/*
 * This line is all that registers a suite. The plans' "all" runs it, and so does their "quick",
 * but for its KUNIT_CASE_SLOW cases.
 */
#define KIT_SUITE(name, cases) KIT_SUITE_WITH(name, cases)

/* One that needs a guest of its own, as to use up its memory. It runs only where it is named. */
#define KIT_SUITE_APART(name, cases) \
	KIT_SUITE_WITH(name, cases, .attr.speed = KUNIT_SPEED_VERY_SLOW)

extern unsigned int kit_seed;

/* Has the kernel printed this since the last report? '*' stands for any text in a line. */
bool kit_logged(const char *pattern);
void kit_clear_log(void);
int kit_start_log(void);
void kit_stop_log(void);

/* Until the next call, lines that match this regular expression do not fail the guest. */
void kit_allow(const char *pattern);

/* Expects one new report, "solkmem: <text> in <this case's function>", with a stack trace. */
__printf(2, 3) void kit_expect_report(struct kunit *test, const char *fmt, ...);

/* Expects @count new reports, printed or not. */
void kit_expect_reports(struct kunit *test, long count);

struct file *kit_open(const char *path, int flags);

/* The result lasts until the next call. It needs no more memory than opening a file does. */
const char *kit_read(const char *path);
long kit_number(const char *path, const char *name);
int kit_write(const char *path, const char *text);

#define KIT_DEBUGFS "/sys/kernel/debug/solkmem/"
#ifdef CONFIG_DEBUG_FS
#define kit_stat(name)		kit_number(KIT_DEBUGFS "stats", name)
#else
#define kit_stat(name)		solkmem_stat(name)
#endif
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
int kit_last_cpu(void);

/* Stays on CPU 0, and uses @size often enough for its calls to take the fast paths there. */
void kit_warm(size_t size);

/* These skip the case, with a reason. */
void kit_need_two_cpus(struct kunit *test);
void kit_need_debugfs(struct kunit *test);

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

/* Can any code tell that it must not sleep there? */
static inline bool kit_looks_atomic(enum kit_context context)
{
	return IS_ENABLED(CONFIG_PREEMPT_COUNT) || context != KIT_SPINLOCK;
}

/* In hog.c: pages taken from the system, and given back at the end of each case. */
void kit_need_small_guest(struct kunit *test);
void kit_shield(bool on);
size_t kit_hog(gfp_t gfp);
size_t kit_hog_all(void);
void kit_unhog(size_t bytes);
void kit_unhog_odd_pages(void);

#endif
