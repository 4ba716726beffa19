# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# A kill that comes too early needs bad luck, so batch runs more than once.
named=trickle,batch,batch,batch,batch_rcu,after_a_kill
scenario 6.12 compare compare -m 128 -a CLIENTS=$named,1,3,5,7,141
scenario newest compare compare -m 128 -a CLIENTS=$named,2,4,6,8
for kernel in 6.12 newest; do
	scenario $kernel compare_huge_pages compare -m 400 -a CLIENTS=huge_pages
done
