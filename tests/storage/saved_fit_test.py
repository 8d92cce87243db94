"""Usage: saved_fit_test.py ESTIMATE_CSV. A saved fit never loses an update, and never gets one twice."""
import csv
import os
import random
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import unittest
import zlib
from pathlib import Path

PROGRAM = os.path.abspath(sys.argv.pop(1))
HEADER = 24  # The bytes before a file's body.


def first_fit(name):
    """The body of the first fit in a file beside this one. A C++ program saved it."""
    whole = Path(__file__).with_name(name).read_bytes()
    return whole[:HEADER + struct.unpack_from("<Q", whole, HEADER - 8)[0]]


def sealed(unsealed):
    return unsealed + struct.pack("<I", zlib.crc32(unsealed))


class SavedFits(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.fit = self.folder / "fits" / "fit"
        self.fit.parent.mkdir()
        self.fit.write_bytes(sealed(first_fit("version2.fit")))

    def command(self, host, *flags, rows=20, file=None):
        rng = random.Random(host)
        data = self.folder / f"{host}.csv"
        data.write_text("site,host,v\n" + "".join(f"west,{host},{rng.lognormvariate(4, 0.3)}\n" for _ in range(rows)))
        return [PROGRAM, file or data, "--value", "v", "--group", "site,host", "--out", self.folder / f"{host}.out",
                "--load", self.fit, *flags]

    def start(self, command, **options):
        process = subprocess.Popen(command, **{"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **options})
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, status=0):
        said = (process.communicate(timeout=120)[1] or b"").decode()
        self.assertEqual(process.returncode, status, said)
        return said

    def update(self, host, **options):
        return self.start(self.command(host, "--save", self.fit), **options)

    def new_hosts(self):
        self.finish(self.start(self.command("h2", rows=1)))
        with open(self.folder / "h2.out" / "summary.csv", encoding="utf-8-sig") as file:
            return {row["group"]: int(row["n"]) for row in list(csv.DictReader(file))[3:]}

    def holder(self):
        """A run that has the lock, and waits for its input. It opens that only once it has loaded the fit."""
        pipe = self.folder / "pipe"
        os.mkfifo(pipe)
        process = self.start(self.command("held", "--save", self.fit, file=pipe))
        rows = open(pipe, "w")
        self.addCleanup(rows.close)
        return process, rows

    def test_updates_at_once_all_count(self):
        for process in [self.update(host) for host in "abcd"]:
            self.finish(process)
        self.assertEqual(self.new_hosts(), dict.fromkeys("abcd", 20))

    def test_the_second_run_waits_and_builds_on_the_first(self):
        first, rows = self.holder()
        second = self.update("b")
        self.assertIn(b"Waiting", second.stderr.readline())
        self.finish(self.start(self.command("reader", "--score")))
        rows.write((self.folder / "held.csv").read_text())
        rows.close()
        self.finish(first)
        self.finish(second)
        self.assertEqual(self.new_hosts(), {"held": 20, "b": 20})

    def test_a_killed_run_leaves_no_lock(self):
        first, _ = self.holder()
        second = self.update("b")
        self.assertIn(b"Waiting", second.stderr.readline())
        first.kill()
        self.finish(second)
        self.assertEqual((self.new_hosts(), os.listdir(self.fit.parent)), ({"b": 20}, ["fit"]))

    @unittest.skipUnless(shutil.which("strace"), "it needs strace")
    def test_a_kill_while_saving_leaves_nothing_behind(self):
        before = self.fit.read_bytes()
        kill = ["strace", "-fo", os.devnull, "-e", "inject=fsync:signal=KILL"]
        self.finish(self.start(kill + self.command("a", "--save", self.fit)), -signal.SIGKILL)
        self.assertEqual((self.fit.read_bytes(), os.listdir(self.fit.parent)), (before, ["fit"]))

    def test_a_run_that_has_replaced_the_fit_succeeds(self):
        reader, closed_pipe = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, closed_pipe)
        self.assertIn("standard output", self.finish(self.update("a", stdout=closed_pipe)))
        with open(os.devnull) as unwritable:
            self.finish(self.update("b", stdout=unwritable))
        self.finish(self.update("c", preexec_fn=lambda: os.closerange(1, 3)))
        self.assertEqual(self.new_hosts(), dict.fromkeys("abc", 20))

    def test_a_fit_from_the_library_is_fitted_again_within_the_memory_limit(self):
        too_much = self.command("a", "--memory-limit", "1", rows=50_000)
        self.assertIn("memory limit is 1 MiB", self.finish(self.start(too_much), 2))

    def test_an_impossible_field_names_the_file(self):
        for name in ["version1.fit", "version2.fit"]:
            whole = first_fit(name)
            weights = whole.index(struct.pack("<d", 1 / 12))
            self.fit.write_bytes(sealed(whole[:weights] + bytes(8) + whole[weights + 8:]))
            said = self.finish(self.start(self.command("a", "--score")), 2)
            self.assertIn(f"{self.fit}: load: the saved fit is damaged", said)


unittest.main()
