#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The solkmem command. It is installed as a link to this file."""

import os
import sys

if __name__ == "__main__":
    # Root's byte code would outlast the package's removal.
    sys.dont_write_bytecode = True
    if not __package__:
        sys.path[0] = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    from solkmem.cli import main

    sys.exit(main())
