// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What the solkmem command must know to read a crash dump: addresses, constants, and where
 * members lie in structures. As Linux does in VMCOREINFO, we leave that in memory as text.
 * So a dump needs no debug information, and a stripped module loses nothing.
 *
 * tools/solkmem/memory.py finds the text by its first line, at the start of a page among
 * the modules'. kernel.py and linux.py there use the names. A member that moves needs no
 * change here or there; if one changes its meaning, change them and raise FORMAT.
 */
#include "compat/compat.h"

#include <linux/magic.h>
#include <linux/sched/task.h>
#include <linux/vmalloc.h>

#include "api/api.h"
#include "debug/debug.h"
#include "kmem/kmem.h"
#include "vmem/vmem.h"

#define FORMAT 1

static char solkmem_layout[SZ_8K] __aligned(SZ_4K);
static size_t length __initdata;

static __printf(1, 2) void __init add(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	length += vscnprintf(solkmem_layout + length, sizeof(solkmem_layout) - length, fmt, args);
	va_end(args);
}

static noinline void __init add_value(const char *name, unsigned long value)
{
	add("%s=%lx\n", name, value);
}

#define VALUE(name, value) add_value(name, (unsigned long)(value))

#define MEMBER(name, type, member) \
	add("%s=%zx:%zx\n", name, offsetof(struct type, member), sizeof_field(struct type, member))

static void __init describe_pages(void)
{
	struct page example = { .page_type = UINT_MAX };

	VALUE("page_size", PAGE_SIZE);
	VALUE("direct_map", PAGE_OFFSET);
	VALUE("high_memory", &high_memory);
	/* The command takes all of struct page for one array, and this for its start. */
	if (!IS_ENABLED(CONFIG_SPARSEMEM) || IS_ENABLED(CONFIG_SPARSEMEM_VMEMMAP))
		VALUE("first_page", virt_to_page(solkmem_caches.next) -
				    ((unsigned long)solkmem_caches.next - PAGE_OFFSET) / PAGE_SIZE);
	VALUE("sizeof_page", sizeof(struct page));
	MEMBER("page.flags", page, flags);
	/* The word whose lowest bit marks a tail page has had several names. */
	MEMBER("page.tail", page, lru.next);
	MEMBER("page.run_cache", folio, index);
	MEMBER("page.private", page, private);
	MEMBER("page.type", page, page_type);
	MEMBER("page.refcount", page, _refcount);
	VALUE("user_page_flags", BIT(PG_lru) | BIT(PG_swapbacked));
	VALUE("reserved_page_flag", BIT(PG_reserved));
	__SetPageBuddy(&example);
	VALUE("buddy_type", example.page_type);

	VALUE("slab_owner_word", solkmem_owner_word);
	VALUE("kmalloc_max_size", KMALLOC_MAX_SIZE);
	VALUE("kmalloc_caches", kmalloc_caches);
	VALUE("kmalloc_types", ARRAY_SIZE(kmalloc_caches));
	VALUE("kmalloc_sizes", ARRAY_SIZE(kmalloc_caches[0]));
	MEMBER("vm_struct.address", vm_struct, addr);
	MEMBER("vm_struct.size", vm_struct, size);
	MEMBER("vmap_area.start", vmap_area, va_start);
	MEMBER("vmap_area.vm", vmap_area, vm);
}

static void __init describe_tasks(void)
{
	VALUE("init_task", &init_task);
	VALUE("stack_size", THREAD_SIZE);
	VALUE("stack_end_magic", STACK_END_MAGIC);
	MEMBER("task.state", task_struct, __state);
	MEMBER("task.stack", task_struct, stack);
	MEMBER("task.tasks", task_struct, tasks);
	MEMBER("task.thread", task_struct, thread_node);
	MEMBER("task.signal", task_struct, signal);
	MEMBER("signal.threads", signal_struct, thread_head);
#if defined(CONFIG_X86) && !defined(CONFIG_UML)
	MEMBER("task.sp", task_struct, thread.sp);
#elif defined(CONFIG_ARM64)
	MEMBER("task.sp", task_struct, thread.cpu_context.sp);
#endif
#ifdef CONFIG_SMP
	MEMBER("task.on_cpu", task_struct, on_cpu);
	VALUE("per_cpu_offsets", __per_cpu_offset);
	VALUE("possible_cpus", cpu_possible_mask);
	VALUE("cpus", nr_cpu_ids);
#else
	VALUE("per_cpu_offsets", 0);
#endif
	MEMBER("module.name", module, name);
}

