"""estimate_csv as a user meets it. Usage: command_line_test.py PROGRAM [unittest options]"""

import csv
import io
import os
import pty
import random
import resource
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM = os.path.abspath(sys.argv.pop(1))
COLUMNS = ["--value", "score", "--group", "region,state"]
QUICK = ["--simulations", "400", "--accepted", "200", "--grid-points", "20"]
RNG = random.Random(1)
ROWS = [[region, state, f"{RNG.gauss(mean, 1):.2f}"]
        for region, state, mean in [("Sul", "Paraná", 5), ("Sul", "SC", 6), ("Norte", "Pará", 8)] for _ in range(9)]


def table(rows=ROWS, header=("region", "state", "score"), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows([header, *rows])
    return text.getvalue()


class CommandLine(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.file = Path(folder.name, "data.csv")
        self.file.write_bytes(table().encode())
        self.out = Path(folder.name, "out")

    def command(self, *flags, file=None, effort=QUICK):
        return [PROGRAM, str(file or self.file), *COLUMNS, "--out", str(self.out), *effort, *flags]

    def run_it(self, *flags, status=0, file=None, effort=QUICK, **options):
        done = subprocess.run(self.command(*flags, file=file, effort=effort), capture_output=True, encoding="utf-8",
                              timeout=120, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def rows(self, name):
        with open(self.out / name, encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def output(self):
        return {path.name: path.read_bytes() for path in self.out.iterdir()}

    def test_every_method_writes_the_three_files(self):
        for method in ["adaptive", "published", "laplace"]:
            done = self.run_it("--method", method, "--support", "0,12")
            self.assertEqual(sorted(self.output()), ["densities.csv", "report.html", "summary.csv"])
            self.assertEqual([(row["group"], row["n"]) for row in self.rows("summary.csv")],
                             [("Paraná", "9"), ("SC", "9"), ("Pará", "9")])
            curve = self.rows("densities.csv")[:20]
            self.assertEqual(list(curve[0]), ["group", "x", "mean", "lower", "upper"])
            x, f = ([float(row[name]) for row in curve] for name in ("x", "mean"))
            self.assertEqual((x[0], x[-1]), (0, 12))
            self.assertAlmostEqual(sum((x[j + 1] - x[j]) * (f[j] + f[j + 1]) / 2 for j in range(19)), 1)
            self.assertEqual([len(line) for line in done.stdout.splitlines()], 4 * [done.stdout.index("\n")])
            self.assertNotIn("\r", done.stderr)

    def test_files_as_people_save_them(self):
        self.run_it()
        clean = self.rows("densities.csv")
        commas = [[region, state, score.replace(".", ",")] for region, state, score in ROWS]
        for content in [
            table().encode("utf-8-sig"),
            table(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
            table(commas, delimiter=";").encode("cp1252"),
            table(commas, quoting=csv.QUOTE_ALL, lineterminator="\r").encode(),
            ("Scores, 2015\n\n" + table([["", "", ""], *ROWS], (" Region", "STATE ", "Score"))).encode(),
        ]:
            self.file.write_bytes(content)
            self.run_it()
            self.assertEqual(self.rows("densities.csv"), clean)

    def test_standard_input_filters_and_missing_values(self):
        text = table(ROWS + [["Sul", "SC", "NA"], ["Sul", "SC", ""]])
        done = self.run_it("--where", "region=Sul", file="-", input=text)
        self.assertIn("18 values in 2 groups", done.stderr)
        self.assertIn("2 rows", done.stderr)

    def test_awkward_names_stay_text(self):
        names = [("a", "<b>x</b>"), ("a", 'a,"b"'), ("a", "=1+1"), ("a", "Lake"), ("b", "Lake")]
        self.file.write_text(table([[*name, str(i + j)] for i, name in enumerate(names) for j in range(3)]))
        self.run_it("--draws")
        expected = ["<b>x</b>", 'a,"b"', "'=1+1", "a / Lake", "b / Lake"]
        for name in ["summary.csv", "densities.csv", "draws.csv"]:
            self.assertEqual(list(dict.fromkeys(row["group"] for row in self.rows(name))), expected)
        self.assertNotIn(b"<b>x</b>", self.output()["report.html"])

    def test_flags_reach_the_fit(self):
        self.run_it()
        plain = self.rows("densities.csv")
        for flags in ["--log", "--rounding 0.5", "--level 0.5", "--seed 2", "--support -inf,11", "--support 0,inf",
                      "--base normal:6,2", "--base uniform:0,12", "--sigma-prior 3,5", "--alpha-prior 1,10"]:
            self.run_it(*flags.split())
            self.assertNotEqual(self.rows("densities.csv"), plain, flags)
        for threads in ["1", "5"]:
            self.run_it("--threads", threads)
            self.assertEqual(self.rows("densities.csv"), plain)

    def test_bad_input_exits_with_2_and_keeps_earlier_output(self):
        self.run_it()
        before = self.output()
        for flags, message in {
            "--method best": "adaptive, published, laplace", "--support 0,6": "[0, 6]", "--support 3": "LO,HI",
            "--sigma-prior 0,5": '"0,5"', "--accepted 4": "accepted is 4", "--level 95": '"95"', "--seed -1": '"-1"',
            "--grid-points 20 --basis 50": "basis is 50", "--accepted 1000000000": "MiB", "--unheard-of": "--help",
            "--where year=2015": '"region", "state", "score"',
        }.items():
            self.assertIn(message, self.run_it(*flags.split(), status=2, effort=[]).stderr)
        self.assertIn("nowhere.csv", self.run_it(status=2, file="nowhere.csv").stderr)
        self.assertIn('line 29, column "score": "7 kg"',
                      self.run_it(status=2, file="-", input=table(ROWS + [["Sul", "SC", "7 kg"]])).stderr)
        self.assertEqual(self.output(), before)

    def test_a_failed_write_is_an_error_and_keeps_earlier_output(self):
        self.run_it()
        before = self.output()
        # The two tables fit under this limit, and the report does not.
        self.run_it("--seed", "2", status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000)))
        self.assertEqual(self.output(), before)
        self.out = self.file / "inside"
        self.assertIn("inside", self.run_it(status=1).stderr)

    def test_a_terminal_gets_a_progress_bar_and_ctrl_c_stops(self):
        self.run_it()
        before = self.output()
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        endless = ["--method", "published", "--simulations", "50000000", "--accepted", "100"]
        with subprocess.Popen(self.command(effort=endless), stderr=terminal) as process:
            self.addCleanup(process.kill)
            os.close(terminal)
            shown = b""
            while b"left" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(), -signal.SIGINT)
        self.assertIn(b"%", shown)
        self.assertEqual(self.output(), before)

    def test_help_and_version(self):
        manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text()
        text = subprocess.check_output([PROGRAM, "--help"], text=True)
        self.assertIn("Examples:", text)
        for flag in {word for word in text.split() if word.startswith("--")}:
            self.assertIn(flag, manual)
        self.assertRegex(subprocess.check_output([PROGRAM, "--version"], text=True), r"kindred\) \d+\.\d+\.\d+")


if __name__ == "__main__":
    unittest.main()
