#!/usr/bin/python3
"""Do intervals hold when groups borrow by predictors, and what does a useless one cost? (Debian: python3-numpy)

Usage: predictors.py [--repeats N] PROGRAM

Each data set has 60 groups of 3 to 20 normal values. A group's mean is a signal plus an effect of its own.
  mean, q0.9   the share of 95% intervals that hold the truth
  error        the root mean squared error of the means, over that of a fit that is not told the predictor
"""
import argparse
import csv
import subprocess
import tempfile

import numpy as np

GROUPS = 60
Z_90 = 1.2816


def fit(program: str, rows: list[str], flags: list[str]) -> dict[str, dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        with open(f"{folder}/in.csv", "w") as file:
            file.writelines(["group,by,value\n", *rows])
        subprocess.run([program, f"{folder}/in.csv", "--value", "value", "--group", "group", "--quantiles", "0.9",
                        "--summary-only", "--out", folder, *flags], check=True, capture_output=True)
        with open(f"{folder}/summary.csv", encoding="utf-8-sig") as file:
            return {row["group"]: row for row in csv.DictReader(file)}


def measure(program: str, kind: str, seed: int) -> list[list[float]]:
    """A row for each group: whether each interval held, and the squared errors with and without the predictor."""
    rng = np.random.default_rng(seed)
    x, level, effects = rng.uniform(0, 1, GROUPS), rng.integers(0, 6, GROUPS), rng.normal(0, 1, 6)
    signal = {"trend": 1.5 * np.sin(5 * x), "factor": effects[level], "noise": np.zeros(GROUPS)}[kind]
    means, sds = signal + rng.normal(0, 0.3, GROUPS), np.exp(0.2 * signal + rng.normal(0, 0.1, GROUPS))
    rows = [f"g{g},{f'L{level[g]}' if kind == 'factor' else x[g]},{value}\n"
            for g in range(GROUPS) for value in rng.normal(means[g], sds[g], rng.integers(3, 21))]
    told, blind = fit(program, rows, ["--predictors", "by"]), fit(program, rows, [])

    def holds(g: int, name: str, truth: float) -> float:
        return float(float(told[f"g{g}"][f"{name}_lower"]) <= truth <= float(told[f"g{g}"][f"{name}_upper"]))

    return [[holds(g, "mean", means[g]), holds(g, "q0.9", means[g] + Z_90 * sds[g]),
             *((float(each[f"g{g}"]["mean"]) - means[g]) ** 2 for each in (told, blind))] for g in range(GROUPS)]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("program")
    arguments = parser.parse_args()
    print(f"{'':8}{'mean':>7}{'q0.9':>7}{'error':>7}")
    for kind in ("trend", "factor", "noise"):
        rows = [row for seed in range(arguments.repeats) for row in measure(arguments.program, kind, seed)]
        mean, quantile, told, blind = np.mean(rows, axis=0)
        print(f"{kind:8}{mean:7.3f}{quantile:7.3f}{np.sqrt(told / blind):7.3f}", flush=True)


if __name__ == "__main__":
    main()
