# SPDX-License-Identifier: GPL-2.0 OR MIT
"""A kernel's memory through drgn, and the layout that the module has left in it.

The module describes its structures, and those of Linux that we read, in a page of text;
see module/api/layout.c. So a dump needs no debug information, of the module or the kernel,
and drgn need only read it and translate its addresses.
"""

from __future__ import annotations

import os
import re
import struct
from collections import namedtuple
from itertools import chain
from types import ModuleType
from typing import TYPE_CHECKING, Any, Iterator

from .model import Error, Progress, escape, no_progress

if TYPE_CHECKING:
    from drgn import Program

LAYOUT_FORMAT = 1
LAYOUT_MAGIC = b"solkmem layout "
LAYOUT_ALIGN = 4096
LAYOUT_SIZE = 8192

WORD = 8
ALL_ONES = 2**64 - 1
INTEGER_FORMATS = {1: "B", 2: "H", 4: "I", 8: "Q"}


class Unreadable(Error):
    def __init__(self, address: int) -> None:
        super().__init__(f"cannot read the kernel's memory at {address:x}: "
                         "a structure is corrupt, or the dump is incomplete")


def import_drgn() -> ModuleType:
    """Imported late, since debugfs can answer most questions without it."""
    try:
        import drgn
    except ImportError as error:
        raise Error(f"this needs drgn (on Debian: apt install python3-drgn): {error}") from None
    return drgn


def open_program(dump: str | None) -> Program:
    """Opens a crash dump, or with None the running kernel."""
    drgn = import_drgn()
    if dump and [int(n) for n in re.findall(r"\d+", drgn.__version__)[:3]] < [0, 0, 31]:
        # An older drgn may not find the page tables in QEMU's dumps by itself.
        os.environ.setdefault("DRGN_USE_LIBKDUMPFILE_FOR_ELF", "1")
    path = dump or "/proc/kcore"
    prog: Program = drgn.Program()
    try:
        prog.set_core_dump(path)
    except OSError as error:
        hint = "" if dump else "; it needs root, and a kernel that is not locked down"
        raise Error(f"cannot open {path}: {error.strerror}{hint}") from None
    except Exception as error:  # drgn has no narrower class for a file that it cannot parse
        raise Error(f"drgn cannot read {path} as a dump of Linux: {error}") from None
    if not prog.flags & drgn.ProgramFlags.IS_LINUX_KERNEL:
        raise Error(f"{path} is not a dump of Linux, or has no VMCOREINFO. For a dump through "
                    "QEMU, give that -device vmcoreinfo, and load qemu_fw_cfg in the guest")
    return prog


