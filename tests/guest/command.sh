# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Plants bugs beside memfs, and ends in a hang or a panic for tests/host/command to dump.
# With LIVE, it first runs the solkmem command here.
. ./lib.sh

BUGGY=/sys/module/buggy/parameters

# gives STATUS PATTERN ARGUMENT...
gives() {
	local status="$1" pattern="$2"
	shift 2
	/usr/bin/python3 -S /files/solkmem/__main__.py "$@" >/tmp/output 2>&1
	[ $? = "$status" ] && grep -qE "$pattern" /tmp/output && ! grep -q Traceback /tmp/output && return
	cat /tmp/output
	return 1
}

without_drgn() {
	local address
	address=$(printf %x $(($(cat $BUGGY/overflowed) + 8)))

	check "stat shows what pins slabs" gives 0 \
		'^a\\040\\042b\\042\\012\\134 +buggy +256 +1024 +2\.. MiB +256 KiB .* 1\.. MiB' stat
	check "users sees through the wrapper" gives 0 '^    guilty\+' users
	check "whatis" gives 0 '\+8, a 100-byte buffer of cache .*: allocated' whatis "$address"
	check "verify" gives 1 '^write past the end: at offset 102 ' verify
	check "reports" gives 1 'at address ffff.*, logged as' reports
	check "log" gives 0 'free .* a 700-byte buffer .* \(insmod\)' log --task insmod -n 1
	check "leaks asks for drgn" gives 2 'apt install python3-drgn' leaks
}

if [ -n "${LIVE:-}" ]; then
	ln -s /files/python/* /
	check "no module is named as the cause" gives 2 'solkmem is not loaded' stat
	insmod solkmem.ko
	check "a mode that is off is named" gives 2 'echo 0xf >/sys/module/solkmem/parameters/flags' users
	rmmod solkmem
fi

insmod solkmem.ko flags=0xf log_depth=1000 && insmod memfs.ko && mount -t memfs none /mnt || exit
mkdir -p /mnt/a/b && cp /bin/busybox ./*.sh /mnt/a/b && rm /mnt/a/b/lib.sh
(cd /mnt/a && seq 300 | xargs touch)
[ -z "${LIVE:-}" ] || PYTHONPATH=/usr/lib/python3/dist-packages \
	check "memfs has no leak" gives 0 '^no leak; [0-9]{3,} live buffers checked' leaks

insmod buggy.ko live="${BUFFERS:-100}"
unset PYTHONPATH
[ -z "${LIVE:-}" ] || without_drgn
echo scribble >$BUGGY/act

if [ "$END" = panic ]; then
	allow 'Kernel panic'
	echo panic >$PARAMETERS/on_misuse
	echo wrong_size >$BUGGY/act
fi
echo wrong_size >$BUGGY/act
echo hang >$BUGGY/act
