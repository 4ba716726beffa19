# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
seconds=$((${MINUTES:-20} * 60))
options=(-t $((2 * seconds + 300)) -a "DURATION=$seconds SEED=${SEED:-$RANDOM}")
scenario "${KERNEL:-newest-rt}" soak stress -c 4 -n "${options[@]}"
scenario "${KERNEL:-newest}" awkward giveback -m 192 -a PARTS=awkward "${options[@]}"
