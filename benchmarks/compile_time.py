#!/usr/bin/env python3
"""What a user waits for, in units of the CPU time that compile_floor.cpp takes to compile.

Needs g++ and what examples/run needs. The first examples/run is timed by the clock, on two cores, in a copy of
the sources and without ccache, so run this on an idle machine.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent


@dataclass
class Cost:
    cpu: float
    clock: float
    gigabytes: float


def cost_of(*command: object) -> Cost:
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log,
                                 env={**os.environ, "CCACHE_DISABLE": "1"})
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            log.seek(0)
            sys.exit(f"{command[0]} failed:\n{log.read()}")
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 2**20)


def first_run(folder: Path) -> Cost:
    for name in ["include", "cmake", "examples"]:
        shutil.copytree(ROOT / name, folder / name)
    for name in ["CMakeLists.txt", "LICENSE"]:
        shutil.copy(ROOT / name, folder)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    return cost_of(folder / "examples" / "run")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--eigen", default="/usr/include/eigen3", help="the folder of Eigen's headers")
    parser.add_argument("--files-only", action="store_true", help="leave out examples/run")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        compiler = ["g++", "-std=c++20", "-O2", "-march=native", f"-I{ROOT / 'include'}", f"-I{arguments.eigen}",
                    "-c", "-o", str(folder / "object")]
        floor = cost_of(*compiler, HERE / "compile_floor.cpp")

        def show(what: str, seconds: float, cost: Cost) -> None:
            print(f"| {what} | {seconds / floor.cpu:.2f} | {seconds:.0f} | {cost.gigabytes:.1f} |", flush=True)

        print("| Build | Floors | Seconds | GB |\n|---|---|---|---|")
        show("The floor", floor.cpu, floor)
        quick_start, bare = ROOT / "examples" / "quick_start.cpp", folder / "bare.cpp"
        bare.write_text("#include <kindred/kindred.hpp>\n")
        for what, source in [("The quick start", quick_start), ("A file that only includes `kindred.hpp`", bare)]:
            for route, flag in [("header-only", "-U"), ("with `kindred::compiled`", "-D")]:
                cost = cost_of(*compiler, f"{flag}KINDRED_COMPILED", source)
                show(f"{what}, {route}", cost.cpu, cost)
        if not arguments.files_only:
            cost = first_run(folder)
            show("The first `examples/run`, by the clock", cost.clock, cost)
            show("The same, in CPU time", cost.cpu, cost)


if __name__ == "__main__":
    main()
