// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "kit.h"

kunit_test_suites(&alloc_suite, &sweep_suite, &misuse_suite, &helpers_suite, &netbsd_suite,
		  &openzfs_suite, &atomic_suite, &cache_suite, &linux_first_suite,
		  &linux_last_suite, &magazine_suite, &debug_suite, &guard_suite, &stats_suite,
		  &kasan_suite, &reclaim_suite, &exhaustion_suite, &stress_suite);

MODULE_DESCRIPTION("solkmem's test suites");
MODULE_LICENSE("Dual MIT/GPL");
