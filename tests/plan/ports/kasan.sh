# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# KASAN with what User-Mode Linux lacks: guard pages, nodes and hotplug.
suites debug all quick -m 1024 -a kasan_multi_shot
scenario debug memfs memfs
scenario debug hotplug stress -c 4 -n -a DURATION=10
