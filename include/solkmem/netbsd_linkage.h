/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* solkmem.mk puts this in front of each file in the netbsd-native dialect. */

/*
 * Without _MODULE, NetBSD's x86_curlwp() and x86_curcpu() read its per-CPU segment,
 * which here is Linux's. A call then fails the build; a declaration, told by its
 * "void", declares a dummy.
 */
#if defined(_KERNEL) && !defined(_MODULE)
struct lwp *solkmem_refused_curlwp(void) __attribute__((__error__(
	"without -D_MODULE, curlwp reads Linux's per-CPU data: add the flag")));
struct cpu_info *solkmem_refused_curcpu(void) __attribute__((__error__(
	"without -D_MODULE, curcpu() reads Linux's per-CPU data: add the flag")));

#define x86_curlwp(...)	solkmem_refused_curlwp##__VA_ARGS__(__VA_ARGS__)
#define x86_curcpu(...)	solkmem_refused_curcpu##__VA_ARGS__(__VA_ARGS__)
#endif
