/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Names that a system has for itself, and that Linux has too. A native file may use them all. */

#if __has_include("linux/types.h") || defined(CONFIG_MODULES)
#error "a native file can see Linux's headers"
#endif

typedef struct mutex {
	void *opaque;
} kmutex_t;

struct page {
	int current;
};

struct queue;

enum { bool, true, u64, gfp_t, va_list, barrier, noinline, fallthrough, __packed, __must_check };

void mutex_init(kmutex_t *mutex, const char *name, int type, void *cookie);
void list_move_tail(struct queue *to, struct queue *from);
void kmalloc(struct page *page);
