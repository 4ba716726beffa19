# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Finds the audited buffers that nothing points to, as mdb's ::findleaks does.

It is a conservative mark and sweep. Any aligned word of the kernel's memory that points into
a buffer is a reference to it. A reference in an audited buffer counts only if that buffer is
reached, and these do not count at all:

- those in free pages, and in the pages of processes and files;
- those in quarantined buffers, and in the copies that the debug modes keep;
- those below a sleeping task's stack pointer, and in the cached stack of a dead one;
- the allocators' own: SLUB's sheaves, and vmalloc()'s descriptors.

Memory is read through the direct map. A virtually mapped page is recognised there by the
references that it holds. If it has changed in between, they all count, which can hide a leak
but not invent one.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from typing import Iterable, Iterator

from .kernel import Kernel, Record
from .memory import WORD, Unreadable
from .model import Leaks

# Most words are ruled out by this many of their bits, without a search.
GRANULE_SHIFT = 16

# A struct slab_sheaf names its cache at this offset.
SHEAF_CACHE = 2 * WORD

# The stack of a task that has just ended points to its vm_struct at this offset.
DEAD_STACK_AREA = 2 * WORD


class Ranges:
    """Disjoint ranges of addresses, each as its start and size, numbered in order."""

    def __init__(self, ranges: Iterable[tuple[int, int]]) -> None:
        ordered = sorted(ranges)
        self.starts = [start for start, _ in ordered]
        self.ends = [start + size for start, size in ordered]

    def find(self, address: int) -> int:
        """The number of the range around `address`, or -1."""
        index = bisect_right(self.starts, address) - 1
        return index if index >= 0 and address < self.ends[index] else -1


