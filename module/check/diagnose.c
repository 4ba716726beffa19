// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Works out what was wrong with a free that has been refused. */
#include "base/compat.h"

#include <linux/sched/task_stack.h>

#include "backing/record.h"
#include "base/report.h"
#include "cache/cache.h"
#include "check/class.h"
#include "check/diagnose.h"
#include "check/stamp.h"

static bool describe_slot(const struct solkmem_cache *cache, const void *ptr,
			  struct solkmem_finding *finding)
{
	long offset = solkmem_offset_in_slot(cache, ptr);

	if (offset < 0 || offset >= cache->slot_size)
		return false;
	solkmem_describe_cache(cache, finding);
	finding->offset = offset;
	solkmem_read_stamp(cache, ptr - offset, finding);
	if (ptr - offset == READ_ONCE(cache->last_unpooled)) {
		finding->is_freed = true;
		finding->is_damaged = false;
	}
	return true;
}

static bool describe_run(const struct solkmem_cache *cache, const struct solkmem_run *run,
			 struct solkmem_finding *finding)
{
	if (run->cache != cache)
		return false;
	solkmem_describe_cache(cache, finding);
	finding->offset = run->offset;
	finding->is_freed = !run->size;
	if (cache->varied)
		finding->size = run->size;
	return true;
}

/* The usual case of solkmem_identify(), in a time that does not grow with the caches. */
static bool describe_buffer(const void *ptr, struct solkmem_finding *finding)
{
	struct solkmem_cache *class;
	struct solkmem_run run;
	unsigned long offset;
	struct folio *folio;

	if (!solkmem_owner_word || !solkmem_locate(ptr, &folio, &offset))
		return false;
	if (!folio_test_slab(folio))
		return solkmem_run_find(ptr, &run) &&
		       describe_run(solkmem_class_of(run.size), &run, finding);
	class = solkmem_class_of_slab(solkmem_slab_of(folio));
	return class && describe_slot(class, ptr, finding);
}

static bool describe_any(const void *ptr, struct solkmem_finding *finding)
{
	struct solkmem_cache *cache;
	struct solkmem_run run;
	bool found = false, in_run;

	if (!solkmem_owner_word)
		return false;
	in_run = solkmem_run_find(ptr, &run);
	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		found = describe_slot(cache, ptr, finding) ||
			(in_run && describe_run(cache, &run, finding));
		if (found)
			break;
	}
	rcu_read_unlock();
	return found;
}

/* Describes the buffer of ours that has @ptr in it, if there is one. @ptr may be any address. */
bool solkmem_identify(const void *ptr, struct solkmem_finding *finding)
{
	return describe_buffer(ptr, finding) || solkmem_record_find(ptr, finding) ||
	       describe_any(ptr, finding);
}

/* The size of the live kmem_alloc() buffer at @buf, or 0 if there is none. */
size_t solkmem_live_size(const void *buf)
{
	struct solkmem_finding found;

	if (!solkmem_identify(buf, &found) || !found.is_class || found.is_freed || found.offset)
		return 0;
	return found.size;
}

/*
 * Describes a buffer that was at @buf and has gone back to Linux. The address
 * may be somebody else's by now, so @size, if given, must fit as well.
 */
static bool identify_past(const struct solkmem_cache *cache, const void *buf, size_t size,
			  struct solkmem_finding *finding)
{
	if (solkmem_record_find_past(buf, finding) && (!size || size == finding->size))
		return true;
	*finding = (struct solkmem_finding){ .is_class = true, .is_freed = true };
	return buf == READ_ONCE((cache ?: solkmem_class_of(size))->last_unpooled);
}

/* What @ptr is, given that it is no buffer of ours. */
const char *solkmem_foreign_kind(const void *ptr)
{
	unsigned long offset;
	struct folio *folio;

	if (object_is_on_stack(ptr))
		return "stack memory";
	if (is_vmalloc_addr(ptr))
		return "vmalloc or module memory, or a buffer freed long ago";
	if (solkmem_locate(ptr, &folio, &offset))
		return folio_test_slab(folio) ?
		       "kmalloc or other slab memory, or a buffer freed long ago" :
		       "page memory, or a buffer freed long ago";
	return "static memory or a wild pointer";
}

/* @cache is an object cache, or NULL for kmem_free() with @size. */
void solkmem_report_bad_free(struct solkmem_cache *cache, const void *buf, size_t size,
			     unsigned long caller)
{
	char how[SOLKMEM_LABEL_SIZE + 32], text[SOLKMEM_SUBJECT_SIZE];
	struct solkmem_finding found;
	const char *subject;

	if (cache)
		snprintf(how, sizeof(how), "freed to cache \"%s\"", cache->label);
	else
		snprintf(how, sizeof(how), "freed with size %zu", size);

	if (!buf) {
		solkmem_misuse(caller, "null pointer: NULL %s", how);
		return;
	}
	if (!(cache && solkmem_record_find_supplied(cache, buf, &found)) &&
	    !solkmem_identify(buf, &found) && !identify_past(cache, buf, size, &found)) {
		solkmem_misuse(caller, "invalid pointer: %p is not ours (%s), %s", buf,
			       solkmem_foreign_kind(buf), how);
		return;
	}

	subject = solkmem_subject(&found, text);
	if (found.offset)
		solkmem_report(&found, caller, "interior pointer: %ld bytes into a %s, %s",
			       found.offset, subject, how);
	else if (found.is_damaged && (cache ? found.cache == cache : found.is_class))
		solkmem_report(&found, caller,
			       "damaged buffer: written past the end or freed long ago, %s", how);
	/* Nothing else gets a right free refused, though the mark may have gone since. */
	else if (found.is_freed ||
		 (cache ? found.cache == cache : found.is_class && size && found.size == size))
		solkmem_report(&found, caller, "double free: %s is already free, %s", subject, how);
	else if (cache || !found.is_class)
		solkmem_report(&found, caller, "wrong cache: %s %s", subject, how);
	else
		solkmem_report(&found, caller, "wrong size: %s %s", subject, how);
}
