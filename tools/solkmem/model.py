# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The answers, which are the same whether they come from debugfs or from memory.

Every name is in the module's escaped form: one word of printable ASCII.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Iterable, Protocol, Tuple

# Innermost first, as the kernel names them: "function+0x1c/0x40 [module]".
Stack = Tuple[str, ...]

# Told what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]

# The bits of the flags parameter.
AUDIT, DEADBEEF, REDZONE = 0x1, 0x2, 0x4


class Error(Exception):
    """The question cannot be answered. The text tells the user why."""


def no_progress(task: str, done: int, total: int) -> None:
    """The Progress that shows nothing."""


def escape(name: bytes, also: bytes = b' \\"') -> str:
    """Writes unprintable bytes, and those of `also`, in octal."""
    return "".join(chr(c) if 32 <= c < 127 and c not in also else f"\\{c:03o}" for c in name)


@dataclass(frozen=True)
class Modes:
    """The module parameters of these names."""

    flags: int
    guard_depth: int
    log_depth: int


@dataclass(frozen=True)
class Event:
    """An allocation or a free. The pid is 0 in an interrupt."""

    pid: int
    stack: Stack


@dataclass(frozen=True)
class Buffer:
    """A "buffer" of kmem_alloc(), an "object" of a cache, or a "range" of an arena."""

    kind: str
    address: int
    size: int | None
    name: str  # of its cache or arena
    state: str
    allocated: Event | None = None
    freed: Event | None = None
    contents: bytes = b""  # the first bytes, as they were at the free


@dataclass(frozen=True)
class Damage:
    fault: str
    offset: int
    buffer: Buffer


@dataclass(frozen=True)
class Verification:
    live_checked: int
    freed_checked: int
    damaged: list[Damage]


@dataclass(frozen=True)
class StackTotal:
    """The buffers that one stack has allocated. `address` and `cache` are of the lowest."""

    bytes: int
    count: int
    kind: str
    address: int
    cache: str
    stack: Stack


@dataclass(frozen=True)
class Leaks:
    checked: int
    unreadable_bytes: int  # of the kernel's memory, in which pointers may have been missed
    leaks: list[StackTotal]


@dataclass(frozen=True)
class Transaction:
    time: float  # as in the kernel's log
    operation: str  # "alloc" or "free"
    kind: str
    address: int
    size: int
    name: str
    cpu: int
    pid: int
    command: str
    stack: Stack

    def covers(self, address: int) -> bool:
        return self.address <= address < self.address + self.size


@dataclass(frozen=True)
class Report:
    time: float
    pid: int
    repeats: int  # of this fault at this call site, until then
    address: int | None
    logged_as: str | None  # the address as the kernel's log shows it
    text: str
    allocated: Event | None
    freed: Event | None


@dataclass(frozen=True)
class Cache:
    name: str
    module: str | None  # that created it
    kind: str  # of what it hands out
    size: int  # 0 for the class of the largest buffers, which have any size
    slot_size: int
    in_use: int
    held: int  # in use or idle
    peak: int  # the most that were held
    held_bytes: int
    held_slab_bytes: int  # the part of that which lies in its slabs
    slab_bytes: int | None  # all of its slabs, if that is known


@dataclass(frozen=True)
class Arena:
    name: str
    in_use: int
    total: int


class Source(Protocol):
    """What Debugfs and Kernel have in common."""

    def modes(self) -> Modes: ...

    def caches(self) -> list[Cache]: ...

    def arenas(self) -> list[Arena]: ...

    def quarantine_bytes(self) -> int: ...

    def users(self) -> list[StackTotal]: ...

    def whatis(self, address: int) -> list[Buffer]: ...

    def verify(self) -> Verification: ...

    def log(self) -> list[Transaction]: ...

    def reports(self) -> list[Report]: ...


def largest_first(totals: Iterable[StackTotal]) -> list[StackTotal]:
    return sorted(totals, key=lambda total: (-total.bytes, total.address))
