# SPDX-License-Identifier: GPL-2.0 OR MIT
"""solkmem's own structures, in a crash dump or the running kernel. No other module knows them."""

from __future__ import annotations

from collections import defaultdict
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Iterable, Iterator, NamedTuple

from .linux import Linux
from .memory import ALL_ONES, Memory, Unreadable, c_string
from .model import (AUDIT, DEADBEEF, REDZONE, Arena, Buffer, Cache, Damage, Event, Modes, Progress,
                    Report, Stack, StackTotal, Transaction, Verification, escape, largest_first,
                    no_progress)

if TYPE_CHECKING:
    from drgn import Program

# As in module/debug/poison.c. A pattern is aligned to addresses.
FREED_PATTERN = bytes.fromhex("efbeadde")
REDZONE_PATTERN = bytes.fromhex("cefaedfe")
REDZONE_BYTE = b"\xbb"

KINDS = ("buffer", "object", "range")

# More than the module ever keeps, and more than any red-black tree has.
MAX_FRAMES = 64
MAX_TREE_HEIGHT = 128


class Record(NamedTuple):
    """An entry of the module's side table, which has every debugged buffer."""

    record: int  # its own address
    address: int
    size: int
    alloc_size: int
    cache: int
    backing: int
    state: int
    modes: int
    quarantined: int
    allocated: bytes
    freed: bytes
    contents: int
    snapshot: int


