# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
anywhere=callbacks,accounts,shortage,filesystem,killing,slow_clients,dying,idle,awkward
scenario uml giveback giveback -m 128 -a PARTS=$anywhere,scheduler
scenario 6.12 giveback giveback -m 192 -a "suspend.pm_test_delay=0 PARTS=$anywhere,hibernate,freeze"
scenario newest giveback_asleep giveback -m 192 \
	-a 'suspend.pm_test_delay=0 hibernate.pm_test_delay=0 PARTS=hibernate,freeze,awkward'
scenario newest giveback_one_cpu giveback -m 192 -c 1 -a PARTS=scheduler,proportion,dying
scenario debug-rt giveback_scheduler giveback -a PARTS=scheduler
# Debian's later kernels lack the first version of cpusets, which alone can confine the kernel.
scenario 6.1 giveback_confined giveback -m 256 -n -a PARTS=confined

# Half of memory is movable. CPU 1 has a node to itself, 2 is isolated, and 3 has no memory.
nodes='-smp 4,sockets=4
	-object memory-backend-ram,id=first,size=256M -numa node,memdev=first,cpus=0,cpus=2
	-object memory-backend-ram,id=second,size=256M -numa node,memdev=second,cpus=1
	-numa node,cpus=3'
for kernel in 6.12 newest; do
	scenario $kernel giveback_nodes giveback -m 512 -c 4 -q "${nodes//$'\n'/}" \
		-a 'kernelcore=256M nohz_full=2 PARTS=topology,isolated,partition'
done
