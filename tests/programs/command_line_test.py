"""estimate_csv as a user meets it. Usage: command_line_test.py PROGRAM [unittest options]"""

import csv
import io
import math
import os
import pty
import random
import re
import resource
import shlex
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
            "--quantiles 99": '"99"', "--atoms 0,0": '"0,0"', "--wide": "--wide", "--score": "--load",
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

    def start_endless_fit(self, **options):
        """Returns once the progress bar shows the time left."""
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        endless = ["--method", "published", "--simulations", "50000000", "--accepted", "100"]
        process = subprocess.Popen(self.command("--save", str(self.out / "fit"), effort=endless), stderr=terminal,
                                   **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        os.close(terminal)
        shown = b""
        while b"left" not in shown:
            shown += os.read(screen, 4096)
        self.assertIn(b"%", shown)
        return process

    def test_a_signal_ends_the_program_and_leaves_no_trace(self):
        self.run_it()
        before = self.output()
        for number in [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]:
            process = self.start_endless_fit(preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
            process.send_signal(number)
            self.assertEqual(process.wait(), -number)
            self.assertEqual(self.output(), before)

    def test_an_ignored_signal_stays_ignored(self):
        process = self.start_endless_fit(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN))
        # A caught Ctrl-C would restore the default action, and one of the later ones would end the program.
        for _ in range(5):
            process.send_signal(signal.SIGINT)
            self.assertRaises(subprocess.TimeoutExpired, process.wait, 0.02)
        process.terminate()
        self.assertEqual(process.wait(), -signal.SIGTERM)

    def test_quantiles_are_named_as_typed(self):
        self.run_it("--quantiles", "0.50,.9")
        row = self.rows("summary.csv")[0]
        self.assertEqual(list(row)[-6:], ["q0.50", "q0.50_lower", "q0.50_upper", "q.9", "q.9_lower", "q.9_upper"])
        self.assertLess(float(row["q0.50_upper"]), float(row["q.9_upper"]))

    def test_the_unit_labels_the_report(self):
        self.run_it(file="-", input=table([[*row[:2], row[2] + " kg"] for row in ROWS]))
        self.assertIn(b"score (kg)", self.output()["report.html"])

    def test_a_bad_record_names_its_line_and_keeps_earlier_output(self):
        self.run_it()
        before = self.output()
        for flag, good, bad in [("--count", "2", "-1.5"), ("--weight", "2", "-1"), ("--upper", "20", "3"),
                                ("--event", "yes", "2"), ("--censored", "no", "2"), ("--detected", "yes", "2"),
                                ("--entry", "-100", "8")]:
            text = table([[*row, good] for row in ROWS] + [["Sul", "SC", "7", bad]], ("region", "state", "score", "x"))
            self.assertIn('line 29, column "x"', self.run_it(flag, "x", status=2, file="-", input=text).stderr)
        self.assertEqual(self.output(), before)

    def test_the_manual_s_records(self):
        page = (Path(__file__).parents[2] / "docs" / "records.md").read_text(encoding="utf-8")
        examples = re.findall(r"```csv\n(.*?)```\s*```sh\nestimate_csv (.*?)```", page, re.S)
        self.assertEqual(len(examples), 11)
        for content, flags in examples:
            self.file.write_text(content)
            done = subprocess.run([PROGRAM, *shlex.split(flags)], cwd=self.file.parent, capture_output=True, text=True)
            self.assertEqual((done.returncode, len(done.stdout.splitlines())), (0, 3), flags + done.stderr)

    def save(self, *flags, unit=""):
        fit = self.file.with_name("fit")
        self.run_it("--save", str(fit), *flags, file="-", input=table([[*row[:2], row[2] + unit] for row in ROWS]))
        return fit

    def test_an_update_keeps_the_saved_settings(self):
        fit = self.save("--support", "0,900", "--method", "published", unit=" kg")
        far = table([["Sul", "RS", str(700 + i)] for i in range(30)])
        for count in ["30", "60"]:
            self.run_it("--load", str(fit), "--save", str(fit), file="-", input=far, effort=[])
            self.assertEqual([row["n"] for row in self.rows("summary.csv")], ["9", "9", "9", count])
            self.assertEqual(max(float(row["x"]) for row in self.rows("densities.csv")), 900)
            for text in [b"score (kg)", b"--method published"]:
                self.assertIn(text, self.output()["report.html"])

    def test_what_contradicts_a_saved_fit_is_refused(self):
        fit = self.save("--support", "0,12", unit=" kg")
        before = fit.read_bytes(), self.output()
        again = ["--load", str(fit), "--save", str(fit)]
        for flags, message in {"--support 0,13": 'with "0,12"', "--log": "without it", "--method laplace": "--method",
                               "--score": "--score"}.items():
            self.assertIn(message, self.run_it(*again, *flags.split(), status=2).stderr)
        for cell, message in {"7 lb": '"kg"', "13 kg": "line 2"}.items():
            self.assertIn(message, self.run_it(*again, status=2, file="-", input=table([["Sul", "SC", cell]])).stderr)
        self.assertIn("data.csv", self.run_it("--load", str(self.file), status=2).stderr)
        for taken in [self.file, self.out / "summary.csv"]:
            self.assertIn("a file of its own", self.run_it("--save", str(taken), status=2).stderr)
        self.assertIn("absent", self.run_it("--save", str(self.out / "absent" / "fit"), status=1).stderr)
        self.assertEqual((fit.read_bytes(), self.output()), before)
        self.run_it(*again, "--support", "0.0,12.0", "--seed", "1", "--method", "adaptive")

    def test_scores_follow_the_file(self):
        fit = self.save("--support", "0,12")
        rows = [["Sul", "SC", "6"], ["Norte", "AM", "8"], ["Sul", "SC", ">6"], ["Sul", "SC", "13"], ["Sul", "SC", "-1"]]
        done = self.run_it("--load", str(fit), "--score", file="-", input=table(rows))
        self.assertIn("Norte / AM", done.stderr)
        scores = self.rows("scores.csv")
        self.assertEqual([[row["group"], row["value"]] for row in scores], [row[1:] for row in rows])
        self.assertAlmostEqual(float(scores[2]["log_pdf"]), math.log(float(scores[0]["survival"])), 6)
        self.assertEqual([(row["log_pdf"], row["survival"]) for row in scores[3:]], [("-inf", "0"), ("-inf", "1")])

    def test_help_and_version(self):
        manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text()
        text = subprocess.check_output([PROGRAM, "--help"], text=True)
        self.assertIn("Examples:", text)
        for flag in {word for word in text.split() if word.startswith("--")}:
            self.assertIn(flag, manual)
        self.assertRegex(subprocess.check_output([PROGRAM, "--version"], text=True), r"kindred\) \d+\.\d+\.\d+")


if __name__ == "__main__":
    unittest.main()
