# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The answers as text, as JSON and as Prometheus's metrics."""

from __future__ import annotations

import dataclasses
import json
from collections import Counter
from typing import Any, Iterable, Iterator, Sequence

from .model import Buffer, Event, Leaks, Report, Stack, StackTotal, Transaction, Verification
from .summary import Summary, Usage


def human(size: int | None) -> str:
    if size is None:
        return "-"
    value = float(size)
    for unit in ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"):
        if value < 1023.5:
            break
        value /= 1024
    return f"{value:.{0 if unit == 'B' or value >= 99.95 else 1}f} {unit}"


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def table(titles: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1) -> Iterator[str]:
    """The first `names` columns are aligned to the left, and the others to the right."""
    lines = [titles, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines:
        yield "  ".join(cell.ljust(width) if index < names else cell.rjust(width)
                        for index, (cell, width) in enumerate(zip(line, widths)))


def stat(summary: Summary) -> Iterator[str]:
    def sizes(usage: Usage) -> list[str]:
        return [human(usage.total), human(usage.live_bytes), human(usage.idle_bytes),
                human(usage.pinned_bytes if summary.pinned_is_known else None)]

    columns = ["TOTAL", "LIVE", "IDLE", "PINNED"]
    yield from table(["MODULE", *columns],
                     [*([module.name, *sizes(module)] for module in summary.modules),
                      ["(all)", *sizes(summary.total)]])
    if summary.quarantine_bytes:
        yield f"and {human(summary.quarantine_bytes)} of freed buffers in quarantine"
    if summary.caches:
        yield ""
        yield from table(["CACHE", "MODULE", "SIZE", "IN USE", *columns, "PEAK"],
                         ([cache.name, cache.module, str(cache.size or "any"), str(cache.in_use),
                           *sizes(cache), human(cache.peak_bytes)] for cache in summary.caches), 2)
    if summary.arenas:
        # An arena's numbers need not be bytes.
        yield ""
        yield from table(["ARENA", "IN USE", "TOTAL"],
                         ([arena.name, str(arena.in_use), str(arena.total)]
                          for arena in summary.arenas))


def metric(name: str, text: str, samples: Iterable[tuple[dict[str, str], int]]) -> Iterator[str]:
    # Two caches may have one name, but the collector drops a file that repeats a series.
    series: Counter[str] = Counter()
    for labels, value in samples:
        # For printable ASCII, the format's escapes are JSON's.
        series[",".join(f"{key}={json.dumps(label)}" for key, label in labels.items())] += value
    yield f"# HELP solkmem_{name} {text}"
    yield f"# TYPE solkmem_{name} gauge"
    for selector, value in series.items():
        yield f"solkmem_{name}{{{selector}}} {value}" if selector else f"solkmem_{name} {value}"


def prometheus(summary: Summary) -> Iterator[str]:
    def states(labels: dict[str, str], usage: Usage) -> Iterator[tuple[dict[str, str], int]]:
        yield {**labels, "state": "live"}, usage.live_bytes
        yield {**labels, "state": "idle"}, usage.idle_bytes
        if summary.pinned_is_known:
            yield {**labels, "state": "pinned"}, usage.pinned_bytes

    caches = [({"cache": cache.name, "module": cache.module}, cache) for cache in summary.caches]
    yield from metric("module_bytes", "Memory by module.",
                      (sample for module in summary.modules
                       for sample in states({"module": module.name}, module)))
    yield from metric("cache_bytes", "Memory by cache.",
                      (sample for labels, cache in caches for sample in states(labels, cache)))
    yield from metric("cache_peak_bytes", "The most live and idle memory that a cache has had.",
                      ((labels, cache.peak_bytes) for labels, cache in caches
                       if cache.peak_bytes is not None))
    yield from metric("cache_buffers", "Buffers in use.",
                      ((labels, cache.in_use) for labels, cache in caches))
    yield from metric("quarantine_bytes", "Freed memory that the debug modes hold.",
                      [({}, summary.quarantine_bytes)])
    yield from metric("arena_in_use", "The allocated part of an arena.",
                      (({"arena": arena.name}, arena.in_use) for arena in summary.arenas))
    yield from metric("arena_size", "The size of an arena.",
                      (({"arena": arena.name}, arena.total) for arena in summary.arenas))


def frames(stack: Stack) -> Iterator[str]:
    for frame in stack or ["(no stack was kept)"]:
        yield f"    {frame}"


def history(allocated: Event | None, freed: Event | None) -> Iterator[str]:
    for what, event in (("allocated", allocated), ("freed", freed)):
        if event:
            yield f"  {what} by " + (f"task {event.pid}" if event.pid else "an interrupt")
            yield from frames(event.stack)


def subject(kind: str, size: int | None, name: str) -> str:
    if kind == "range":
        return f"a range of {size} in arena {name}"
    return f"a {f'{size}-byte ' if size else ''}{kind} of cache {name}"


def describe(buffer: Buffer, prefix: str) -> Iterator[str]:
    yield f"{prefix}, {subject(buffer.kind, buffer.size, buffer.name)}: {buffer.state}"
    yield from history(buffer.allocated, buffer.freed)
    if buffer.contents:
        yield "  contents when freed:"
    for at in range(0, len(buffer.contents), 16):
        row = buffer.contents[at:at + 16]
        text = "".join(chr(c) if 32 <= c < 127 else "." for c in row)
        yield f"    {at:02x}: {row.hex(' '):47}  {text}"


def by_stack(totals: Sequence[StackTotal]) -> Iterator[str]:
    for total in totals:
        yield (f"{human(total.bytes)} in {plural(total.count, total.kind)}, "
               f"such as {total.address:x} of cache {total.cache}")
        yield from frames(total.stack)
        yield ""


def in_all(totals: Sequence[StackTotal]) -> str:
    return (f"{human(sum(total.bytes for total in totals))} in "
            f"{plural(sum(total.count for total in totals), 'buffer')} from "
            f"{plural(len(totals), 'stack')}")


def users(totals: Sequence[StackTotal]) -> Iterator[str]:
    yield from by_stack(totals)
    yield f"live: {in_all(totals)}"


def leaks(found: Leaks) -> Iterator[str]:
    yield from by_stack(found.leaks)
    verdict = f"leaked: {in_all(found.leaks)}" if found.leaks else "no leak"
    yield f"{verdict}; {plural(found.checked, 'live buffer')} checked"


def verify(found: Verification) -> Iterator[str]:
    for damage in found.damaged:
        yield from describe(damage.buffer, f"{damage.fault}: at offset {damage.offset} of "
                                           f"{damage.buffer.address:x}")
        yield ""
    yield (f"{plural(len(found.damaged), 'fault')} in {found.live_checked} live and "
           f"{found.freed_checked} freed buffers")


def log(transactions: Sequence[Transaction]) -> Iterator[str]:
    for entry in transactions:
        who = f"task {entry.pid} ({entry.command})" if entry.pid else "an interrupt"
        yield (f"[{entry.time:12.6f}] {entry.operation:5} {entry.address:x}, "
               f"{subject(entry.kind, entry.size, entry.name)}, by {who} on CPU {entry.cpu}")
        yield from frames(entry.stack)


def whatis(address: int, found: Sequence[Buffer], past: Sequence[Transaction]) -> Iterator[str]:
    if not found:
        yield f"{address:x} is in no buffer or range of solkmem's"
    for buffer in found:
        yield from describe(buffer, f"{address:x} is {buffer.address:x}+{address - buffer.address}")
    if past:
        yield ""
        yield "in the log:"
        yield from log(past)


def reports(latest: Sequence[Report]) -> Iterator[str]:
    for report in latest:
        yield f"[{report.time:12.6f}] {report.text}"
        if report.repeats > 1:
            yield f"  this had happened there {report.repeats} times"
        if report.address is not None:
            yield f"  at address {report.address:x}, logged as {report.logged_as}"
        yield from history(report.allocated, report.freed)
        yield ""
    yield plural(len(latest), "report")


def plain(value: Any, key: str = "") -> Any:
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {name: plain(member, name) for name, member in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(member) for member in value]
    if isinstance(value, bytes):
        return value.hex()
    # Many readers of JSON keep only 53 bits of a number.
    return f"{value:#x}" if key == "address" and value is not None else value


def as_json(value: Any) -> str:
    return json.dumps(plain(value), indent=1)
