# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Finds memory bugs in solkmem's clients, on a running system or in a crash dump.

At drgn's prompt:

    >>> import solkmem
    >>> kernel = solkmem.Kernel(prog)
    >>> kernel.verify().damaged
    >>> kernel.whatis(0xffff888004a1c0a8)
    >>> solkmem.find_leaks(kernel).leaks

Debugfs() answers the same calls as Kernel(prog) for the running system, without drgn.
The results are the classes of solkmem.model.
"""

from .debugfs import Debugfs
from .kernel import Kernel
from .leaks import find_leaks
from .model import Error
from .summary import summarize

__all__ = ["Debugfs", "Error", "Kernel", "find_leaks", "summarize"]