static void __init describe_caches(void)
{
	VALUE("caches", &solkmem_caches);
	MEMBER("cache.link", solkmem_cache, registry);
	MEMBER("cache.label", solkmem_cache, label);
	MEMBER("cache.owner", solkmem_cache, tracker.owner);
	MEMBER("cache.is_class", solkmem_cache, is_class);
	MEMBER("cache.is_oversize", solkmem_cache, is_oversize);
	MEMBER("cache.mixed_sizes", solkmem_cache, mixed_sizes);
	MEMBER("cache.supplier", solkmem_cache, supplier.alloc);
	MEMBER("cache.size", solkmem_cache, size);
	MEMBER("cache.slot_size", solkmem_cache, slot_size);
	MEMBER("cache.slab", solkmem_cache, slab);
	MEMBER("cache.anchor", solkmem_cache, geometry.anchor);
	MEMBER("cache.stride", solkmem_cache, geometry.stride);
	MEMBER("cache.created", solkmem_cache, backend.created);
	MEMBER("cache.destroyed", solkmem_cache, backend.destroyed);
	MEMBER("cache.peak", solkmem_cache, backend.peak);
	MEMBER("cache.variable_bufs", solkmem_cache, backend.variable_bufs);
	MEMBER("cache.variable_bytes", solkmem_cache, backend.variable_bytes);

	MEMBER("cache.cpu", solkmem_cache, cpu);
	MEMBER("cpu.allocs", solkmem_cpu, counts.allocs);
	MEMBER("cpu.frees", solkmem_cpu, counts.frees);
	MEMBER("cpu.nested_allocs", solkmem_cpu, nested.allocs);
	MEMBER("cpu.nested_frees", solkmem_cpu, nested.frees);

	MEMBER("cache.verify", solkmem_cache, verify);
	MEMBER("cache.verify_offset", solkmem_cache, verify_offset);
	MEMBER("cache.secret", solkmem_cache, secret);
	VALUE("by_buftag", SOLKMEM_BY_BUFTAG);
	VALUE("by_cookie", SOLKMEM_BY_COOKIE);
	VALUE("by_record", SOLKMEM_BY_RECORD);
	VALUE("run_secret", &solkmem_run_secret);
}

static void __init describe_records(void)
{
	VALUE("shards", &solkmem_shards[0].shard.tree);
	VALUE("shard_count", ARRAY_SIZE(solkmem_shards));
	VALUE("sizeof_shard", sizeof(solkmem_shards[0]));
	VALUE("sizeof_record", sizeof(struct solkmem_record));
	/* A node's address is taken for its record's. */
	BUILD_BUG_ON(offsetof(struct solkmem_record, node));
	MEMBER("record.left", solkmem_record, node.rb_left);
	MEMBER("record.right", solkmem_record, node.rb_right);
	MEMBER("record.key", solkmem_record, key);
	MEMBER("record.size", solkmem_record, size);
	MEMBER("record.alloc_size", solkmem_record, alloc_size);
	MEMBER("record.cache", solkmem_record, cache);
	MEMBER("record.backing", solkmem_record, backing);
	MEMBER("record.state", solkmem_record, state);
	MEMBER("record.modes", solkmem_record, modes);
	MEMBER("record.quarantined", solkmem_record, quarantined);
	MEMBER("record.allocated", solkmem_record, allocated);
	MEMBER("record.freed", solkmem_record, freed);
	MEMBER("record.contents", solkmem_record, contents);
	MEMBER("record.snapshot", solkmem_record, snapshot);
	VALUE("from_guard", SOLKMEM_FROM_GUARD);
	VALUE("live", SOLKMEM_LIVE);
	VALUE("released", SOLKMEM_RELEASED);
	VALUE("guard_mode", SOLKMEM_GUARD);
	VALUE("contents_max", SOLKMEM_CONTENTS_MAX);
}