def pattern(unit: bytes, start: int, size: int) -> bytes:
    skip = start % len(unit)
    return (unit * (size // len(unit) + 2))[skip:skip + size]


def first_difference(found: bytes, expected: bytes) -> int | None:
    if found == expected:
        return None
    return next(at for at, (one, other) in enumerate(zip(found, expected)) if one != other)


def seconds(nanoseconds: int) -> float:
    return nanoseconds // 1000 / 1e6


def label(name: bytes) -> str:
    return escape(name.partition(b"\0")[0]) or "-"


class Kernel:
    """Answers as Debugfs does, from the memory of a drgn Program.

    A walk stops where a list or a tree is corrupt, and adds a message to `corruption`.
    """

    def __init__(self, prog: Program, progress: Progress = no_progress) -> None:
        self.memory = Memory(prog, progress)
        self.linux = Linux(self.memory)
        self.corruption = self.memory.corruption
        self._stacks: dict[int, Stack] = {0: ()}
        self._audited = AUDIT | self.memory["guard_mode"]
        self._live = self.memory["live"]

    def modes(self) -> Modes:
        modes = self.memory.load("modes", self.memory["modes"])
        return Modes(modes.flags, modes.guard_depth, modes.log_depth)

    # Stacks

    def _read_stack(self, address: int) -> Stack:
        memory = self.memory
        try:
            depth = memory.load("stack", address).depth
            if 0 < depth <= MAX_FRAMES:
                return tuple(c_string(memory.load("site", frame).name)
                             for frame in memory.words(address + memory["stack_frames"], depth))
        except Unreadable:
            pass
        memory.note_corruption("a stack", address)
        return ()

    def _stack(self, address: int) -> Stack:
        if address not in self._stacks:
            self._stacks[address] = self._read_stack(address)
        return self._stacks[address]

    def _event(self, data: bytes) -> Event | None:
        event = self.memory.unpack("event", data)
        if not event.caller:
            return None
        return Event(event.pid, self._stack(event.stack) or (f"{event.caller:#x}",))

    # Records

    def _walk_shard(self, root: int) -> Iterator[Record]:
        memory = self.memory
        largest, released = self.linux.direct_end - self.linux.direct_start, memory["released"]
        pending, seen = [root], set()
        while pending:
            node = pending.pop()
            if not node:
                continue
            try:
                found = memory.load("record", node)
            except Unreadable:
                found = None
            if not found or node in seen or found.state > released or \
                    not 0 < found.size <= found.alloc_size <= largest:
                memory.note_corruption("the table of records", node)
                continue
            seen.add(node)
            pending += found.left, found.right
            yield Record(node, found.key ^ ALL_ONES, found.size, found.alloc_size, found.cache,
                         found.backing, found.state, found.modes, found.quarantined,
                         found.allocated, found.freed, found.contents, found.snapshot)

    def records(self) -> Iterator[Record]:
        """Of live buffers, freed ones, and those whose memory has gone back to Linux."""
        memory = self.memory
        for shard in range(memory["shard_count"]):
            memory.progress("reading records", shard, memory["shard_count"])
            yield from self._walk_shard(memory.word(memory["shards"] +
                                                    shard * memory["sizeof_shard"]))

    def is_audited(self, record: Record) -> bool:
        """Is the buffer live, and was it allocated under a mode that keeps stacks?"""
        return record.state == self._live and bool(record.modes & self._audited)

    def _contents_size(self, record: Record) -> int:
        return min(record.size, self.memory["contents_max"])

    def stale_memory(self, record: Record) -> Iterator[tuple[int, int]]:
        """The start and size of what the module holds of a freed buffer, and nobody uses."""
        if record.state == self._live or not record.modes:
            return
        if record.quarantined:
            yield record.address, record.size
        if record.contents:
            yield record.contents, self._contents_size(record)

    def _cache_of(self, record: Record) -> tuple[str, str]:
        """The kind of the buffer, and the name of its cache."""
        try:
            cache = self.memory.load("cache", record.cache)
        except Unreadable:
            self.memory.note_corruption("the table of records", record.record)
            return "buffer", "-"
        return "buffer" if cache.is_class else "object", c_string(cache.label)

    def describe(self, record: Record) -> Buffer:
        kind, name = self._cache_of(record)
        state = "allocated" if record.state == self._live else "free"
        if not record.modes:
            return Buffer(kind, record.address, record.size, name, state)
        contents = record.contents and self.memory.try_read(record.contents,
                                                            self._contents_size(record))
        return Buffer(kind, record.address, record.size, name, state,
                      self._event(record.allocated), self._event(record.freed), contents or b"")

    def by_stack(self, records: Iterable[Record]) -> list[StackTotal]:
        groups: defaultdict[int, list[Record]] = defaultdict(list)
        for record in records:
            groups[self.memory.unpack("event", record.allocated).stack].append(record)
        totals = []
        for stack, group in groups.items():
            lowest = min(group, key=lambda record: record.address)
            kind, name = self._cache_of(lowest)
            totals.append(StackTotal(sum(record.size for record in group), len(group), kind,
                                     lowest.address, name, self._stack(stack)))
        return largest_first(totals)

    def users(self) -> list[StackTotal]:
        return self.by_stack(filter(self.is_audited, self.records()))

    def quarantine_bytes(self) -> int:
        return sum(record.alloc_size + self.memory["sizeof_record"] for record in self.records()
                   if record.modes and record.quarantined)

    # Patterns

    def _bounds(self, record: Record) -> Iterator[tuple[str, int, bytes]]:
        """The fault, the offset and the right contents of a live buffer's canary and redzone."""
        before = record.address % self.linux.page_size
        if record.backing == self.memory["from_guard"] and before:
            yield "write before the start", -before, pattern(REDZONE_PATTERN, 0, before)
        after = record.alloc_size - record.size
        if record.modes & (REDZONE | self.memory["guard_mode"]) and after:
            yield "write past the end", record.size, REDZONE_BYTE + pattern(
                REDZONE_PATTERN, record.address + record.size + 1, after - 1)

    def _freed_contents(self, record: Record) -> Iterator[tuple[str, int, bytes]]:
        if record.modes & DEADBEEF and record.quarantined:
            yield "modified after free", 0, pattern(FREED_PATTERN, record.address, record.size)
        elif record.snapshot and (copy := self.memory.try_read(record.snapshot, record.size)):
            # An object that waits for its destructor.
            yield "modified after free", 0, copy

    def _read_or_zeros(self, address: int, size: int) -> bytes:
        """A filtered dump leaves out the pages of zeros, and an overflow may have made one."""
        data = self.memory.try_read(address, size)
        if data is not None:
            return data
        step = self.linux.page_size
        pages = b"".join(self.memory.try_read(page, step) or bytes(step)
                         for page in range(address - address % step, address + size, step))
        return pages[address % step:][:size]

    def _is_unchanged(self, record: Record) -> bool:
        """On a running system, the buffer may have gone on while we read it."""
        try:
            now = self.memory.load("record", record.record)
        except Unreadable:
            return False
        return (now.key ^ ALL_ONES, now.state, now.quarantined, now.snapshot) == \
            (record.address, record.state, record.quarantined, record.snapshot)

    def verify(self) -> Verification:
        live = freed = 0
        damaged = []
        for record in self.records():
            if not record.modes:
                continue
            is_live = record.state == self._live
            checks = list(self._bounds(record) if is_live else self._freed_contents(record))
            live += bool(checks) and is_live
            freed += bool(checks) and not is_live
            for fault, offset, expected in checks:
                at = first_difference(self._read_or_zeros(record.address + offset, len(expected)),
                                      expected)
                if at is not None and self._is_unchanged(record):
                    damaged.append(Damage(fault, offset + at, self.describe(record)))
        damaged.sort(key=lambda damage: (damage.buffer.address, damage.offset))
        return Verification(live, freed, damaged)

    # Caches

    def _caches(self) -> Iterator[tuple[int, Any]]:
        """Those whose objects are memory, each with its address."""
        memory = self.memory
        for address in memory.walk_list("the list of caches", memory["caches"], "cache", "link"):
            cache = memory.load("cache", address)
            if not cache.supplier:
                yield address, cache

    def _in_use(self, cache: Any, cpu_offsets: list[int]) -> int:
        cpus = [self.memory.load("cpu", cache.cpu + offset & ALL_ONES) for offset in cpu_offsets]
        in_use: int = sum(cpu.allocs + cpu.nested_allocs - cpu.frees - cpu.nested_frees
                          for cpu in cpus)
        return max(in_use, 0)

    def caches(self) -> list[Cache]:
        memory = self.memory
        slabs, cpu_offsets = self.linux.slab_bytes(), self.linux.cpu_offsets()
        caches = []
        for _, cache in self._caches():
            held = max(cache.created - cache.destroyed, 0)
            slot_bytes = max(held - cache.variable_bufs, 0) * cache.slot_size
            held_bytes = slot_bytes + cache.variable_bytes
            in_slabs = held_bytes if cache.verify == memory["by_record"] else slot_bytes
            caches.append(Cache(
                c_string(cache.label),
                c_string(memory.load("module", cache.owner).name) if cache.owner else None,
                "buffer" if cache.is_class else "object",
                0 if cache.is_oversize else cache.size,
                0 if cache.is_oversize else cache.slot_size,
                self._in_use(cache, cpu_offsets), held, cache.peak, held_bytes,
                in_slabs if cache.slab else 0,
                0 if not cache.slab else None if slabs is None else slabs[cache.slab]))
        return caches

    # Buffers that have no record; see module/kmem/fast.h

    def _slot(self, cache: Any, slab: int, address: int) -> Buffer | None:
        memory = self.memory
        offset = (address - slab - cache.anchor) % (cache.stride or cache.slot_size)
        start = address - offset
        if offset >= cache.slot_size or start < slab or \
                self.linux.slab_of(start + cache.slot_size - 1)[0] != slab:
            return None
        size, state = cache.size, "allocated"
        if cache.verify == memory["by_buftag"]:
            buftag = int.from_bytes(memory.read(start + cache.verify_offset, 4), "little")
            twice_size = ((buftag ^ cache.secret) - start) % 2**32
            if not buftag:
                state = "free"
            elif twice_size % 2 or not 0 < twice_size <= 2 * cache.size:
                state = "never handed out, freed long ago, or written past its end"
            if cache.mixed_sizes:
                size = twice_size // 2 if state == "allocated" else None
        elif cache.verify != memory["by_cookie"]:
            state = "allocated or free, which only a debug mode would show"
        elif memory.word(start + cache.verify_offset) == cache.secret ^ start:
            state = "free"
        return Buffer("buffer" if cache.is_class else "object", start, size, c_string(cache.label),
                      state)

    def _run(self, caches: dict[int, Any], address: int) -> Buffer | None:
        memory, linux = self.memory, self.linux
        secret, block = memory.word(memory["run_secret"]), linux.page_size
        # A run is the beginning of a block that is aligned to its size.
        while block <= memory["kmalloc_max_size"]:
            start = address - (address - linux.direct_start) % block
            page, block = linux.page(start), block * 2
            size, is_odd = divmod(page.private - (secret ^ start) & ALL_ONES, 2) if page else (0, 1)
            cache = not is_odd and size <= memory["kmalloc_max_size"] and caches.get(page.run_cache)
            if cache and address - start < (size if cache.is_oversize else cache.slot_size):
                return Buffer("buffer" if cache.is_class else "object", start,
                              (size or None) if cache.mixed_sizes else cache.size,
                              c_string(cache.label), "allocated" if size else "free")
        return None

    def _buffer(self, address: int) -> Buffer | None:
        past = None
        for record in self.records():
            if record.state != self.memory["released"]:
                if 0 <= address - record.address < record.alloc_size:
                    return self.describe(record)
            elif record.address == address:
                past = record
        if self.linux.is_direct(address):
            caches = dict(self._caches())
            slab, owner = self.linux.slab_of(address)
            cache = next((each for each in caches.values() if owner and each.slab == owner), None)
            found = self._slot(cache, slab, address) if cache else self._run(caches, address)
            if found:
                return found
        return self.describe(past) if past else None

    # Arenas

    def _arenas(self) -> Iterator[Any]:
        memory = self.memory
        for tracker in memory.walk_list("the list of caches and arenas", memory["trackers"],
                                        "tracker", "link"):
            if memory.load("tracker", tracker).ops == memory["arena_ops"]:
                yield memory.load("arena", tracker - memory.offset("arena", "tracker"))

    def arenas(self) -> list[Arena]:
        offsets = self.linux.cpu_offsets()
        return [Arena(c_string(arena.label),
                      arena.in_use + sum(
                          self.memory.load("qcaches", arena.qcaches + offset & ALL_ONES).in_use
                          for offset in offsets if arena.qcaches) & ALL_ONES,
                      arena.total) for arena in self._arenas()]

    def _range(self, arena: Any, number: int) -> Buffer | None:
        node = arena.segments
        for _ in range(MAX_TREE_HEIGHT):
            if not node:
                return None
            try:
                segment = self.memory.load("segment", node)
            except Unreadable:
                break
            if 0 <= number - segment.start < segment.size:
                asked = 0 if segment.is_hole else segment.asked
                return Buffer("range", segment.start, asked or segment.size, c_string(arena.label),
                              "allocated" if asked else "free")
            node = segment.left if number < segment.start else segment.right
        self.memory.note_corruption(f"arena {c_string(arena.label)}", node)
        return None

    def whatis(self, address: int) -> list[Buffer]:
        """The buffer around an address, and the range around that number in each arena."""
        found = [self._buffer(address), *(self._range(arena, address) for arena in self._arenas())]
        return [buffer for buffer in found if buffer]

    # The log and the reports

    def log(self) -> list[Transaction]:
        """Oldest first."""
        memory = self.memory
        log = memory.load("log", memory["log"])
        if not log.ring:
            return []
        if log.first > log.next or not log.depth:
            memory.note_corruption("the transaction log", memory["log"])
            return []
        # A dump may have caught the newest entry added, and the oldest not yet dropped.
        serials = range(max(log.first, log.next - log.depth), log.next)
        entries = (memory.load("transaction",
                               log.ring + serial % log.depth * memory["sizeof_transaction"])
                   for serial in serials)
        return [Transaction(seconds(entry.time), "free" if entry.is_free else "alloc",
                            KINDS[entry.kind % len(KINDS)], entry.key ^ ALL_ONES, entry.size,
                            label(entry.name), entry.cpu, entry.pid, label(entry.command),
                            self._stack(entry.stack)) for entry in entries]

    def reports(self) -> list[Report]:
        """Oldest first."""
        memory = self.memory
        kept = memory.load_array("report", memory["reports"], memory["report_count"])
        return [Report(seconds(report.time), report.pid, report.repeats,
                       report.key ^ ALL_ONES if report.logged_as[0] else None,
                       c_string(report.logged_as) or None, c_string(report.text),
                       self._event(report.allocated), self._event(report.freed))
                for report in sorted(kept, key=attrgetter("serial")) if report.serial]
