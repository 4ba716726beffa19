// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The guest's files, as a user would read and write them. */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/fs_struct.h>

#include "kit/kit.h"

struct file *kit_open(const char *path, int flags)
{
#ifdef scoped_with_init_fs
	/* Cases run in kernel threads, which here see no files unless they ask. */
	CLASS(__override_init_fs, scope)();
#endif
	return filp_open(path, flags, 0);
}

const char *kit_read(const char *path)
{
	static char text[SZ_32K];
	struct file *file = kit_open(path, O_RDONLY);
	loff_t pos = 0;

	if (!IS_ERR(file)) {
		while (kernel_read(file, text + pos, sizeof(text) - 1 - pos, &pos) > 0)
			;
		__fput_sync(file);
	}
	text[pos] = '\0';
	return text;
}

/* The number after @name at the start of a line, or -1. */
long kit_number(const char *path, const char *name)
{
	const char *line = kit_read(path);
	long value;

	for (; line; line = strchr(line, '\n'), line += !!line)
		if (str_has_prefix(line, name) && line[strlen(name)] == ' ' &&
		    sscanf(line + strlen(name), " %ld ", &value) == 1)
			return value;
	return -1;
}

int kit_write(const char *path, const char *text)
{
	struct file *file = kit_open(path, O_WRONLY);
	loff_t pos = 0;
	ssize_t done;

	if (IS_ERR(file))
		return PTR_ERR(file);
	done = kernel_write(file, text, strlen(text), &pos);
	__fput_sync(file);
	return min_t(ssize_t, done, 0);
}
