# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
suites uml all all
suites newest all all
