/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the layers tell a report about a buffer. */
#ifndef SOLKMEM_BASE_FINDING_H
#define SOLKMEM_BASE_FINDING_H

#include <linux/stackdepot.h>
#include <linux/string.h>

#include "base/descriptor.h"

/* An allocation or a free of a debugged buffer. */
struct solkmem_event {
	unsigned long caller;
	const char *site;		/* @caller's name, if that was kept */
	depot_stack_handle_t stack;
	pid_t pid;
};

/* How much of a freed buffer the contents mode keeps. */
#define SOLKMEM_CONTENTS_MAX 128

/* What is known about a buffer, copied so that it can be printed with no lock held. */
struct solkmem_finding {
	const struct solkmem_cache *cache;	/* only to compare */
	size_t size;				/* 0 if unknown */
	long offset;				/* of the address that was asked about */
	bool is_class;
	bool is_freed;
	bool is_damaged;			/* its tag has been overwritten */
	bool is_guarded;
	struct solkmem_event allocated;
	struct solkmem_event freed;
	unsigned int contents_size;
	u8 contents[SOLKMEM_CONTENTS_MAX];	/* as they were at the free */
	char label[SOLKMEM_LABEL_SIZE];
};

static inline void solkmem_describe_cache(const struct solkmem_cache *cache,
					  struct solkmem_finding *finding)
{
	*finding = (struct solkmem_finding){
		.cache = cache,
		.size = cache->size,
		.is_class = cache->is_class,
	};
	strscpy(finding->label, cache->label, sizeof(finding->label));
}

#endif
