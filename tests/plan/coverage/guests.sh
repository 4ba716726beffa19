# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# For scripts/coverage: one of each kind of guest that "make test" boots and that ends normally.
suites gcov all quick,stress -c 4 -n
suites gcov no_probe misuse,atomic,cache -a LOAD=slab_probe=0
suites gcov init_on_free alloc,misuse,cache -a 'init_on_alloc=0 init_on_free=1'
suites gcov init_on_alloc alloc,cache -a init_on_alloc=1
suites gcov debug_modes sweep.random_run_matches_model,helpers -a LOAD=flags=7,guard_depth=100
scenario gcov giveback giveback -m 192 \
	-a PARTS=callbacks,accounts,shortage,filesystem,killing,slow_clients,dying,scheduler,awkward
scenario gcov pressure pressure -m 256 -d 256
scenario gcov compare compare -m 128 -a CLIENTS=trickle,batch,batch_rcu,7
scenario gcov hotplug stress -c 4 -n -a DURATION=10
for name in clients dialects leavers memfs; do
	scenario gcov $name $name
done
