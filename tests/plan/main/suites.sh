# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# The slow cases run natively, and once under emulation for x86's own owner lookup.
suites uml all all
suites newest all all
suites debug all quick -m 1024 -a kasan_multi_shot
for kernel in debug-rt 6.1 6.12 6.12-rt newest-rt; do
	suites $kernel all quick
done

suites uml slub_debug sweep,misuse,cache,helpers -a slub_debug=FZPU
suites 6.1 slub_debug sweep.random_run_matches_model,misuse,cache,helpers -a slub_debug=FZPU
suites newest kfence sweep.random_run_matches_model,cache,stress -a kfence.sample_interval=1
suites newest two_nodes backing -n
suites newest kfence_late whatis_kfence
suites uml init_on_free alloc,misuse,cache -a 'init_on_alloc=0 init_on_free=1'
suites uml init_on_alloc alloc,cache -a init_on_alloc=1
suites uml no_probe sweep,misuse,atomic,cache,stress -a LOAD=slab_probe=0
suites 6.12 debug_modes sweep.random_run_matches_model,helpers,stress -a LOAD=flags=7,guard_depth=100
