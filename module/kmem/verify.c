// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Chooses how a cache's frees are verified, verifies one in full, and works out what was
 * wrong with one that has been refused. fast.h describes the methods.
 *
 * A pointer given here may be any address, so memory is read only once its slab or its
 * struct page has shown it to be ours.
 */
#include "compat/compat.h"

#include <linux/sched/task_stack.h>

#include "kmem/kmem.h"

/* How many caches are searched for the owner of a pointer while interrupts are off. */
#define SEARCH_WITH_IRQS_OFF 2000

/* Do as many slots of @padded bytes as of @size fit in a slab, whichever order SLUB picks? */
static bool costs_nothing(size_t size, size_t padded)
{
	unsigned int order;

	for (order = 0; order <= PAGE_ALLOC_COSTLY_ORDER; order++)
		if ((PAGE_SIZE << order) / size != (PAGE_SIZE << order) / padded)
			return false;
	return true;
}

static bool buftag_is_cheap(const struct solkmem_cache *cache, size_t padded)
{
	size_t little = max_t(size_t, cache->slot_size / 8, SOLKMEM_MIN_ALIGN);

	/* An object with no callbacks is promised that a second free is caught, so pay more. */
	if (!cache->constructor && !cache->destructor && padded - cache->slot_size <= little)
		return true;
	return costs_nothing(cache->slot_size, padded);
}

static enum solkmem_verify slab_verify(struct solkmem_cache *cache)
{
	size_t padded = ALIGN(cache->size + SOLKMEM_BUFTAG_SIZE, cache->align);

	if (cache->is_class)
		return cache->mixed_sizes ? SOLKMEM_BY_BUFTAG : SOLKMEM_BY_COOKIE;
	/* An idle constructed object may not be written, so only a buftag can show it free. */
	if (cache->constructed && padded <= SOLKMEM_SLAB_SLOT_MAX && buftag_is_cheap(cache, padded))
		cache->slot_size = padded;
	if (cache->slot_size >= padded)
		return SOLKMEM_BY_BUFTAG;
	return cache->constructed ? SOLKMEM_BY_SLOT : SOLKMEM_BY_COOKIE;
}

/* Decides where a new cache's buffers lie, and how their frees are verified. */
void solkmem_choose_verify(struct solkmem_cache *cache)
{
	if (!solkmem_wants_slab(cache)) {
		if (cache->supplier.alloc)
			return;
		cache->slot_size = PAGE_ALIGN(cache->slot_size);
		if (solkmem_owner_word && cache->size <= KMALLOC_MAX_SIZE)
			cache->verify = SOLKMEM_BY_PAGE;
	} else if (solkmem_owner_word) {
		cache->verify = slab_verify(cache);
		if (cache->verify == SOLKMEM_BY_BUFTAG)
			cache->verify_offset = cache->slot_size - SOLKMEM_BUFTAG_SIZE;
		else
			cache->verify_offset = min_t(size_t, cache->slot_size, SZ_64) - sizeof(u64);
	}
}

/* Is @buf, which may be any address, a live slot or run of @cache that holds @size bytes? */
bool solkmem_is_live(const struct solkmem_cache *cache, const void *buf, size_t size)
{
	if (cache->verify == SOLKMEM_BY_PAGE)
		return solkmem_run_is(cache, buf, size);
	if (cache->verify == SOLKMEM_BY_RECORD || solkmem_offset_in_slot(cache, buf))
		return false;
	if (cache->verify == SOLKMEM_BY_BUFTAG)
		return *solkmem_buftag(cache, buf) == solkmem_buftag_for(cache, buf, size);
	if (buf == READ_ONCE(cache->backend.last_released))
		return false;
	return cache->verify == SOLKMEM_BY_SLOT || !solkmem_has_cookie(cache, buf);
}

/* Fills in the size and state of the slot at @buf. A size that is not known is 0. */
static void read_slot_state(const struct solkmem_cache *cache, const void *buf,
			    struct solkmem_bufinfo *info)
{
	u32 buftag, twice_size;
	u64 cookie;

	/* KFENCE unmaps a slot that has gone back to it. */
	if (cache->verify == SOLKMEM_BY_COOKIE)
		info->is_freed = get_kernel_nofault(cookie, solkmem_cookie(cache, buf)) ||
				 cookie == solkmem_cookie_for(cache, buf);
	if (cache->verify != SOLKMEM_BY_BUFTAG)
		return;
	if (get_kernel_nofault(buftag, solkmem_buftag(cache, buf)))
		buftag = 0;
	twice_size = (buftag ^ cache->secret) - (unsigned long)buf;
	info->is_freed = !buftag;
	info->is_damaged = buftag &&
			   (twice_size % 2 || !twice_size || twice_size > 2 * cache->size);
	if (cache->mixed_sizes)
		info->size = buftag && !info->is_damaged ? twice_size / 2 : 0;
}

static bool describe_slot(const struct solkmem_cache *cache, const void *ptr,
			  struct solkmem_bufinfo *info)
{
	long offset = solkmem_offset_in_slot(cache, ptr);

	if (offset < 0 || offset >= cache->slot_size)
		return false;
	solkmem_describe_cache(cache, info);
	info->offset = offset;
	read_slot_state(cache, ptr - offset, info);
	if (ptr - offset == READ_ONCE(cache->backend.last_released)) {
		info->is_freed = true;
		info->is_damaged = false;
	}
	return true;
}

