// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Linked before the suites, so that their list starts here. The runner ends it. */
#include <kunit/test.h>

struct kunit_suite *standin_first_suite __listed;