class Scan:
    """One search of all memory. A buffer is known by its index in `records`."""

    def __init__(self, kernel: Kernel) -> None:
        self.memory, self.linux = kernel.memory, kernel.linux
        self.page_size = self.linux.page_size
        self.records: list[Record] = []
        stale: list[tuple[int, int]] = []
        for record in kernel.records():
            if kernel.is_audited(record):
                self.records.append(record)
            stale += kernel.stale_memory(record)
        self.records.sort(key=lambda record: record.address)
        self.buffers = Ranges((record.address, record.size) for record in self.records)
        self.stale = Ranges(stale)
        self.kmalloc_sizes = self.linux.kmalloc_sizes()
        self.granules = {cache >> GRANULE_SHIFT for cache in self.kmalloc_sizes}
        for start, end in zip(self.buffers.starts, self.buffers.ends):
            self.granules.update(range(start >> GRANULE_SHIFT, (end >> GRANULE_SHIFT) + 1))

        self.roots = [0] * len(self.records)  # references from outside any audited buffer
        self.children: defaultdict[int, list[int]] = defaultdict(list)
        self.page_signatures: Counter[int] = Counter()
        self.area_starts: list[tuple[int, int]] = []  # roots that may be vmalloc()'s own
        self.stack_areas: dict[int, int] = {}  # by the address of what may be their vm_struct
        self.unreadable_bytes = 0

    def _candidates(self, data: bytes) -> list[tuple[int, int]]:
        granules = self.granules
        return [(index * WORD, word) for index, word in enumerate(memoryview(data).cast("Q"))
                if word >> GRANULE_SHIFT in granules]

    def _references(self, candidates: list[tuple[int, int]]) -> list[tuple[int, int, int]]:
        """The offset, value and target of each word that points into a buffer."""
        find = self.buffers.find
        return [(offset, word, target) for offset, word in candidates
                if (target := find(word)) >= 0]

    def _sheaves(self, page: int,
                 candidates: list[tuple[int, int]]) -> Iterator[tuple[int, int, int]]:
        """The start, end and cache of each sheaf. One keeps pointers to what it has handed out."""
        for offset, cache in candidates:
            if cache in self.kmalloc_sizes and offset % 32 == SHEAF_CACHE:
                start = page + offset - SHEAF_CACHE
                slab, own_cache = self.linux.slab_of(start)
                size = self.kmalloc_sizes.get(own_cache)
                if size and (start - slab) % size == 0:
                    yield start, start + size, cache

    def _scan_page(self, page: int, data: bytes) -> None:
        candidates = self._candidates(data)
        references = self._references(candidates)
        if not references:
            return
        self.page_signatures[hash(tuple(references))] += 1
        sheaves = list(self._sheaves(page, candidates))
        for offset, word, target in references:
            address = page + offset
            parent = self.buffers.find(address)
            if parent >= 0:
                self.children[parent].append(target)
            elif self.stale.find(address) < 0 and not (sheaves and any(
                    start <= address < end and self.linux.slab_of(word)[1] == cache
                    for start, end, cache in sheaves)):
                self.roots[target] += 1
                if word % self.page_size == 0 and not self.linux.is_direct(word):
                    self.area_starts.append((address, target))

    def _find_stack_areas(self, page: int, data: bytes) -> None:
        memory = self.memory
        size = (memory["stack_size"] + self.page_size).to_bytes(WORD, "little")
        at = data.find(size)
        while at >= 0:
            area = page + at - memory.offset("vm_struct", "size")
            base = memory.try_word(area + memory.offset("vm_struct", "address"))
            if base and base % self.page_size == 0 and not self.linux.is_direct(base):
                self.stack_areas[area] = base
            at = data.find(size, at + WORD)

    def _scan_memory(self) -> None:
        zeros = bytes(self.page_size)
        for page, _, is_reserved in self.linux.kernel_pages("scanning memory"):
            data = self.memory.try_read(page, self.page_size)
            if data is None:
                self.unreadable_bytes += 0 if is_reserved else self.page_size
            elif data != zeros:
                self._scan_page(page, data)
                self._find_stack_areas(page, data)

    def _take_back(self, start: int, end: int) -> list[int]:
        """Stops counting the references in a range as roots, and returns their targets."""
        targets = []
        for page in range(start - start % self.page_size, end, self.page_size):
            data = self.memory.try_read(page, self.page_size) or b""
            references = self._references(self._candidates(data))
            signature = hash(tuple(references))
            if not self.page_signatures[signature]:
                continue
            self.page_signatures[signature] -= 1
            targets += [target for offset, _, target in references if start <= page + offset < end]
        for target in targets:
            self.roots[target] -= 1
        return targets

    def _discount_mapped_buffers(self) -> None:
        for index, (start, end) in enumerate(zip(self.buffers.starts, self.buffers.ends)):
            if not self.linux.is_direct(start):
                self.children[index] += self._take_back(start, end)
        for start, end in zip(self.stale.starts, self.stale.ends):
            if not self.linux.is_direct(start):
                self._take_back(start, end)

    def _discount_stacks(self) -> None:
        memory = self.memory
        stacks = self.linux.task_stacks()
        for area, base in self.stack_areas.items():
            if base not in stacks and (memory.try_word(base) == memory["stack_end_magic"] or
                                       memory.try_word(base + DEAD_STACK_AREA) == area):
                stacks[base] = base + memory["stack_size"]
        for base, in_use in stacks.items():
            self._take_back(base, in_use)

    def _vm_struct_of(self, vmap_area: int, start: int) -> int:
        """The vm_struct of `vmap_area`, if that describes the area at `start`; else 0."""
        try:
            vm_struct: int = self.memory.load("vmap_area", vmap_area).vm
            return vm_struct if self.memory.load("vm_struct", vm_struct).address == start else 0
        except Unreadable:
            return 0

    def _discount_vmalloc(self) -> None:
        """An area's start is in its two descriptors, and is also the end of the one before."""
        memory, linux = self.memory, self.linux
        area_caches, vm_caches = set(), set()
        for address, target in self.area_starts:
            vm_struct = self._vm_struct_of(address - memory.offset("vmap_area", "start"),
                                           self.records[target].address)
            if vm_struct:
                area_caches.add(linux.slab_of(address)[1])
                vm_caches.add(linux.slab_of(vm_struct)[1])
        for address, target in self.area_starts:
            cache = linux.slab_of(address)[1]
            size = self.records[target].alloc_size + self.page_size
            if cache and (cache in area_caches and self._is_area_bound(address) or
                          cache in vm_caches and memory.try_word(address + WORD) == size):
                self.roots[target] -= 1

    def _is_area_bound(self, address: int) -> bool:
        """Is the other bound next to it? Linux may keep other objects in the same slabs."""
        bound = self.memory.try_word(address)
        others = (self.memory.try_word(address + step) for step in (-WORD, WORD))
        return any(other % self.page_size == 0 and 0 < abs(other - bound) < 2**48
                   and not self.linux.is_direct(other) for other in others)

    def unreachable(self) -> list[Record]:
        self._scan_memory()
        self._discount_mapped_buffers()
        self._discount_stacks()
        self._discount_vmalloc()
        reached = [count > 0 for count in self.roots]
        pending = [index for index in self.children if reached[index]]
        while pending:
            for child in self.children.get(pending.pop(), ()):
                if not reached[child]:
                    reached[child] = True
                    pending.append(child)
        return [record for record, is_reached in zip(self.records, reached) if not is_reached]


def find_leaks(kernel: Kernel) -> Leaks:
    """The buffers that were allocated under audit, and that nothing points to."""
    scan = Scan(kernel)
    leaked = scan.unreachable() if scan.records else []
    if leaked and kernel.memory.is_live:
        # A pointer may have moved from memory not yet scanned to memory that had been.
        leaked = list(set(leaked) & set(Scan(kernel).unreachable()))
    return Leaks(len(scan.records), scan.unreadable_bytes, kernel.by_stack(leaked))
