/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Buffers and strings. The dialect headers map their names onto these.
 * The kernel-doc comments are also the source of kmem_alloc(9).
 */
#ifndef SOLKMEM_KMEM_H
#define SOLKMEM_KMEM_H

#include "base.h"

/**
 * DOC: Synopsis
 *
 * #include <sys/kmem.h>
 *
 * void *kmem_alloc(size_t size, int flags);
 * void *kmem_zalloc(size_t size, int flags);
 * void kmem_free(void *buf, size_t size);
 * char *kmem_asprintf(const char *fmt, ...);
 * long solkmem_stat(const char *name);
 *
 * Solaris, illumos and SVR4:
 * void *kmem_alloc_tryhard(size_t size, size_t *alloc_size, int flags);
 * void *kmem_rezalloc(void *old, size_t old_size, size_t new_size,
 *     int flags);
 * char *strdup(const char *str);
 * char *ddi_strdup(const char *str, int flags);
 * void strfree(char *str);
 * size_t kmem_avail(void);
 * size_t kmem_maxavail(void);
 * int kmem_debugging(void);
 * void kmem_reap(void);
 *
 * NetBSD, where flags are a km_flag_t:
 * void *kmem_intr_alloc(size_t size, km_flag_t flags);
 * void *kmem_intr_zalloc(size_t size, km_flag_t flags);
 * void kmem_intr_free(void *buf, size_t size);
 * size_t kmem_roundup_size(size_t size);
 * char *kmem_strdup(const char *str, km_flag_t flags);
 * char *kmem_strdupsize(const char *str, size_t *size, km_flag_t flags);
 * char *kmem_strndup(const char *str, size_t max_len, km_flag_t flags);
 * void kmem_strfree(char *str);
 * void *kmem_tmpbuf_alloc(size_t size, void *stackbuf,
 *     size_t stackbuf_size, km_flag_t flags);
 * void kmem_tmpbuf_free(void *buf, size_t size, void *stackbuf);
 *
 * OpenZFS, where vmem_alloc, vmem_zalloc and vmem_free are synonyms:
 * char *kmem_vasprintf(const char *fmt, va_list args);
 * char *kmem_strdup(const char *str);
 * void kmem_strfree(char *str);
 * gfp_t kmem_flags_convert(int flags);
 */

/**
 * DOC: Flags
 *
 * KM_SLEEP waits for memory and returns NULL only for size 0, misuse or a
 * constructor's failure. It never runs a filesystem's reclaim, a reclaim
 * callback or a destructor on the caller's stack.
 *
 * KM_NOSLEEP never sleeps, and is safe in interrupts and under spinlocks. When
 * memory is short it gives back idle buffers, may use the atomic reserves, and
 * then fails silently. Above KMALLOC_MAX_SIZE it needs a kernel that can map memory
 * without sleeping, as 7.3 can, and uses no reserves. There it still fails in an interrupt,
 * with interrupts or bottom halves off, in reclaim, and for KMC_RECLAIMABLE objects.
 *
 * KM_NOSLEEP_LAZY, which is KM_NOSLEEP | KM_NORMALPRI, fails without reclaim
 * and without touching the reserves.
 *
 * KM_PUSHPAGE is for the write-out path: it starts no I/O and may use reserves.
 *
 * KM_PANIC panics where the call would return NULL, size 0 aside.
 *
 * NetBSD has only KM_SLEEP and KM_NOSLEEP, and exactly one must be given.
 */
#define SOLKMEM_SLEEP		0x0
#define SOLKMEM_NOSLEEP		0x1
#define SOLKMEM_PANIC		0x2
#define SOLKMEM_PUSHPAGE	0x4
#define SOLKMEM_NORMALPRI	0x8

/**
 * solkmem_alloc() - kmem_alloc: allocate wired memory
 * @size: bytes wanted
 * @flags: KM_SLEEP or KM_NOSLEEP, and any of the other flags
 *
 * The buffer is aligned to 8 bytes, and to 64, 512 or a page if @size is a
 * multiple of that. It may be virtually mapped, so it is not for virt_to_page()
 * or dma_map_single(); solkmem_io(9) has the calls for I/O.
 *
 * Context: Any with KM_NOSLEEP. Otherwise it may sleep.
 * Return: The buffer, or NULL. Size 0 gives NULL; in the NetBSD dialect that
 * is misuse, and the OpenZFS dialect gives a pointer to nothing instead.
 */
void *solkmem_alloc(size_t size, int flags) SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);

/**
 * solkmem_zalloc() - kmem_zalloc: allocate memory that is filled with zeros
 * @size: bytes wanted
 * @flags: as for kmem_alloc
 *
 * Return: As for kmem_alloc.
 */
void *solkmem_zalloc(size_t size, int flags) SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);

/**
 * solkmem_free() - kmem_free: free a buffer
 * @buf: the buffer, or NULL if @size is 0
 * @size: exactly the size that was allocated
 *
 * A wrong pointer or size is reported and the free is refused: the buffer stays
 * allocated and intact.
 *
 * Context: Any but NMI. It never sleeps.
 */
void solkmem_free(const void *buf, size_t size);

/* solkmem_free() with the exact type of Solaris's kmem_free, for calls through a pointer. */
void solkmem_solaris_free(void *buf, size_t size);

/**
 * solkmem_openzfs_free() - OpenZFS's kmem_free and vmem_free: free a buffer
 * @buf: the buffer, or what size 0 gave
 * @size: the size that was allocated
 *
 * As kmem_free, except that a live buffer with only a wrong size, 0 too, is
 * reported and then freed. The SPL ignores sizes, and OpenZFS has wrong ones.
 *
 * Context: Any but NMI. It never sleeps.
 */
void solkmem_openzfs_free(const void *buf, size_t size);

