# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Linux's own structures: pages, slabs and tasks' stacks."""

from __future__ import annotations

from collections import Counter
from typing import Any, Iterator

from .memory import ALL_ONES, WORD, Memory, Unreadable

# No hole in the array of struct page begins or ends within so many of them.
PAGES_AT_ONCE = 512

NO_PAGE_TYPE = 0xffffffff


class Linux:
    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.page_size = memory["page_size"]
        self.direct_start = memory["direct_map"]
        self.direct_end = memory.word(memory["high_memory"])

    def is_direct(self, address: int) -> bool:
        return self.direct_start <= address < self.direct_end

    def _descriptor(self, address: int) -> int:
        index = (address - self.direct_start) // self.page_size
        return (self.memory["first_page"] + index * self.memory["sizeof_page"]) & ALL_ONES

    def page(self, address: int) -> Any:
        """The struct page under a directly mapped address, or None."""
        try:
            if self.is_direct(address):
                return self.memory.load("page", self._descriptor(address))
        except Unreadable:
            pass
        return None

    def _is_allocated(self, page: Any) -> bool:
        # A slab has a type, and on later kernels no reference.
        return bool(page.refcount) or page.type not in (NO_PAGE_TYPE, self.memory["buddy_type"])

    def _slab_cache(self, address: int) -> int:
        word = self.memory["slab_owner_word"]
        return self.memory.try_word(self._descriptor(address) + word * WORD) if word else 0

    def slab_of(self, address: int) -> tuple[int, int]:
        """The start of the folio around an address and, if it is a slab, its cache.

        For another folio the second is some other value, so it serves only to compare.
        """
        size = self.page_size
        while size <= self.memory["kmalloc_max_size"]:
            start = address - (address - self.direct_start) % size
            page = self.page(start)
            if page and not page.tail & 1:
                return start, self._slab_cache(start) if self._is_allocated(page) else 0
            size *= 2
        return address, 0

    def kernel_pages(self, task: str) -> Iterator[tuple[int, int, bool]]:
        """Each page that is neither free nor a process's or file's.

        Gives its address, that of its folio, and whether it is reserved, as a hole is.
        """
        step = PAGES_AT_ONCE * self.page_size
        user, reserved = self.memory["user_page_flags"], self.memory["reserved_page_flag"]
        folio, is_kernel, is_reserved = 0, False, False
        for start in range(self.direct_start, self.direct_end, step):
            self.memory.progress(task, start - self.direct_start,
                                 self.direct_end - self.direct_start)
            try:
                pages = list(self.memory.load_array("page", self._descriptor(start),
                                                    PAGES_AT_ONCE))
            except Unreadable:
                continue
            for address, page in zip(range(start, self.direct_end, self.page_size), pages):
                if not page.tail & 1:
                    folio, is_reserved = address, bool(page.flags & reserved)
                    is_kernel = not page.flags & user and self._is_allocated(page)
                if is_kernel:
                    yield address, folio, is_reserved

    def slab_bytes(self) -> Counter[int] | None:
        """The size of all slabs, by the address of their cache; None if that is not known."""
        if not self.memory["slab_owner_word"]:
            return None
        totals: Counter[int] = Counter()
        cache = 0
        for address, folio, is_reserved in self.kernel_pages("counting slabs"):
            if address == folio:
                cache = 0 if is_reserved else self._slab_cache(folio)
            totals[cache] += self.page_size
        return totals

    def kmalloc_sizes(self) -> dict[int, int]:
        """The size of each of kmalloc()'s caches, by its address."""
        sizes = self.memory["kmalloc_sizes"]
        caches = self.memory.words(self.memory["kmalloc_caches"],
                                   self.memory["kmalloc_types"] * sizes)
        return {cache: {1: 96, 2: 192}.get(index % sizes, 1 << index % sizes)
                for index, cache in enumerate(caches) if cache}

    def cpu_offsets(self) -> list[int]:
        """What to add to a per-CPU pointer, for each possible CPU."""
        memory = self.memory
        if not memory["per_cpu_offsets"]:
            return [0]
        count = memory["cpus"]
        possible = int.from_bytes(memory.read(memory["possible_cpus"], (count + 7) // 8), "little")
        offsets = memory.words(memory["per_cpu_offsets"], count)
        return [offset for cpu, offset in enumerate(offsets) if possible >> cpu & 1]

    def task_stacks(self) -> dict[int, int]:
        """The base of each task's stack, and the lowest address there that may be in use."""
        memory = self.memory
        head = memory["init_task"] + memory.offset("task", "tasks")
        stacks = {}
        for process in (memory["init_task"],
                        *memory.walk_list("the list of processes", head, "task", "tasks")):
            try:
                threads = memory.load("task", process).signal + memory.offset("signal", "threads")
                for thread in memory.walk_list("a list of threads", threads, "task", "thread"):
                    task = memory.load("task", thread)
                    # The saved stack pointer of a task that is on a CPU is out of date.
                    asleep = task.state and not getattr(task, "on_cpu", 0)
                    pointer = getattr(task, "sp", 0)
                    known = asleep and 0 <= pointer - task.stack < memory["stack_size"]
                    stacks[task.stack] = pointer if known else task.stack
            except Unreadable:
                memory.note_corruption("the list of processes", process)
        return stacks
