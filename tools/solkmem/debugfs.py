# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The running system, through the module's files and /proc/slabinfo."""

from __future__ import annotations

import mmap
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

from .model import (Arena, Buffer, Cache, Damage, Error, Event, Modes, Report, StackTotal,
                    Transaction, Verification, largest_first)

SUBJECT = (r"a (?:(?P<size>\d+)-byte )?(?P<kind>buffer|object|range) "
           r"of (?:cache|arena) (?P<name>\S+)")


@dataclass
class Entry:
    """A line of a file, and the indented ones that follow it."""

    head: str
    body: list[str] = field(default_factory=list)

    def parse(self, pattern: str) -> re.Match[str]:
        match = re.fullmatch(pattern, self.head)
        if not match:
            raise Error(f"the loaded module is of another version: cannot read {self.head!r}")
        return match

    def stack(self) -> tuple[str, ...]:
        return tuple(line.strip() for line in self.body)

    def section(self, start: str) -> list[str]:
        """The rest of the line that begins with `start`, and the lines below that one."""
        lines: list[str] = []
        for line in self.body:
            if line.startswith(start):
                lines.append(line[len(start):])
            elif lines and line.startswith("    "):
                lines.append(line.strip())
            elif lines:
                break
        return lines

    def event(self, what: str) -> Event | None:
        lines = self.section(f"  {what} by task ")
        if not lines:
            return None
        pid, _, caller = lines[0].partition(" in ")
        return Event(int(pid), (caller, *lines[1:]))

    def buffer(self, match: re.Match[str], state: str) -> Buffer:
        rows = self.section("  contents when freed:")[1:]
        return Buffer(match["kind"], int(match["address"], 16),
                      int(match["size"]) if match["size"] else None, match["name"], state,
                      self.event("allocated"), self.event("freed"),
                      b"".join(bytes.fromhex(row[4:4 + 3 * 16]) for row in rows))