/**
 * solkmem_alloc_tryhard() - kmem_alloc_tryhard: allocate this size or a larger
 * @size: the fewest bytes that will do
 * @alloc_size: receives the size to free the buffer with
 * @flags: as for kmem_alloc; they apply only if no size is at hand
 *
 * Return: As for kmem_alloc.
 */
void *solkmem_alloc_tryhard(size_t size, size_t *alloc_size, int flags) SOLKMEM_MUST_CHECK;

/**
 * solkmem_rezalloc() - kmem_rezalloc: move a buffer to one of another size
 * @old: the buffer, or NULL if @old_size is 0
 * @old_size: its size
 * @new_size: bytes wanted; those beyond @old_size are zero
 * @flags: as for kmem_alloc
 *
 * Return: The new buffer, with @old freed. If memory is short or @old and
 * @old_size do not match, NULL, and @old is untouched. A @new_size of 0 frees
 * @old and gives NULL.
 */
void *solkmem_rezalloc(void *old, size_t old_size, size_t new_size, int flags) SOLKMEM_MUST_CHECK;

/**
 * solkmem_roundup_size() - kmem_roundup_size: the most that costs no more
 * @size: bytes needed
 *
 * Return: A size of at least @size that takes the same memory.
 */
size_t solkmem_roundup_size(size_t size);

/**
 * solkmem_asprintf() - kmem_asprintf: format into a new string
 * @fmt: a format of the dialect's own system; for OpenZFS, a printk format
 * @...: its arguments
 *
 * illumos's and NetBSD's formats have C's conversions, but for floating point, with C's
 * results. illumos adds %b and conversions in upper case; NetBSD adds %q, %D, %O and %U.
 * The compiler's check of formats knows only %q of these. %p is hashed, as by printk,
 * and %n stores nothing. Linux's extensions, such as %pS, work in all but the native
 * dialects, where letters after %p are text.
 *
 * Context: May sleep.
 * Return: A buffer of exactly strlen + 1 bytes.
 */
char *solkmem_asprintf(const char *fmt, ...) SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 2);

/**
 * solkmem_vasprintf() - kmem_vasprintf: kmem_asprintf with a va_list
 * @fmt: as for kmem_asprintf
 * @args: its arguments
 *
 * Return: As for kmem_asprintf.
 */
char *solkmem_vasprintf(const char *fmt, __builtin_va_list args)
	SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 0);

/* Those two take printk's formats, and these take the formats of the dialect named. */
char *solkmem_solaris_asprintf(const char *fmt, ...) SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 2);
char *solkmem_solaris_native_asprintf(const char *fmt, ...) SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 2);
char *solkmem_netbsd_asprintf(const char *fmt, ...) SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 2);
char *solkmem_netbsd_native_asprintf(const char *fmt, ...) SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 2);
char *solkmem_solaris_vasprintf(const char *fmt, __builtin_va_list args)
	SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 0);
char *solkmem_solaris_native_vasprintf(const char *fmt, __builtin_va_list args)
	SOLKMEM_MUST_CHECK SOLKMEM_PRINTF(1, 0);

/**
 * solkmem_strdup() - strdup, ddi_strdup, kmem_strdup: copy a string
 * @str: the string
 * @flags: as for kmem_alloc; strdup and OpenZFS's kmem_strdup use KM_SLEEP
 *
 * Return: A buffer of exactly strlen + 1 bytes, or NULL.
 */
char *solkmem_strdup(const char *str, int flags) SOLKMEM_MUST_CHECK;

/* solkmem_strdup() with KM_SLEEP. */
char *solkmem_solaris_strdup(const char *str) SOLKMEM_MUST_CHECK;

/**
 * solkmem_strfree() - strfree: free a string whose length has not changed
 * @str: the string; NULL is misuse
 */
void solkmem_strfree(char *str);

/**
 * solkmem_free_unsized() - kmem_strfree: free a string of any length
 * @buf: the string, or NULL
 *
 * This is OpenZFS's kmem_strfree. NetBSD's is strfree, but accepts NULL.
 */
void solkmem_free_unsized(const void *buf);

/* solkmem_free_unsized() with the exact type of OpenZFS's kmem_strfree. */
void solkmem_openzfs_strfree(char *str);

/**
 * solkmem_avail() - kmem_avail: memory that can be had without waiting long
 *
 * Return: An estimate in bytes.
 */
size_t solkmem_avail(void);

/**
 * solkmem_maxavail() - kmem_maxavail: the largest size that KM_SLEEP accepts
 *
 * Return: The size in bytes.
 */
size_t solkmem_maxavail(void);

/**
 * solkmem_debugging() - kmem_debugging: is a debug mode on?
 *
 * Return: Non-zero if the flags or guard_depth parameter is set.
 */
int solkmem_debugging(void);

/**
 * solkmem_reap() - kmem_reap: give idle memory back and call reclaim callbacks
 *
 * The work is done later, on solkmem's threads. A call from a callback adds nothing.
 *
 * Context: Any.
 */
void solkmem_reap(void);

/**
 * solkmem_stat() - solkmem_stat: read one of the module's statistics
 * @name: the name of a line of solkmem/stats in debugfs, such as bytes_in_use
 *
 * It is in every dialect, and works on kernels without debugfs too.
 *
 * Context: May sleep.
 * Return: The value, or -1 for an unknown name.
 */
long solkmem_stat(const char *name);

#ifndef SOLKMEM_NATIVE
/**
 * solkmem_gfp() - kmem_flags_convert: the GFP mask for the given flags
 * @flags: as for kmem_alloc
 *
 * Return: A mask for Linux's own allocators, which can fail even for KM_SLEEP.
 */
gfp_t solkmem_gfp(int flags);
#endif

#endif