class Memory:
    """Reads words, strings, and the structures that the layout describes."""

    def __init__(self, prog: Program, progress: Progress = no_progress) -> None:
        drgn = import_drgn()
        platform = prog.platform
        wanted = drgn.PlatformFlags.IS_64_BIT | drgn.PlatformFlags.IS_LITTLE_ENDIAN
        if platform is None or platform.flags & wanted != wanted:
            raise Error("only the memory of a 64-bit little-endian kernel can be read")
        self.prog = prog
        self.progress = progress
        self.architecture = platform.arch.name
        self.is_live = bool(prog.flags & drgn.ProgramFlags.IS_LIVE)
        self.corruption: list[str] = []
        self._values: dict[str, int] = {}
        self._fields: dict[str, dict[str, tuple[int, int]]] = {}
        self._readers: dict[str, tuple[struct.Struct, Any]] = {}
        self._parse_layout(self._find_layout())

    def read(self, address: int, size: int) -> bytes:
        try:
            return bytes(self.prog.read(address, size))
        except Exception as error:  # FaultError; or a plain one, from a truncated dump
            raise Unreadable(address) from error

    def try_read(self, address: int, size: int) -> bytes | None:
        try:
            return self.read(address, size)
        except Unreadable:
            return None

    def word(self, address: int) -> int:
        return int.from_bytes(self.read(address, WORD), "little")

    def try_word(self, address: int) -> int:
        """Gives 0 where there is no memory."""
        return int.from_bytes(self.try_read(address, WORD) or b"", "little")

    def words(self, address: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}Q", self.read(address, count * WORD))

    def __getitem__(self, name: str) -> int:
        """A constant or an address from the layout."""
        if name not in self._values:
            raise self._lacks(name)
        return self._values[name]

    def offset(self, structure: str, member: str) -> int:
        if member not in self._fields.get(structure, {}):
            raise self._lacks(f"{structure}.{member}")
        return self._fields[structure][member][0]

    def load(self, structure: str, address: int) -> Any:
        """A named tuple of the members that the layout lists: unsigned integers, or bytes."""
        unpacker, members = self._readers.get(structure) or self._make_reader(structure)
        return members._make(unpacker.unpack(self.read(address, unpacker.size)))

    def unpack(self, structure: str, data: bytes) -> Any:
        """The same for a structure that has been read as a member of another."""
        unpacker, members = self._readers.get(structure) or self._make_reader(structure)
        return members._make(unpacker.unpack_from(data))

    def load_array(self, structure: str, address: int, count: int) -> Iterator[Any]:
        unpacker, members = self._readers.get(structure) or self._make_reader(structure)
        stride = self[f"sizeof_{structure}"]
        data = self.read(address, count * stride)
        for offset in range(0, len(data), stride):
            yield members._make(unpacker.unpack_from(data, offset))

    def walk_list(self, what: str, head: int, structure: str, link: str) -> Iterator[int]:
        """The entries of a struct list_head, as far as it is whole."""
        offset = self.offset(structure, link)
        seen = set()
        node = self.word(head)
        while node != head:
            following = self.try_word(node)
            if not following or node in seen:
                self.note_corruption(what, node)
                return
            seen.add(node)
            yield node - offset
            node = following

    def note_corruption(self, what: str, address: int) -> None:
        # We take no locks, so on a running system a structure may just be changing.
        message = f"{what} is corrupt at {address:x}"
        if not self.is_live and message not in self.corruption:
            self.corruption.append(message)

    def _lacks(self, name: str) -> Error:
        return Error(f"the module's layout has no {name}: it is damaged, or solkmem is of "
                     "another version than this command")

    def _make_reader(self, structure: str) -> tuple[struct.Struct, Any]:
        if structure not in self._fields:
            raise self._lacks(structure)
        fields = sorted(self._fields[structure].items(), key=lambda item: item[1])
        layout, end = "<", 0
        for _, (offset, size) in fields:
            layout += f"{offset - end}x" + INTEGER_FORMATS.get(size, f"{size}s")
            end = offset + size
        make_type: Any = namedtuple
        reader = struct.Struct(layout), make_type(structure, [name for name, _ in fields])
        self._readers[structure] = reader
        return reader

    def _module_area(self) -> list[range]:
        """The addresses at which modules are loaded, the most likely first."""
        if self.architecture == "X86_64":
            return [range(0xffffffffc0000000, 0xffffffffff000000, LAYOUT_ALIGN),
                    range(0xffffffffa0000000, 0xffffffffc0000000, LAYOUT_ALIGN)]
        return []

    def _find_layout(self) -> bytes:
        try:
            known = [self.prog.symbol("solkmem_layout").address]
        except LookupError:
            known = []
        area = self._module_area()
        if not known and not area:
            raise Error(f"on {self.architecture}, solkmem can be found only from within drgn, "
                        "with the debug information of solkmem.ko")
        total = sum(map(len, area))
        readable = False
        for done, address in enumerate(chain(known, *area)):
            if done % 4096 == 0:
                self.progress("looking for solkmem", done, total)
            start = self.try_read(address, 64)
            readable |= start is not None
            # A copy, such as one in a file's pages, does not lie at the address that it names.
            if start and start.startswith(LAYOUT_MAGIC) and b" at %x\n" % address in start:
                return self.read(address, LAYOUT_SIZE).partition(b"\0")[0]
        if not readable:
            raise Error("no module's memory can be read: none was loaded, the dump is "
                        "incomplete, or this drgn cannot translate its addresses")
        raise Error("solkmem was not found: it is not loaded in this kernel, it is too old to "
                    "describe its layout, or the dump is incomplete")

    def _parse_layout(self, text: bytes) -> None:
        title, *lines = (escape(line, b"") for line in text.splitlines())
        match = re.fullmatch(r"solkmem layout (\d+) at \w+", title)
        version = next((line[8:] for line in lines if line.startswith("version=")), "unknown")
        if not match or int(match[1]) != LAYOUT_FORMAT:
            raise Error(f"this kernel has solkmem {version}, whose layout this command cannot "
                        "read; use the command of that version")
        for line in lines:
            if match := re.fullmatch(r"(\w+)\.(\w+)=([0-9a-f]+):([0-9a-f]+)", line):
                self._fields.setdefault(match[1], {})[match[2]] = (int(match[3], 16),
                                                                   int(match[4], 16))
            elif match := re.fullmatch(r"(\w+)=([0-9a-f]+)", line):
                self._values[match[1]] = int(match[2], 16)


def c_string(data: bytes) -> str:
    """Text that the module has made printable already, unless it is corrupt."""
    return escape(data.partition(b"\0")[0], b"")
