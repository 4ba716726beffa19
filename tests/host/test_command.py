# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The solkmem command, on the dump in $DUMP of tests/guest/command.sh."""

import contextlib
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from unittest import mock

import solkmem
from solkmem import cli, memory, output

DUMP = os.environ["DUMP"]
ODD_NAME = r"a\040\042b\042\012\134"


class Patched:
    """A drgn Program, in whose memory some bytes are replaced."""

    def __init__(self, prog, address, data):
        self.prog, self.address, self.data = prog, address, data

    def __getattr__(self, name):
        return getattr(self.prog, name)

    def read(self, address, size):
        found = bytearray(self.prog.read(address, size))
        for at, byte in enumerate(self.data, self.address - address):
            if 0 <= at < size:
                found[at] = byte
        return bytes(found)


def has_frames(stack, *functions):
    return [re.match(r"\w+", frame)[0] for frame in stack[:len(functions)]] == list(functions)


class Command(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.prog = memory.open_program(DUMP)
        cls.kernel = solkmem.Kernel(cls.prog)

    def run_command(self, status, *args, prog=None):
        out, err = io.StringIO(), io.StringIO()
        with mock.patch.object(cli, "open_program", return_value=prog or self.prog), \
                contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            self.assertEqual(cli.main(["-c", DUMP, *args]), status, err.getvalue())
        return out.getvalue() if status != cli.TROUBLE else err.getvalue()

    def run_json(self, status, *args):
        return json.loads(self.run_command(status, "--json", *args))

    def run_program(self, *args):
        program = os.path.join(os.path.dirname(solkmem.__file__), "__main__.py")
        done = subprocess.run([program, *args], capture_output=True, text=True, timeout=300)
        self.assertNotIn("Traceback", done.stderr)
        return done

    def damage(self, fault):
        return next(each for each in self.kernel.verify().damaged if each.fault == fault)

    def test_leaks_names_the_wrappers_caller_and_nothing_else(self):
        found = self.run_json(1, "leaks")
        self.assertGreater(found["checked"], 450)
        self.assertEqual(sum(total["count"] for total in found["leaks"]), 50)
        for total in found["leaks"]:
            self.assertTrue(has_frames(total["stack"], "node_alloc", "guilty"), total)

    def test_verify_finds_the_overflow_and_the_write_after_free(self):
        found = {each["fault"]: each for each in self.run_json(1, "verify")["damaged"]}
        self.assertEqual({fault: each["offset"] for fault, each in found.items()},
                         {"write past the end": 102, "modified after free": 40})
        self.assertTrue(has_frames(found["write past the end"]["buffer"]["allocated"]["stack"],
                                   "overflow"))
        self.assertTrue(has_frames(found["modified after free"]["buffer"]["freed"]["stack"],
                                   "write_after_free"))

    def test_users_is_largest_first(self):
        totals = self.run_json(0, "users")
        self.assertEqual(totals[0]["bytes"], 8 << 20)
        self.assertEqual([total["count"] for total in totals
                          if has_frames(total["stack"], "node_alloc", "innocent")], [100])
        self.assertEqual(totals, sorted(totals, key=lambda total: -total["bytes"]))

    def test_whatis_tells_a_freed_buffers_history(self):
        address = self.damage("modified after free").buffer.address
        text = self.run_command(0, "whatis", f"{address + 40:x}")
        self.assertRegex(text, rf"is {address:x}\+40, a 700-byte buffer of cache \S+: free\n")
        self.assertRegex(text, r"(?s)in the log:\n.* alloc .* free ")

    def test_whatis_knows_ranges_and_what_is_not_ours(self):
        self.assertIn("a range of 32 in arena numbers: allocated",
                      self.run_command(0, "whatis", "5008"))
        self.assertIn("is in no buffer", self.run_command(0, "whatis", "ffff000000001234"))

    def test_log_selects(self):
        entries = self.run_json(0, "log", "--task", "insmod", "-n", "2")
        self.assertEqual([(entry["operation"], entry["size"]) for entry in entries],
                         [("alloc", 700), ("free", 700)])
        self.assertEqual(self.run_json(0, "log", "--address", entries[0]["address"])[-2:], entries)
        self.assertEqual([entry["kind"] for entry in self.run_json(0, "log", "--cache", "numbers")],
                         ["range"])
        self.assertEqual(self.run_json(0, "log", "--task", "nobody"), [])

    def test_reports_have_real_addresses(self):
        report = self.run_json(1, "reports")[-1]
        self.assertIn("wrong size: 96-byte buffer freed with size 95", report["text"])
        found = self.kernel.whatis(int(report["address"], 16))
        self.assertTrue(has_frames(found[0].allocated.stack, "node_alloc", "innocent"))

    def test_stat_shows_pinned_slabs_and_no_empty_row(self):
        summary = self.run_json(0, "stat")
        cache = next(cache for cache in summary["caches"] if cache["name"] == ODD_NAME)
        self.assertEqual((cache["module"], cache["in_use"], cache["live_bytes"]),
                         ("buggy", 1024, 256 << 10))
        self.assertGreater(cache["pinned_bytes"], 1 << 20)
        self.assertGreaterEqual(cache["peak_bytes"], 2 << 20)
        totals = [row["live_bytes"] + row["idle_bytes"] + row["pinned_bytes"]
                  for row in summary["caches"]]
        self.assertEqual(totals, sorted(filter(None, totals), reverse=True))
        self.assertEqual(summary["modules"][0]["name"], "buggy")

    def test_a_name_stays_text(self):
        self.assertIn(f"\n{ODD_NAME} ", self.run_command(0, "stat"))
        lines = self.run_command(0, "stat", "--prometheus").splitlines()
        label = r'\w+="([^"\\\n]|\\[\\"n])*"'
        for line in lines:
            self.assertRegex(line, rf"^(# .*|solkmem_\w+({{{label}(,{label})*}})? \d+)$")
        self.assertIn(f'solkmem_cache_buffers{{cache={json.dumps(ODD_NAME)},module="buggy"}} 1024',
                      lines)

    def test_a_list_that_loops_is_named(self):
        first = self.kernel.memory.word(self.kernel.memory["caches"])
        prog = Patched(self.prog, first, first.to_bytes(8, "little"))
        self.assertIn("the list of caches is corrupt", self.run_command(2, "stat", prog=prog))

    def test_a_tree_that_loops_is_named(self):
        node = next(self.kernel.records()).record
        prog = Patched(self.prog, node + self.kernel.memory.offset("record", "left"),
                       node.to_bytes(8, "little"))
        self.assertIn("the table of records is corrupt", self.run_command(2, "users", prog=prog))

    def test_another_version_is_named(self):
        with mock.patch.object(memory, "LAYOUT_FORMAT", 0):
            self.assertIn("use the command of that version", self.run_command(2, "stat"))

    def test_what_is_no_dump_is_named(self):
        with tempfile.NamedTemporaryFile() as cut, open(DUMP, "rb") as whole:
            cut.write(whole.read(1 << 20))
            cut.flush()
            for path, cause in (("/nonexistent", "cannot open"), (__file__, "cannot read"),
                                (cut.name, "incomplete")):
                done = self.run_program("-c", path, "stat")
                self.assertEqual(done.returncode, 2)
                self.assertIn(cause, done.stderr)

    def test_the_program_runs(self):
        self.assertIn("leaks", self.run_program("--help").stdout)
        done = self.run_program("-c", DUMP, "verify")
        self.assertEqual(done.returncode, 1)
        self.assertIn("2 faults in", done.stdout)

    def test_progress_shows_only_on_a_long_scan(self):
        stream, now = io.StringIO(), [0]
        meter = cli.ProgressMeter(stream, lambda: now[0])
        meter("scanning", 1, 4)
        now[0] = 6
        meter("scanning", 2, 4)
        self.assertEqual(stream.getvalue(), "solkmem: scanning: 50%\n")

    def test_sizes_can_be_read(self):
        self.assertEqual([output.human(size) for size in (1023, 1024, 1048575, 200 << 20)],
                         ["1023 B", "1.0 KiB", "1.0 MiB", "200 MiB"])


def main():
    """Prints the results as a guest's script would."""
    cases = list(unittest.defaultTestLoader.loadTestsFromTestCase(Command))
    result = unittest.TextTestRunner(stream=sys.stdout).run(unittest.TestSuite(cases))
    failed = [case for case, _ in result.errors + result.failures]
    for number, case in enumerate(cases, 1):
        verdict = "ok" if result.testsRun and case not in failed else "not ok"
        print(f"    {verdict} {number} {case.id()}")
    print("guest: exit status 0")


if __name__ == "__main__":
    main()
