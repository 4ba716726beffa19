# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
scenario uml leavers leavers
scenario debug leavers leavers
