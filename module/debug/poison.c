// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * illumos's fill patterns: writing them, and finding what has overwritten them.
 *
 * A pattern is aligned to addresses, not to the buffer, so each byte's value depends only on
 * where it lies. The redzone is all that the record owns beyond the size asked for.
 */
#include "compat/compat.h"

#include "debug/debug.h"

#define UNINITIALIZED	0xbaddcafebaddcafeULL
#define FREED		0xdeadbeefdeadbeefULL
#define REDZONE		0xfeedfacefeedfaceULL
#define REDZONE_BYTE	0xbb

static bool on_word(const u8 *at)
{
	return IS_ALIGNED((unsigned long)at, sizeof(u64));
}

static u8 byte_of(u64 pattern, const u8 *at)
{
	return ((u8 *)&pattern)[(unsigned long)at % sizeof(pattern)];
}

static void fill(u8 *at, const u8 *end, u64 pattern)
{
	size_t words;

	for (; at < end && !on_word(at); at++)
		*at = byte_of(pattern, at);
	words = (end - at) / sizeof(pattern);
	memset64((u64 *)at, pattern, words);
	for (at += words * sizeof(pattern); at < end; at++)
		*at = byte_of(pattern, at);
}

/* The first byte that differs from @pattern, or NULL. */
static const u8 *find_damage(const u8 *at, const u8 *end, u64 pattern)
{
	for (; at < end && !on_word(at); at++)
		if (*at != byte_of(pattern, at))
			return at;
	while (end - at >= sizeof(pattern) && *(const u64 *)at == pattern)
		at += sizeof(pattern);
	for (; at < end; at++)
		if (*at != byte_of(pattern, at))
			return at;
	return NULL;
}

static bool has_redzone(const struct solkmem_record *rec)
{
	return rec->modes & (SOLKMEM_REDZONE | SOLKMEM_GUARD) && rec->alloc_size > rec->size;
}

/* A guarded buffer has a canary before it as well: the rest of its page. */
static u8 *canary_start(const struct solkmem_record *rec)
{
	u8 *buf = solkmem_record_buf(rec);

	return rec->backing == SOLKMEM_FROM_GUARD ? PTR_ALIGN_DOWN(buf, PAGE_SIZE) : buf;
}

void solkmem_poison_prepare(struct solkmem_record *rec, bool zeroed)
{
	u8 *buf = solkmem_record_buf(rec);

	rec->snapshot = NULL;
	fill(canary_start(rec), buf, REDZONE);
	if (rec->modes & SOLKMEM_DEADBEEF && !zeroed)
		fill(buf, buf + rec->size, UNINITIALIZED);
	if (has_redzone(rec)) {
		buf[rec->size] = REDZONE_BYTE;
		fill(buf + rec->size + 1, buf + rec->alloc_size, REDZONE);
	}
}

static noinline void report_damage(const struct solkmem_record *rec, const char *fault,
				   long offset, unsigned long caller)
{
	char text[SOLKMEM_SUBJECT_SIZE];
	struct solkmem_bufinfo info;

	solkmem_describe_record(rec, &info);
	solkmem_report(&info, caller, "%s: at offset %ld of a %s, which was freed", fault,
		       offset, solkmem_subject(&info, text));
}

bool solkmem_poison_has_bounds(const struct solkmem_record *rec)
{
	return has_redzone(rec) || canary_start(rec) != solkmem_record_buf(rec);
}

/* Returns how many of @damage it has filled in. It reads at most about two pages. */
unsigned int solkmem_poison_find_bounds(const struct solkmem_record *rec,
					struct solkmem_damage damage[SOLKMEM_DAMAGE_MAX])
{
	const u8 *buf = solkmem_record_buf(rec), *end = buf + rec->size;
	const u8 *at = find_damage(canary_start(rec), buf, REDZONE);
	unsigned int count = 0;

	if (at)
		damage[count++] = (struct solkmem_damage){ "write before the start", at - buf };
	if (!has_redzone(rec))
		return count;
	at = *end != REDZONE_BYTE ? end : find_damage(end + 1, buf + rec->alloc_size, REDZONE);
	if (at)
		damage[count++] = (struct solkmem_damage){ "write past the end", at - buf };
	return count;
}

void solkmem_poison_check_bounds(const struct solkmem_record *rec, unsigned long caller)
{
	struct solkmem_damage damage[SOLKMEM_DAMAGE_MAX];
	unsigned int count = solkmem_poison_find_bounds(rec, damage), i;

	for (i = 0; i < count; i++)
		report_damage(rec, damage[i].fault, damage[i].offset, caller);
}

static void *copy_of(const struct solkmem_record *rec, size_t size)
{
	if (!solkmem_may_call_slab() || size > KMALLOC_MAX_SIZE)
		return NULL;
	return kmemdup(solkmem_record_buf(rec), size, __GFP_NOWARN | __GFP_NOMEMALLOC);
}

void solkmem_poison_keep_contents(struct solkmem_record *rec)
{
	size_t size = min_t(size_t, rec->size, SOLKMEM_CONTENTS_MAX);

	if (!(rec->modes & SOLKMEM_CONTENTS))
		return;
	/* Pairs with solkmem_describe_record(), which a racing second free calls. */
	smp_store_release(&rec->contents, copy_of(rec, size));
}

void solkmem_poison_fill_freed(const struct solkmem_record *rec)
{
	u8 *buf = solkmem_record_buf(rec);

	if (rec->modes & SOLKMEM_DEADBEEF)
		fill(buf, buf + rec->size, FREED);
	else if (want_init_on_free())
		memset(buf, 0, rec->size);
}

/* The fault is NULL if there is none. Damage is reported once, and stays for a later look. */
struct solkmem_damage solkmem_poison_check_freed(struct solkmem_record *rec)
{
	const u8 *buf = solkmem_record_buf(rec), *at = NULL;
	struct solkmem_damage damage = {};

	if (rec->modes & SOLKMEM_DEADBEEF)
		at = find_damage(buf, buf + rec->size, FREED);
	if (!at)
		return damage;
	damage = (struct solkmem_damage){ "modified after free", at - buf };
	if (!rec->damage_reported)
		report_damage(rec, damage.fault, damage.offset, rec->freed.caller);
	rec->damage_reported = true;
	return damage;
}

/* An object cannot be filled before its destructor has run, so it is compared with a copy. */
void solkmem_poison_snapshot(struct solkmem_record *rec)
{
	rec->snapshot = copy_of(rec, rec->size);
}

void solkmem_poison_check_snapshot(struct solkmem_record *rec)
{
	const u8 *buf = solkmem_record_buf(rec), *copy = rec->snapshot;
	size_t offset = 0;

	if (!copy)
		return;
	while (offset < rec->size && buf[offset] == copy[offset])
		offset++;
	if (offset < rec->size)
		report_damage(rec, "modified after free", offset, rec->freed.caller);
	rec->snapshot = NULL;
	/* Pointers left in it would hide leaks. */
	kfree_sensitive(copy);
}