static void __init describe_arenas(void)
{
	VALUE("trackers", &solkmem_trackers);
	VALUE("arena_ops", &solkmem_arena_ops);
	MEMBER("tracker.ops", solkmem_tracker, ops);
	MEMBER("tracker.link", solkmem_tracker, link);
	MEMBER("arena.tracker", vmem, tracker);
	MEMBER("arena.label", vmem, label);
	MEMBER("arena.total", vmem, total);
	MEMBER("arena.in_use", vmem, in_use);
	MEMBER("arena.qcaches", vmem, qcaches);
	MEMBER("qcaches.in_use", solkmem_qcaches, in_use);
	MEMBER("arena.segments", vmem, segments.rb_node);
	BUILD_BUG_ON(offsetof(struct solkmem_segment, by_addr));
	MEMBER("segment.left", solkmem_segment, by_addr.rb_left);
	MEMBER("segment.right", solkmem_segment, by_addr.rb_right);
	MEMBER("segment.start", solkmem_segment, start);
	MEMBER("segment.size", solkmem_segment, size);
	MEMBER("segment.is_hole", solkmem_segment, is_hole);
	MEMBER("segment.asked", solkmem_segment, asked);
}

static void __init describe_history(void)
{
	VALUE("modes", &solkmem_modes);
	MEMBER("modes.flags", solkmem_modes, flags);
	MEMBER("modes.guard_depth", solkmem_modes, guard_depth);
	MEMBER("modes.log_depth", solkmem_modes, log_depth);

	MEMBER("event.caller", solkmem_event, caller);
	MEMBER("event.stack", solkmem_event, stack);
	MEMBER("event.pid", solkmem_event, pid);
	MEMBER("stack.depth", solkmem_stack, depth);
	VALUE("stack_frames", offsetof(struct solkmem_stack, frames));
	MEMBER("site.name", solkmem_site, name);

	VALUE("log", &solkmem_log);
	MEMBER("log.ring", solkmem_log, ring);
	MEMBER("log.depth", solkmem_log, depth);
	MEMBER("log.first", solkmem_log, first);
	MEMBER("log.next", solkmem_log, next);
	VALUE("sizeof_transaction", sizeof(struct solkmem_transaction));
	MEMBER("transaction.time", solkmem_transaction, time);
	MEMBER("transaction.key", solkmem_transaction, key);
	MEMBER("transaction.size", solkmem_transaction, size);
	MEMBER("transaction.stack", solkmem_transaction, stack);
	MEMBER("transaction.pid", solkmem_transaction, pid);
	MEMBER("transaction.cpu", solkmem_transaction, cpu);
	MEMBER("transaction.kind", solkmem_transaction, kind);
	MEMBER("transaction.is_free", solkmem_transaction, is_free);
	MEMBER("transaction.command", solkmem_transaction, command);
	MEMBER("transaction.name", solkmem_transaction, name);

	VALUE("reports", solkmem_reports);
	VALUE("report_count", ARRAY_SIZE(solkmem_reports));
	VALUE("sizeof_report", sizeof(solkmem_reports[0]));
	MEMBER("report.serial", solkmem_kept_report, serial);
	MEMBER("report.time", solkmem_kept_report, time);
	MEMBER("report.pid", solkmem_kept_report, pid);
	MEMBER("report.repeats", solkmem_kept_report, repeats);
	MEMBER("report.key", solkmem_kept_report, key);
	MEMBER("report.allocated", solkmem_kept_report, allocated);
	MEMBER("report.freed", solkmem_kept_report, freed);
	MEMBER("report.logged_as", solkmem_kept_report, logged_as);
	MEMBER("report.text", solkmem_kept_report, text);
}

/* The size classes must exist: the first serves as an example of directly mapped memory. */
int __init solkmem_layout_init(void)
{
	add("solkmem layout %d at %lx\n", FORMAT, (unsigned long)solkmem_layout);
	add("version=%s\n", THIS_MODULE->version ?: "unknown");
	describe_pages();
	describe_tasks();
	describe_caches();
	describe_records();
	describe_arenas();
	describe_history();
	SOLKMEM_ASSERT(length < sizeof(solkmem_layout) - 1);
	return 0;
}
