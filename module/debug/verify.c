// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Checks all debugged buffers at once, as mdb's ::kmem_verify does: the redzones and canaries
 * of the live ones, and the pattern of those in quarantine.
 *
 * A fault is reported only the first time. But nothing is repaired, so each check lists it.
 */
#include "compat/compat.h"

#include <linux/kasan.h>
#include <linux/seq_file.h>

#include "debug/debug.h"

struct check {
	struct seq_file *seq;		/* or NULL */
	unsigned long live;
	unsigned long freed;
	unsigned long faults;

	/* The last damaged buffer, copied so that it can be printed with no lock held. */
	struct solkmem_bufinfo info;
	struct solkmem_damage damage[SOLKMEM_DAMAGE_MAX];
	unsigned int count;
	bool is_new;
};

static void list_damage(struct check *check, const struct solkmem_damage *damage)
{
	const struct solkmem_bufinfo *info = &check->info;

	check->faults++;
	if (!check->seq)
		return;
	seq_printf(check->seq, "%s: at offset %ld of %lx, a %zu-byte %s of cache %s: %s\n",
		   damage->fault, damage->offset, (unsigned long)info->buf, info->size,
		   info->is_class ? "buffer" : "object", info->label,
		   info->is_freed ? "free" : "allocated");
	solkmem_print_history(info, solkmem_seq_line, check->seq);
}

/* The shard's lock keeps the buffer from being freed meanwhile. */
static bool live_is_damaged(struct solkmem_record *rec, void *data)
{
	struct check *check = data;

	if (rec->state != SOLKMEM_LIVE || !solkmem_poison_has_bounds(rec))
		return false;
	check->live++;
	/* The shadow stays as it is, since the client may be using the buffer. */
	kasan_disable_current();
	check->count = solkmem_poison_find_bounds(rec, check->damage);
	kasan_enable_current();
	if (!check->count)
		return false;
	solkmem_describe_record(rec, &check->info);
	check->is_new = !rec->damage_reported;
	rec->damage_reported = true;
	return true;
}

static void check_live(struct check *check)
{
	struct solkmem_record_cursor cursor = {};
	char text[SOLKMEM_SUBJECT_SIZE];
	struct solkmem_damage *damage;

	while (solkmem_record_walk(&cursor, live_is_damaged, check)) {
		for (damage = check->damage; damage < check->damage + check->count; damage++) {
			list_damage(check, damage);
			if (check->is_new)
				solkmem_report(&check->info, check->info.allocated.caller,
					       "%s: at offset %ld of a %s, which is live and was allocated",
					       damage->fault, damage->offset,
					       solkmem_subject(&check->info, text));
		}
	}
}

static void check_freed(struct solkmem_record *rec, void *data)
{
	struct solkmem_damage damage = solkmem_poison_check_freed(rec);
	struct check *check = data;

	check->freed += !!(rec->modes & SOLKMEM_DEADBEEF);
	if (damage.fault) {
		solkmem_describe_record(rec, &check->info);
		list_damage(check, &damage);
	}
}

/* Lists the faults and the counts in @seq, unless that is NULL. */
int solkmem_verify_all(struct seq_file *seq, void *unused)
{
	struct check check = { .seq = seq };

	check_live(&check);
	solkmem_quarantine_for_each(check_freed, &check);
	if (seq)
		seq_printf(seq, "live_checked %lu\nfreed_checked %lu\ndamaged %lu\n", check.live,
			   check.freed, check.faults);
	return 0;
}
