# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
seconds=$((${MINUTES:-20} * 60))
scenario "${KERNEL:-newest-rt}" soak stress -c 4 -n -t $((2 * seconds + 300)) \
	-a "DURATION=$seconds SEED=${SEED:-$RANDOM}"
