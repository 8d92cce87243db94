#!/usr/bin/env python3
"""Times whole runs of estimate_csv, beside the NumPy baseline and mgcv, and how they scale.

Needs Debian's python3-numpy, and r-cran-mgcv for that row. Each time is the median of the repeats.
"""

import argparse
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
METHODS = ["published", "adaptive", "laplace"]
SECTION_4_SIZES = list(range(5, 141, 15))
SECTION_4 = ("--base uniform:0,1 --sigma-prior 3,5 --alpha-prior 1,0.1 --grid-points 100 --support 0,1").split()
FULL_SIZE = "--method published --basis 50 --accepted 5000 --simulations".split()


@dataclass
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.megabytes:6.0f} MB"


def run_once(command: list[str]) -> Cost:
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            errors.seek(0)
            sys.exit(f"{' '.join(command)} failed: {errors.read().decode()}")
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)


@dataclass
class Bench:
    program: str
    folder: Path
    repeats: int

    def data(self, sizes: list[int]) -> list[str]:
        """Writes related beta samples of these sizes, and returns the arguments that read them."""
        rng = random.Random(1)
        lines = ["group,value"]
        for group, size in enumerate(sizes):
            a, b = rng.uniform(1, 2), rng.uniform(1, 2)
            lines += [f"g{group},{rng.betavariate(a, b):.6f}" for _ in range(size)]
        path = self.folder / f"{len(sizes)}_{sum(sizes)}.csv"
        path.write_text("\n".join(lines) + "\n")
        return [str(path), "--value", "value", "--group", "group"]

    def measure(self, command: list[str], repeats: int = 0) -> Cost:
        costs = [run_once([*command, "--out", str(self.folder / "out")]) for _ in range(repeats or self.repeats)]
        return Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs))

    def ours(self, *arguments: str, threads: int = 2) -> Cost:
        return self.measure([self.program, *arguments, "--threads", str(threads)])


def show(label: str, cost: Cost, remark: str = "") -> None:
    print(f"{label:52}{cost}  {remark}", flush=True)


def python_with_numpy() -> str:
    for python in filter(None, [sys.executable, shutil.which("python3", path=os.defpath)]):
        if subprocess.run([python, "-c", "import numpy"], capture_output=True).returncode == 0:
            return python
    sys.exit("The baseline needs NumPy (Debian: python3-numpy).")


def against_peers(bench: Bench, portable: str | None) -> None:
    data = bench.data(SECTION_4_SIZES)
    baseline = bench.measure([python_with_numpy(), str(HERE / "peers" / "published_numpy.py"), *data], repeats=1)
    show("Section 4: NumPy baseline", baseline)
    study = [*data, *SECTION_4, *FULL_SIZE]
    two = bench.ours(*study, "50000")
    show("Section 4: published", two, f"{baseline.seconds / two.seconds:.1f} times as fast")
    if portable:
        cost = bench.measure([portable, *study, "50000", "--threads", "2"])
        show("  with portable flags", cost, f"{baseline.seconds / cost.seconds:.1f} times as fast")
    one = bench.ours(*study, "50000", threads=1)
    show("  on one thread", one, f"two are {one.seconds / two.seconds:.2f} times as fast")
    more = bench.ours(*study, "500000")
    show("  with 10 times the simulations", more, f"{more.megabytes - two.megabytes:+.0f} MB")
    for method in METHODS[1:]:
        two, one = (bench.ours(*data, *SECTION_4, "--method", method, threads=count) for count in (2, 1))
        show(f"Section 4: {method}", two, f"{one.seconds / two.seconds:.2f} times as fast as on one thread")
    if shutil.which("Rscript"):
        cost = bench.measure(["Rscript", str(HERE / "peers" / "mgcv.R"), *data, "--support", "0,1"])
        show("Section 4: mgcv", cost, f"its fit alone: {(bench.folder / 'out' / 'seconds').read_text().strip()} s")


def scaling(bench: Bench) -> None:
    small = bench.data(SECTION_4_SIZES)
    for method in METHODS:
        effort = ["--accepted", "2000"] if method == "laplace" else ["--simulations", "10000"]
        fixed = ["--accepted", "1000", "--simulations", "10000"]
        cases = {
            "100 groups against 10": (small + fixed, bench.data(10 * SECTION_4_SIZES) + fixed),
            f"10 times {effort[0]}": (small + effort, small + [effort[0], effort[1] + "0"]),
            "10,000 values a group against 1,000": (bench.data(10 * [1_000]), bench.data(10 * [10_000])),
        }
        for label, pair in cases.items():
            before, after = (bench.ours(*case, "--support", "0,1", "--method", method) for case in pair)
            show(f"{method}: {label}", after, f"{after.seconds / before.seconds:.1f} times the time")


def compile_time(bench: Bench) -> None:
    root = HERE.parent
    command = ["g++", "-std=c++20", "-O2", f"-I{root / 'include'}", "-I/usr/include/eigen3", "-c",
               str(root / "examples" / "quick_start.cpp"), "-o", str(bench.folder / "quick_start.o")]
    show("Compiling the quick start, g++ -O2", run_once(command))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="estimate_csv, built for this CPU")
    parser.add_argument("--portable", metavar="PROGRAM", help="estimate_csv, built with no CPU flags")
    parser.add_argument("--file", nargs=3, metavar=("FILE", "VALUE", "GROUPS"), help="also time this file")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.program, Path(folder), arguments.repeats)
        against_peers(bench, arguments.portable)
        scaling(bench)
        if arguments.file:
            file, value, groups = arguments.file
            for method in METHODS:
                cost = bench.ours(file, "--value", value, "--group", groups, "--method", method)
                show(f"{Path(file).name}: {method}", cost)
        compile_time(bench)


if __name__ == "__main__":
    main()