static bool describe_run(const struct solkmem_cache *cache, const struct solkmem_run *run,
			 struct solkmem_bufinfo *info)
{
	if (run->cache != cache)
		return false;
	solkmem_describe_cache(cache, info);
	info->offset = run->offset;
	info->is_freed = !run->size;
	if (cache->mixed_sizes)
		info->size = run->size;
	return true;
}

/* The usual case of solkmem_identify(), in a time that does not grow with the caches. */
static bool describe_buffer(const void *ptr, struct solkmem_bufinfo *info)
{
	struct solkmem_cache *class;
	struct solkmem_run run;
	unsigned long offset;
	struct folio *folio;

	if (!solkmem_owner_word || !solkmem_locate(ptr, &folio, &offset))
		return false;
	if (!folio_test_slab(folio))
		return solkmem_run_find(ptr, &run) &&
		       describe_run(solkmem_class_of(run.size), &run, info);
	class = solkmem_class_of_slab(solkmem_slab_of(folio));
	return class && describe_slot(class, ptr, info);
}

/* With interrupts off it gives up early, and the pointer is then called foreign. */
static bool describe_object(const void *ptr, struct solkmem_bufinfo *info)
{
	unsigned long left = irqs_disabled() ? SEARCH_WITH_IRQS_OFF : ULONG_MAX, offset;
	const struct kmem_cache *slab = NULL;
	struct solkmem_cache *cache;
	struct solkmem_run run = {};
	struct folio *folio;
	bool found = false;

	if (!solkmem_owner_word || !solkmem_locate(ptr, &folio, &offset))
		return false;
	if (folio_test_slab(folio))
		slab = solkmem_slab_of(folio);
	else if (!solkmem_run_find(ptr, &run))
		return false;
	rcu_read_lock();
	solkmem_for_each_cache(cache) {
		if (slab)
			found = cache->slab == slab && describe_slot(cache, ptr, info);
		else
			found = describe_run(cache, &run, info);
		if (found || !--left)
			break;
	}
	rcu_read_unlock();
	return found;
}

/* Most wrong frees of an object are to its own cache, which needs no search. */
static bool describe_own(struct solkmem_cache *cache, const void *ptr, struct solkmem_bufinfo *info)
{
	struct solkmem_run run;

	if (cache->verify == SOLKMEM_BY_RECORD)
		return solkmem_record_find_supplied(cache, ptr, info);
	if (cache->verify == SOLKMEM_BY_PAGE)
		return solkmem_run_find(ptr, &run) && describe_run(cache, &run, info);
	return describe_slot(cache, ptr, info);
}

/* Describes the buffer of ours that has @ptr in it, if there is one. @ptr may be any address. */
bool solkmem_identify(const void *ptr, struct solkmem_bufinfo *info)
{
	return describe_buffer(ptr, info) || solkmem_record_find(ptr, info) ||
	       describe_object(ptr, info);
}

/* The size of the live kmem_alloc() buffer at @buf, or 0 if there is none. */
size_t solkmem_live_size(const void *buf)
{
	struct solkmem_bufinfo found;

	if (!solkmem_identify(buf, &found) || !found.is_class || found.is_freed || found.offset)
		return 0;
	return found.size;
}

/*
 * Describes a buffer that was at @buf and has gone back to Linux. The address
 * may be somebody else's by now, so @size, if given, must fit as well.
 */
static bool identify_past(const struct solkmem_cache *cache, const void *buf, size_t size,
			  struct solkmem_bufinfo *info)
{
	if (solkmem_record_find_past(buf, info) && (!size || size == info->size))
		return true;
	*info = (struct solkmem_bufinfo){ .is_class = true, .is_freed = true };
	return buf == READ_ONCE((cache ?: solkmem_class_of(size))->backend.last_released);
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
	struct solkmem_bufinfo found;
	const char *subject;

	if (cache)
		snprintf(how, sizeof(how), "freed to cache \"%s\"", cache->label);
	else
		snprintf(how, sizeof(how), "freed with size %zu", size);

	if (!buf) {
		solkmem_misuse(caller, "null pointer: NULL %s", how);
		return;
	}
	if (!(cache && describe_own(cache, buf, &found)) &&
	    !solkmem_identify(buf, &found) && !identify_past(cache, buf, size, &found)) {
		solkmem_misuse_at(buf, caller, "invalid pointer: %p is not ours (%s), %s", buf,
				  solkmem_foreign_kind(buf), how);
		return;
	}

	found.buf = buf - found.offset;
	subject = solkmem_subject(&found, text);
	if (found.offset)
		solkmem_report(&found, caller, "interior pointer: %ld bytes into a %s, %s",
			       found.offset, subject, how);
	else if (found.is_damaged && (cache ? found.cache == cache : found.is_class))
		solkmem_report(&found, caller,
			       "damaged buffer: written past the end or freed long ago, %s", how);
	/* With the cache and size right, it was free, even if its cookie has gone since. */
	else if (found.is_freed ||
		 (cache ? found.cache == cache : found.is_class && size && found.size == size))
		solkmem_report(&found, caller, "double free: %s is already free, %s", subject, how);
	else if (cache || !found.is_class)
		solkmem_report(&found, caller, "wrong cache: %s %s", subject, how);
	else
		solkmem_report(&found, caller, "wrong size: %s %s", subject, how);
}
