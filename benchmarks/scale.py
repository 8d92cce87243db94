#!/usr/bin/python3
"""Times estimate_csv on fleets of many hosts, beside a mixed model that gives each host only a mean.

Needs Debian's python3-numpy, and r-cran-lme4 for the mixed model. Each command runs once, as a whole process.
The aims at 100,000 groups: at most 2 GB, no slower than the mixed model, a report under 5 MB, and at most twelve
times the time of 10,000 groups. With --summary-only, they are a fifth of the mixed model's time, and twice that
time and 6 GB for a million groups.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from many_groups import write_fleet
from speed import HERE, Cost, run_once, show


def measure(program: list[str], groups: int, folder: Path, with_peer: bool) -> Cost:
    data, out = folder / "fleet.csv", folder / "out"
    write_fleet(groups, data)
    ours = run_once([program[0], str(data), "--value", "ms", "--group", "rack,host", "--out", str(out), *program[1:]])
    sizes = (f"{path.name} {path.stat().st_size / 1e6:.1f} MB" for path in sorted(out.iterdir()))
    show(f"{groups:,} groups: estimate_csv", ours, ", ".join(sizes))
    if with_peer:
        peer = run_once(["Rscript", str(HERE / "peers" / "lmer_means.R"), str(data)])
        show("  lme4, means alone", peer, f"estimate_csv takes {ours.seconds / peer.seconds:.2f} times as long")
    return ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", default="10000,100000", help="sizes of fleets, between commas")
    parser.add_argument("--alone", action="store_true", help="leave out the mixed model")
    parser.add_argument("program", help="estimate_csv, built for this CPU")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="more flags for it")
    arguments = parser.parse_args()
    with_peer = not arguments.alone and shutil.which("Rscript") is not None
    sizes = [int(size) for size in arguments.groups.split(",")]
    with tempfile.TemporaryDirectory() as folder:
        costs = [measure([arguments.program, *arguments.options], size, Path(folder), with_peer) for size in sizes]
    for i in range(1, len(sizes)):
        print(f"{sizes[i] / sizes[i - 1]:g} times the groups take {costs[i].seconds / costs[i - 1].seconds:.1f} times "
              f"the time and {costs[i].megabytes / costs[i - 1].megabytes:.1f} times the memory")


if __name__ == "__main__":
    main()
