// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The NetBSD part: a journal of numbers. It sees netbsd/sys/ and nothing of Linux's. */
#include <sys/intr.h>
#include <sys/malloc.h>
#include <sys/pool.h>

#include "native.h"

struct entry {
	struct entry *next;
	int value;
};

struct journal {
	struct pool entries;
	struct entry *newest;
};

static struct journal *journal;

void journal_init(void)
{
	journal = malloc(sizeof(*journal), M_TEMP, M_WAITOK | M_ZERO);
	pool_init(&journal->entries, sizeof(struct entry), 0, 0, 0, "journal",
		  &pool_allocator_nointr, IPL_NONE);
}

void journal_fini(void)
{
	pool_destroy(&journal->entries);
	free(journal, M_TEMP);
}

void journal_add(int value)
{
	struct entry *entry = pool_get(&journal->entries, PR_WAITOK);

	entry->value = value;
	entry->next = journal->newest;
	journal->newest = entry;
}

/* Empties the journal, and returns the sum of its numbers. */
int journal_replay(void)
{
	struct entry *entry;
	int sum = 0;

	while ((entry = journal->newest)) {
		journal->newest = entry->next;
		sum += entry->value;
		pool_put(&journal->entries, entry);
	}
	return sum;
}