class Debugfs:
    """Needs root, and neither drgn nor debug information."""

    def __init__(self, root: Path = Path("/")) -> None:
        self.root = root
        self.module = root / "sys/module/solkmem"
        self.directory = root / "sys/kernel/debug/solkmem"

    def is_mounted(self) -> bool:
        if not self.module.exists():
            raise Error("solkmem is not loaded; to read a crash dump, give -c FILE")
        try:
            (self.directory / "stats").stat()
        except PermissionError:
            raise Error(f"only root may read {self.directory}") from None
        except OSError:
            return False
        return True

    def _read(self, path: Path) -> str:
        try:
            return path.read_text(encoding="ascii", errors="backslashreplace")
        except FileNotFoundError:
            raise Error(f"there is no {path}: the loaded module is of another version") from None
        except PermissionError:
            raise Error(f"reading {path} needs root, and a kernel that is not locked down") \
                from None

    def _entries(self, name: str) -> list[Entry]:
        entries: list[Entry] = []
        for line in self._read(self.directory / name).splitlines():
            if line.startswith(" ") and entries:
                entries[-1].body.append(line)
            elif line:
                entries.append(Entry(line))
        return entries

    def _table(self, name: str, *columns: str) -> Iterator[list[str]]:
        titles, *rows = (line.split() for line in self._read(self.directory / name).splitlines())
        if not set(columns) <= set(titles):
            raise Error(f"the loaded module is of another version: its {name} file differs")
        for row in rows:
            yield [row[titles.index(column)] for column in columns]

    def _slab_bytes(self) -> dict[str, int]:
        try:
            lines = (self.root / "proc/slabinfo").read_text(errors="replace").splitlines()
        except OSError:  # the kernel has no CONFIG_SLUB_DEBUG
            return {}
        rows = (line.split() for line in lines if line.startswith("solkmem"))
        return {row[0]: int(row[5]) * int(row[14]) * mmap.PAGESIZE for row in rows}

    def modes(self) -> Modes:
        return Modes(*(int(self._read(self.module / "parameters" / name))
                       for name in ("flags", "guard_depth", "log_depth")))

    def caches(self) -> list[Cache]:
        slabs = self._slab_bytes()
        caches = []
        for name, module, kind, slab, *figures in self._table(
                "memory", "cache", "module", "kind", "slab", "buf_size", "slot_size", "in_use",
                "held", "peak", "held_bytes", "in_slabs"):
            size, slot_size, in_use, held, peak, held_bytes, in_slabs = map(int, figures)
            caches.append(Cache(name, None if module == "-" else module, kind, size, slot_size,
                                in_use, held, peak, held_bytes, in_slabs,
                                0 if slab == "-" else slabs.get(slab)))
        return caches

    def arenas(self) -> list[Arena]:
        return [Arena(name, int(in_use), int(total))
                for name, in_use, total in self._table("arenas", "arena", "in_use", "total")]

    def _counts(self, entries: list[Entry]) -> dict[str, int]:
        matches = (entry.parse(r"(\w+) (\d+)") for entry in entries)
        return {match[1]: int(match[2]) for match in matches}

    def quarantine_bytes(self) -> int:
        return self._counts(self._entries("stats"))["quarantine_bytes"]

    def users(self) -> list[StackTotal]:
        totals = []
        for entry in self._entries("stacks"):
            match = entry.parse(r"(\d+) bytes in (\d+) (\w+)s, such as (\w+) of cache (\S+)")
            totals.append(StackTotal(int(match[1]), int(match[2]), match[3], int(match[4], 16),
                                     match[5], entry.stack()))
        return largest_first(totals)

    def _ask(self, address: int) -> list[Entry]:
        # The file has one address for all its readers.
        for _ in range(10):
            try:
                (self.directory / "whatis").write_text(f"{address:x}\n")
            except PermissionError:
                raise Error("whatis needs root, and a kernel that is not locked down") from None
            entries = self._entries("whatis")
            if entries[0].head.startswith(f"{address:x} is "):
                return entries
            if not address and entries[0].head.startswith("write an address"):
                return []
        raise Error("another program keeps writing to the whatis file")

    def whatis(self, address: int) -> list[Buffer]:
        found = []
        for entry in self._ask(address):
            if " is not ours " not in entry.head:
                match = entry.parse(rf"\w+ is (?P<address>\w+)\+\d+, {SUBJECT}: (?P<state>.*)")
                found.append(entry.buffer(match, match["state"]))
        return found

    def verify(self) -> Verification:
        """The module also reports each fault that it has not reported before."""
        entries = self._entries("verify")
        counts = self._counts(entries[-3:])
        damaged = []
        for entry in entries[:-3]:
            match = entry.parse(r"(?P<fault>[^:]+): at offset (?P<offset>-?\d+) of "
                                rf"(?P<address>\w+), {SUBJECT}: (?P<state>.*)")
            damaged.append(Damage(match["fault"], int(match["offset"]),
                                  entry.buffer(match, match["state"])))
        damaged.sort(key=lambda damage: (damage.buffer.address, damage.offset))
        return Verification(counts["live_checked"], counts["freed_checked"], damaged)

    def log(self) -> list[Transaction]:
        log = []
        for entry in self._entries("log"):
            match = entry.parse(rf"(?P<time>[\d.]+) (?P<operation>\w+) (?P<address>\w+), {SUBJECT}"
                                r" on CPU (?P<cpu>\d+) by task (?P<pid>\d+) (?P<command>\S+)")
            log.append(Transaction(float(match["time"]), match["operation"], match["kind"],
                                   int(match["address"], 16), int(match["size"]), match["name"],
                                   int(match["cpu"]), int(match["pid"]), match["command"],
                                   entry.stack()))
        return log

    def reports(self) -> list[Report]:
        reports = []
        for entry in self._entries("reports"):
            match = entry.parse(r"([\d.]+) task (\d+), number (\d+): (.*)")
            where = entry.section("  at address ")
            address, _, logged_as = where[0].partition(", logged as ") if where else ("", "", "")
            reports.append(Report(float(match[1]), int(match[2]), int(match[3]),
                                  int(address, 16) if where else None, logged_as or None, match[4],
                                  entry.event("allocated"), entry.event("freed")))
        return reports
