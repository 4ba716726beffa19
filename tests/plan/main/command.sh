# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
scenario newest command command -m 256 -a 'END=hang LIVE=1'
scenario 6.1 command command -m 256 -a END=panic
