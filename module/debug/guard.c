// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * NetBSD's kmguard.
 *
 * A guarded buffer ends where its own vmap() area does, and Linux leaves the next page
 * unmapped. At its free we unmap and release the pages ourselves, while the address stays
 * reserved for guard_depth more frees. So any access faults, and a die notifier explains it.
 */
#include "compat/compat.h"

#include <linux/kdebug.h>
#include <linux/kmemleak.h>
#include <linux/vmalloc.h>

#include "debug/debug.h"
#include "debug/unmap.h"

/* Our record, and Linux's vm_struct and vmap_area, for each reserved address. */
#define BOOKKEEPING_BYTES	(sizeof(struct solkmem_record) + SZ_256)
#define SHARE_OF_MEMORY		8

static LLIST_HEAD(to_unmap);
static SOLKMEM_DEFINE_FIFO(reserved);

int solkmem_guard_check_depth(unsigned int depth)
{
	unsigned long most = totalram_pages() / SHARE_OF_MEMORY * PAGE_SIZE / BOOKKEEPING_BYTES;

	if (!SOLKMEM_CAN_UNMAP) {
		pr_err("guard_depth is refused: guard pages need x86-64 or arm64\n");
		return -EOPNOTSUPP;
	}
	if (depth > most) {
		pr_err("guard_depth=%u is refused: this machine's memory allows at most %lu\n",
		       depth, most);
		return -EINVAL;
	}
	return 0;
}

void *solkmem_guard_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align)
{
	size_t size = ALIGN(req->size, align);
	void *area, *buf;

	might_sleep();
	SOLKMEM_ASSERT(size <= SOLKMEM_GUARD_MAX);
	solkmem_backing_flush();
	area = solkmem_map_pages(req, PAGE_ALIGN(size), false);
	if (!area)
		return NULL;
	rec->backing = SOLKMEM_FROM_GUARD;
	rec->alloc_size = size;
	buf = area + PAGE_ALIGN(size) - size;
	kmemleak_alloc(buf, req->size, 1, solkmem_request_gfp(req));
	return buf;
}

unsigned long solkmem_guard_queued(void)
{
	return READ_ONCE(reserved.count);
}

static bool release_oldest(unsigned long keep)
{
	struct solkmem_record *rec = solkmem_fifo_pop(&reserved, keep, 0);

	if (rec)
		solkmem_backing_release(rec);
	return rec;
}

/* KASAN keeps its shadow of an area, an eighth of the size, until the address is given up. */
static bool shadow_is_over_limit(void)
{
	return IS_ENABLED(CONFIG_KASAN_VMALLOC) &&
	       READ_ONCE(reserved.bytes) / 8 / PAGE_SIZE > totalram_pages() / SHARE_OF_MEMORY;
}

/* Catches up after the depth has been lowered. */
void solkmem_guard_trim(void)
{
	while (release_oldest(READ_ONCE(solkmem_modes.guard_depth)))
		cond_resched();
}

static void unmap(struct solkmem_record *rec)
{
	void *buf = solkmem_record_buf(rec), *area = PTR_ALIGN_DOWN(buf, PAGE_SIZE);
	unsigned int count = PFN_UP(rec->alloc_size), i;
	struct page *pages[DIV_ROUND_UP(SZ_128K, PAGE_SIZE)];

	lockdep_assert_irqs_enabled();
	kmemleak_free(buf);
	for (i = 0; i < count; i++)
		pages[i] = vmalloc_to_page(area + i * PAGE_SIZE);
	solkmem_unmap_everywhere(area, count);
	for (i = 0; i < count; i++)
		solkmem_free_mapped_page(pages[i], false);
	solkmem_fifo_push(&reserved, rec);
	release_oldest(READ_ONCE(solkmem_modes.guard_depth));
	while (shadow_is_over_limit() && release_oldest(0))
		;
}

static void unmap_deferred(struct solkmem_work *work)
{
	struct llist_node *oldest = llist_reverse_order(llist_del_all(&to_unmap));
	struct solkmem_record *rec, *next;

	llist_for_each_entry_safe(rec, next, oldest, deferred) {
		unmap(rec);
		cond_resched();
	}
}

static SOLKMEM_DEFINE_WORK(unmap_work, solkmem_free_worker, unmap_deferred);

void solkmem_guard_retire(struct solkmem_record *rec)
{
	/* Waiting for other CPUs does not sleep, but could deadlock an atomic caller. */
	if (IS_ENABLED(CONFIG_PREEMPT_COUNT) && !solkmem_in_atomic()) {
		unmap(rec);
		return;
	}
	llist_add(&rec->deferred, &to_unmap);
	solkmem_work_queue(&unmap_work);
}

/* Finds the guarded buffer that @address is in or nearest to, and the offset from its start. */
static bool find_target(const void *address, struct solkmem_bufinfo *info)
{
	const void *page = PTR_ALIGN_DOWN(address, PAGE_SIZE);
	/* In a guard page's first half lies an overflow; in its second, an underflow. */
	long nearer = offset_in_page(address) < PAGE_SIZE / 2 ? -PAGE_SIZE : PAGE_SIZE;
	const long distances[] = { 0, nearer, -nearer };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(distances); i++) {
		if (solkmem_record_find_guarded(page + distances[i], info)) {
			info->offset += address - (page + distances[i]);
			return true;
		}
	}
	return false;
}

static int explain_oops(struct notifier_block *block, unsigned long event, void *data)
{
	const struct die_args *args = data;
	void *address = solkmem_fault_address();
	char text[SOLKMEM_SUBJECT_SIZE];
	struct solkmem_bufinfo found;
	const char *subject;
	unsigned long ip;

	/* After any other kind of oops the fault address is stale. */
	if (event != DIE_OOPS || strcmp(args->str, "Oops") || !is_vmalloc_addr(address))
		return NOTIFY_DONE;
	/* A page that is still mapped faulted for another reason: alignment, or a jump into it. */
	if (vmalloc_to_page(address) || !find_target(address, &found))
		return NOTIFY_DONE;

	subject = solkmem_subject(&found, text);
	ip = instruction_pointer(args->regs);
	if (found.is_freed)
		solkmem_report_oops(&found, ip, "use after free: at offset %ld of a %s",
				    found.offset, subject);
	else if (found.offset < 0)
		solkmem_report_oops(&found, ip, "underflow: %ld bytes before a %s", -found.offset,
				    subject);
	else
		solkmem_report_oops(&found, ip, "overflow: at offset %ld, %ld bytes past the end of a %s",
				    found.offset, found.offset - (long)found.size, subject);
	return NOTIFY_OK;
}

static struct notifier_block die_notifier = { .notifier_call = explain_oops };

int __init solkmem_guard_init(void)
{
	return register_die_notifier(&die_notifier);
}

void solkmem_guard_exit(void)
{
	unregister_die_notifier(&die_notifier);
	solkmem_work_flush(&unmap_work);
	while (release_oldest(0))
		cond_resched();
}
