/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the files of dialects.ko share, in no system's types. */
#ifndef DIALECTS_H
#define DIALECTS_H

struct kmem_cache;
struct pool;
struct vmem;

/* Makes loading fail, and says where, unless @condition holds. */
#define EXPECT(condition) dialects_expect(!!(condition), #condition, __FILE__, __LINE__)
void dialects_expect(int holds, const char *text, const char *file, int line);

/* Does the compiler know that @buf has @size bytes? */
#define SIZE_IS_KNOWN(buf, size) (__builtin_object_size(buf, 0) == (size))

/* Clang cannot be asked about an attribute. */
#if __has_builtin(__builtin_has_attribute)
#define FORMAT_IS_KNOWN(function) __builtin_has_attribute(function, __format__)
#else
#define FORMAT_IS_KNOWN(function) 1
#endif

/* The function itself, through a pointer that the compiler cannot see through. */
#define INDIRECT(function) \
	({ __auto_type __pointer = function; __asm__("" : "+r" (__pointer)); __pointer; })

void use_solaris(void);
void use_netbsd(void);
void use_openzfs(void);
void use_unaware(void);

/* Each takes an object, a range and a buffer of 24 bytes, and gives them back. */
void native_solaris_frees(struct kmem_cache *cache, void *obj, struct vmem *arena, void *range,
			  void *buf);
void native_netbsd_frees(struct pool *pool, void *item, void *allocated, void *buf);
void use_native_solaris(void);
void use_native_netbsd(void);

/* Each ends in a call that is reported, and that a compiler would make a jump. */
void solaris_ends_badly(void);
void netbsd_ends_badly(void *buf);
void native_solaris_ends_badly(void *buf);
void native_netbsd_ends_badly(void *buf);
void unaware_ends_badly(void);

#endif
