# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The command line. solkmem.8 is its manual."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import time
from typing import Any, Callable, Iterable, NamedTuple, Sequence, TextIO

from . import output
from .debugfs import Debugfs
from .kernel import Kernel
from .leaks import find_leaks
from .memory import open_program
from .model import AUDIT, DEADBEEF, REDZONE, Error, Source, escape
from .summary import summarize

CLEAN, FAULT, TROUBLE = 0, 1, 2


class Answer(NamedTuple):
    value: Any
    lines: Iterable[str]
    is_fault: bool = False


class ProgressMeter:
    """Silent at first, so that a short command shows nothing."""

    def __init__(self, stream: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        self.stream, self.clock = stream, clock
        self.in_place = stream.isatty()
        self.interval = 0.5 if self.in_place else 5
        self.last = clock()
        self.is_showing = False

    def __call__(self, task: str, done: int, total: int) -> None:
        if self.clock() - self.last < self.interval:
            return
        self.last = self.clock()
        line = f"solkmem: {task}: {100 * done // max(total, 1)}%"
        print(f"\r{line}\033[K" if self.in_place else f"{line}\n", end="", file=self.stream,
              flush=True)
        self.is_showing = self.in_place

    def erase(self) -> None:
        if self.is_showing:
            print("\r\033[K", end="", file=self.stream, flush=True)
            self.is_showing = False


class Context:
    """Opens what a command needs, and gathers its warnings."""

    def __init__(self, args: argparse.Namespace, meter: ProgressMeter) -> None:
        self.args, self.meter = args, meter
        self.opened: Kernel | None = None
        self.warnings: list[str] = []

    def source(self) -> Source:
        if self.args.core is None and Debugfs().is_mounted():
            return Debugfs()
        return self.kernel()

    def kernel(self) -> Kernel:
        if self.args.core is None:
            Debugfs().is_mounted()  # for its message, if the module is not loaded
        self.opened = Kernel(open_program(self.args.core), self.meter)
        return self.opened

    def is_off(self, what: str, setting: str) -> Error:
        if self.args.core is None:
            name, value = setting.split("=")
            return Error(f"{what}: echo {value} >/sys/module/solkmem/parameters/{name}, "
                         "and run the client again")
        return Error(f"{what}: solkmem needs {setting} before the crash")

    def need_audit(self, source: Source) -> None:
        modes = source.modes()
        if not modes.flags & AUDIT and not modes.guard_depth:
            raise self.is_off("no buffer is audited", "flags=0xf")


def run_stat(context: Context) -> Answer:
    summary = summarize(context.source())
    return Answer(summary, (output.prometheus if context.args.prometheus else output.stat)(summary))


def run_users(context: Context) -> Answer:
    source = context.source()
    totals = source.users()
    if not totals:
        context.need_audit(source)
    return Answer(totals, output.users(totals))


def run_whatis(context: Context) -> Answer:
    source, address = context.source(), context.args.address
    found = source.whatis(address)
    past = [entry for entry in source.log() if entry.covers(address)]
    return Answer({"address": address, "matches": found, "log": past},
                  output.whatis(address, found, past))


def run_verify(context: Context) -> Answer:
    source = context.source()
    found, modes = source.verify(), source.modes()
    if not (found.live_checked or found.freed_checked or modes.flags & (DEADBEEF | REDZONE)
            or modes.guard_depth):
        raise context.is_off("no buffer has a redzone or a pattern to check", "flags=0xf")
    return Answer(found, output.verify(found), bool(found.damaged))


def run_leaks(context: Context) -> Answer:
    kernel = context.kernel()
    found = find_leaks(kernel)
    if not found.checked:
        context.need_audit(kernel)
    if found.leaks and found.unreadable_bytes:
        context.warnings.append(
            f"{output.human(found.unreadable_bytes)} of the kernel's memory cannot be read; "
            "unless those are pages of zeros, some of these buffers may not be leaks")
    return Answer(found, output.leaks(found), bool(found.leaks))


def run_log(context: Context) -> Answer:
    source, args = context.source(), context.args
    if not source.modes().log_depth:
        raise context.is_off("the transaction log is off", "log_depth=100000")

    def is_named(name: str, wanted: str) -> bool:
        return name in (wanted, escape(os.fsencode(wanted)))

    entries = [entry for entry in source.log()
               if (args.address is None or entry.covers(args.address))
               and (args.cache is None or is_named(entry.name, args.cache))
               and (args.task is None or args.task == str(entry.pid)
                    or is_named(entry.command, args.task))]
    entries = entries[-args.last:] if args.last else entries
    return Answer(entries, output.log(entries))


def run_reports(context: Context) -> Answer:
    latest = context.source().reports()
    return Answer(latest, output.reports(latest), bool(latest))


def address(text: str) -> int:
    try:
        if 0 <= int(text, 16) < 2**64:
            return int(text, 16)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not an address in hexadecimal")


def positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return int(text)


def make_parser() -> argparse.ArgumentParser:
    def add_common_options(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("-c", "--core", metavar="FILE", default=argparse.SUPPRESS,
                            help="read this crash dump, and not the running system")
        parser.add_argument("--json", action="store_true", default=argparse.SUPPRESS,
                            help="print JSON")

    def add(name: str, run: Callable[[Context], Answer], text: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=text, description=text)
        command.set_defaults(run=run)
        add_common_options(command)
        return command

    parser = argparse.ArgumentParser(
        prog="solkmem", description="Find memory bugs in solkmem's clients, on the running "
        "system or in a crash dump.",
        epilog="The exit status is 1 if verify, leaks or reports finds a fault, and 2 if the "
        "question cannot be answered. See solkmem(8).")
    add_common_options(parser)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    add("stat", run_stat, "where the memory went, by module and by cache").add_argument(
        "--prometheus", action="store_true", help="print metrics for node_exporter")
    add("users", run_users, "live memory by stack")
    add("whatis", run_whatis, "the buffer or range at an address, and its history").add_argument(
        "address", metavar="ADDRESS", type=address, help="in hexadecimal")
    add("verify", run_verify, "every damaged buffer")
    add("leaks", run_leaks, "live buffers that nothing points to, by stack")
    log = add("log", run_log, "the latest allocations and frees")
    log.add_argument("--address", type=address, help="only of what had this address in it")
    log.add_argument("--cache", metavar="NAME", help="only of this cache or arena")
    log.add_argument("--task", metavar="PID|NAME", help="only by this task")
    log.add_argument("-n", "--last", metavar="COUNT", type=positive, help="only so many")
    add("reports", run_reports, "the latest reports, with their real addresses")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # As for any filter, a closed pipe or ^C ends the command without a word.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parser = make_parser()
    args = parser.parse_args(argv, argparse.Namespace(core=None, json=False, prometheus=False))
    if args.json and args.prometheus:
        parser.error("give either --json or --prometheus")

    meter = ProgressMeter(sys.stderr)
    context = Context(args, meter)
    try:
        answer = args.run(context)
        meter.erase()
        for line in [output.as_json(answer.value)] if args.json else answer.lines:
            print(line)
        sys.stdout.flush()
        status = FAULT if answer.is_fault else CLEAN
    except (Error, OSError) as error:
        meter.erase()
        context.warnings.append(str(error))
        status = TROUBLE
    if context.opened and context.opened.corruption:
        context.warnings += [f"{text}, so the answer is incomplete"
                             for text in context.opened.corruption[:10]]
        status = TROUBLE
    for warning in context.warnings:
        print(f"solkmem: {warning}", file=sys.stderr)
    return status
