# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Clients in every dialect. That they were built is most of the test.
. ./lib.sh

runs() {
	forget_log
	insmod "$1.ko" && rmmod "$1"
}

runs_quietly() {
	runs "$1" && ! logged 'solkmem: '
}

insmod solkmem.ko || exit
check "the native example runs" runs_quietly native
check "and its parts work together" logged "native: the journal's minors add up to 6"
check "a client of release 0.1 runs" runs_quietly released
check "a client of release 0.2 runs" runs_quietly released2
check "ports with their systems' flags run" runs_quietly unedited
check "Linux's tracepoints work beside our names" runs_quietly tracer
check "a client laid out as OpenZFS is runs" runs_quietly spl_client

check "a CDDL client in five dialects runs" runs dialects
for file in solaris netbsd native_solaris native_netbsd unaware; do
	check "a report names $file's last call" logged "solkmem: .* in ${file}_ends_badly\+"
done
check "unloads cleanly" unloads_cleanly
