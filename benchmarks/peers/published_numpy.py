"""Speed baseline: the paper's section 4 in plain single-threaded NumPy (Debian: python3-numpy).

Usage: python3 published_numpy.py FILE --value COL --group COL --out DIR [--simulations N --accepted M]

The model is fixed: uniform base on [0, 1], 100 grid points, sigma ~ Gamma(3, 5), alpha ~ Gamma(1, 0.1).
Two short cuts favour the baseline: it fits no splines, and it rounds alpha to a ladder of cached factors.
"""
import argparse
import csv
import pathlib
from typing import Any

import numpy as np

Array = Any  # NumPy types most of these expressions as Any.

X = np.linspace(0, 1, 100)
WEIGHTS = np.r_[0.5, np.ones(98), 0.5] / 99
ALPHAS = np.geomspace(1e-3, 160, 300)
FLOOR = 1e-3


def factor(alpha: float) -> Array:
    values, vectors = np.linalg.eigh(np.exp(-alpha * (X[:, None] - X) ** 2))
    keep = values > 1e-9 * values[-1]
    return (vectors[:, keep] * np.sqrt(values[keep])).T


FACTORS = [factor(alpha) for alpha in ALPHAS]


def gaussian_process(rng: np.random.Generator, count: int) -> Array:
    root = FACTORS[min(int(np.searchsorted(ALPHAS, rng.exponential(10))), len(ALPHAS) - 1)]
    return rng.gamma(3, 1 / 5) * rng.standard_normal((count, len(root))) @ root


def density(z: Array) -> Array:
    f = 1 / (1 + np.exp(-z))
    return f / (f @ WEIGHTS)[..., None]


def simulate(rng: np.random.Generator, sizes: list[int]) -> tuple[Array, list[Array]]:
    z = gaussian_process(rng, len(sizes)) + gaussian_process(rng, 1) - 10
    f = density(z)
    cdf = np.c_[np.zeros(len(f)), np.cumsum(f[:, 1:] + f[:, :-1], axis=1)]
    return z, [np.interp(rng.random(n) * c[-1], c, X) for c, n in zip(cdf, sizes)]


def kde(sample: Array) -> Array:
    h = sample.std(ddof=1) * (4 / (3 * len(sample))) ** 0.2
    return np.exp(-0.5 * ((X[:, None] - sample) / h) ** 2).mean(axis=1) / (h * np.sqrt(2 * np.pi))


def regressors(log_kde: Array) -> Array:
    others = (log_kde.sum(axis=-2, keepdims=True) - log_kde) / (log_kde.shape[-2] - 1)
    return np.stack([np.ones_like(log_kde), log_kde, others], axis=-1)


def estimate(groups: list[Array], simulations: int, accepted: int,
             rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the adjusted densities, indexed (draw, group, point), and their weights."""
    observed = np.array([kde(group) for group in groups]) + FLOOR
    log_observed = np.log(observed)
    z = np.empty((simulations, *observed.shape), "f4")
    log_kde = np.empty_like(z)
    divergence = np.empty(simulations)
    for i in range(simulations):
        z[i], data = simulate(rng, [len(group) for group in groups])
        log_kde[i] = np.log(np.array([kde(sample) for sample in data]) + FLOOR)
        divergence[i] = (np.abs(log_kde[i] - log_observed) * observed).sum()

    order = np.argsort(divergence)
    best = order[:accepted]
    weights = 1 - (divergence[best] / divergence[order[accepted]]) ** 2
    weights /= weights.sum()

    z, design = z[best].astype("f8"), regressors(log_kde[best].astype("f8"))
    columns = design.transpose(1, 2, 3, 0)
    gram = (columns * weights) @ columns.transpose(0, 1, 3, 2)
    moments = (columns * weights) @ np.log(density(z)).transpose(1, 2, 0)[..., None]
    gamma = np.linalg.solve(gram, moments)[..., 0]
    return density(z - ((design - regressors(log_observed)) * gamma).sum(axis=-1)), weights


def weighted_quantile(draws: Array, weights: Array, level: float) -> Array:
    order = np.argsort(draws, axis=0)
    rank = (np.cumsum(weights[order], axis=0) < level).sum(axis=0, keepdims=True)
    return np.take_along_axis(draws, np.take_along_axis(order, rank, axis=0), axis=0)[0]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    for name in ("--value", "--group", "--out"):
        parser.add_argument(name, required=True)
    parser.add_argument("--simulations", type=int, default=50_000)
    parser.add_argument("--accepted", type=int, default=5_000)
    args, _ = parser.parse_known_args()

    groups: dict[str, list[float]] = {}
    with open(args.file, newline="") as file:
        for row in csv.DictReader(file):
            groups.setdefault(row[args.group], []).append(float(row[args.value]))
    samples = [np.array(values) for values in groups.values()]
    draws, weights = estimate(samples, args.simulations, args.accepted, np.random.default_rng(1))
    curves = [np.tensordot(weights, draws, 1)]
    curves += [weighted_quantile(draws, weights, p) for p in (0.025, 0.975)]

    pathlib.Path(args.out).mkdir(parents=True, exist_ok=True)
    with open(pathlib.Path(args.out, "densities.csv"), "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["group", "x", "mean", "lower", "upper"])
        for i, name in enumerate(groups):
            writer.writerows([name, *row] for row in zip(X, *(curve[i] for curve in curves)))


if __name__ == "__main__":
    main()
