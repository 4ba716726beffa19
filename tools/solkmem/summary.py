# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Where the memory went: by cache and by module."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

from .model import Arena, Cache, Source

# In place of a module's name, which has no parentheses.
SHARED = "(kmem_alloc)"
UNOWNED = "(none)"


@dataclass
class Usage:
    """Bytes. Pinned are those of a slab that hold no buffer, and cannot go back while one does."""

    live_bytes: int = 0
    idle_bytes: int = 0
    pinned_bytes: int = 0

    @property
    def total(self) -> int:
        return self.live_bytes + self.idle_bytes + self.pinned_bytes

    def add(self, other: Usage) -> None:
        self.live_bytes += other.live_bytes
        self.idle_bytes += other.idle_bytes
        self.pinned_bytes += other.pinned_bytes


@dataclass
class CacheUsage(Usage):
    name: str = ""
    module: str = ""
    size: int | None = None
    in_use: int = 0
    peak_bytes: int | None = None  # of live and idle together


@dataclass
class ModuleUsage(Usage):
    name: str = ""


@dataclass(frozen=True)
class Summary:
    total: Usage
    quarantine_bytes: int
    pinned_is_known: bool
    modules: list[ModuleUsage]
    caches: list[CacheUsage]
    arenas: list[Arena]


def usage_of(cache: Cache) -> CacheUsage:
    idle = min(max(cache.held - cache.in_use, 0) * cache.slot_size, cache.held_bytes)
    if not cache.size:
        idle = 0
    # A debugged buffer is not in a slot, and may take more than one.
    peak = max(cache.peak * cache.slot_size, cache.held_bytes) if cache.size else None
    return CacheUsage(cache.held_bytes - idle, idle,
                      max((cache.slab_bytes or 0) - cache.held_slab_bytes, 0), cache.name,
                      SHARED if cache.kind == "buffer" else cache.module or UNOWNED,
                      cache.size or None, cache.in_use, peak)


def summarize(source: Source) -> Summary:
    """Largest first, and without what is empty."""
    caches = source.caches()
    rows = [row for row in map(usage_of, caches) if row.total]
    total = Usage()
    modules: defaultdict[str, ModuleUsage] = defaultdict(ModuleUsage)
    for row in rows:
        total.add(row)
        modules[row.module].add(row)

    # All modules share kmem_alloc()'s caches, and only audit knows whose a buffer is.
    for user in source.users():
        match = re.search(r" \[([^] ]+)\]$", user.stack[0]) if user.stack else None
        if match and user.kind == "buffer":
            moved = min(user.bytes, modules[SHARED].live_bytes)
            modules[SHARED].live_bytes -= moved
            modules[match[1]].live_bytes += moved
    for name, module in modules.items():
        module.name = name

    return Summary(total, source.quarantine_bytes(),
                   all(cache.slab_bytes is not None for cache in caches),
                   sorted((module for module in modules.values() if module.total),
                          key=lambda module: (-module.total, module.name)),
                   sorted(rows, key=lambda row: (-row.total, row.name)),
                   sorted((arena for arena in source.arenas() if arena.total),
                          key=lambda arena: (-arena.in_use, arena.name)))
