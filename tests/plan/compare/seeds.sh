# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# For scripts/compare. Odd seeds run on 6.12 and even ones on the newest kernel, unless KERNEL
# names one for all. A guest has 25 at most, so that one that hangs takes few with it.
# shellcheck disable=SC2034
only_modules=tests/reclaim

read -ra kernels <<<"${KERNEL:-newest 6.12}"
for ((start = FIRST; start < FIRST + SEEDS && start < FIRST + ${#kernels[@]}; start++)); do
	while read -r list; do
		scenario "${kernels[start % ${#kernels[@]}]}" "compare_from_${list%% *}" compare -m 128 \
			-a "CLIENTS=${list// /,} LIMIT=${LIMIT:-60}"
	done < <(seq "$start" ${#kernels[@]} $((FIRST + SEEDS - 1)) | xargs -n 25)
done
for kernel in "${kernels[@]}"; do
	scenario "$kernel" compare_huge_counts compare -m 400 -a 'CLIENTS=huge_pages BENCHMARK=1'
done
