# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# The guests that scripts/test boots:
#   suites KERNEL NAME SUITE,... [OPTION...]      KUnit suites
#   scenario KERNEL NAME SCRIPT [OPTION...]       a script of tests/guest
# The options are those of scripts/guest. A word of the kernel's command line
# that has the form NAME=value reaches the script as a variable.

CONTRACT=alloc,sweep,misuse,helpers,netbsd,openzfs,atomic,cache,linux_first,linux_last
ALL=$CONTRACT,magazine,debug,guard,stats

plan_main() {
	local kernel act

	suites debug all "$ALL,kasan" -m 1024 -a kasan_multi_shot
	suites debug-rt all "$ALL"
	suites 6.1 all "$ALL"
	suites 6.12 all "$ALL" -a SLOW=1
	suites 6.12-rt all "$ALL"

	suites 6.1 slub_debug sweep,misuse,cache,helpers -a slub_debug=FZPU
	suites 6.12 slub_debug sweep,misuse,cache,helpers -a slub_debug=FZPU
	suites 6.12 kfence sweep,cache,stress -a kfence.sample_interval=1
	suites 6.12 init_on_free alloc,misuse,cache -a 'init_on_alloc=0 init_on_free=1'
	suites 6.12 no_probe sweep,misuse,atomic,cache,stress -a LOAD=slab_probe=0
	suites 6.12 debug_modes sweep.random_run_matches_model,helpers,stress \
		-a LOAD=flags=7,guard_depth=100

	for kernel in debug 6.1 6.12 6.12-rt; do
		scenario $kernel memfs memfs
		scenario $kernel clients clients
	done
	for act in overflow underflow use_after_free; do
		scenario 6.12 oops_$act oops -a ACT=$act
	done
	scenario 6.1 oops_overflow oops -a ACT=overflow
	for act in km_panic misuse zero_size; do
		scenario 6.12 panic_$act panic -a ACT=$act
	done

	# KASAN's redzones and quarantine upset the sums of the cases that reclaim.
	scenario debug pressure pressure -m 384 -a 'kmemleak=off ONLY_EXHAUSTION=1'
	for kernel in debug-rt 6.1 6.12; do
		scenario $kernel pressure pressure -m 256 -d 256
	done
	for kernel in debug debug-rt 6.12 6.12-rt; do
		scenario $kernel hotplug stress -c 4 -n -a DURATION=10
	done
	scenario debug injection injection
	scenario debug-rt injection injection
}

plan_ports() {
	local kernel

	# The largest KM_NOSLEEP size is 512 MiB with these pages.
	suites arm64-64k all "$ALL,stress" -m 2048
	suites arm64-64k small misuse -m 384
	# Memory beyond what the kernel can map is the point.
	suites i386 all "$ALL,stress" -m 2048
	suites clang all "$ALL,stress"
	for kernel in arm64-64k i386 clang; do
		scenario $kernel memfs memfs
	done
}

plan_soak() {
	local seconds=$((${MINUTES:-20} * 60))

	scenario "${KERNEL:-6.12-rt}" soak stress -c 4 -n -t $((2 * seconds + 300)) \
		-a "DURATION=$seconds SEED=${SEED:-$RANDOM}"
}
