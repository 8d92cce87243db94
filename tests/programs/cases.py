"""Small files of the kinds that people bring, each with its right answer (Debian: python3-numpy).

Usage: cases.py TOPIC PROGRAM [OPTION ...]      TOPIC is shapes, records, saved, or the name of one case
"""
import csv
import pathlib
import subprocess
import sys
import tempfile
import zlib

import numpy as np

CASES = {}
TRAPEZOID = getattr(np, "trapezoid", None) or np.trapz


class Fault(Exception):
    pass


def case(topic, cases=CASES):
    return lambda function: cases.setdefault(function.__name__, (topic, function))[1]


def expect(holds, what):
    if not holds:
        raise Fault(what)


def near(name, got, right, tolerance):
    expect(abs(got - right) <= tolerance, f"{name} is {got:.4g}, not {right:.4g} +- {tolerance:.2g}")


def long(groups, cell="{:.7g}".format):
    """The rows of a file with columns g and v."""
    return [("g", "v"), *((name, v if isinstance(v, str) else cell(v))
                          for name, values in groups.items() for v in values)]


class Run:
    """One run of the program on `rows`, and what it wrote."""

    def __init__(self, command, folder, rows, *flags, status=0, columns=("--value", "v", "--group", "g")):
        self.out = pathlib.Path(tempfile.mkdtemp(dir=folder))
        with open(self.out / "in.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        try:
            done = subprocess.run([command[0], self.out / "in.csv", *columns, "--out", self.out, *flags, *command[1:]],
                                  capture_output=True, text=True, timeout=300)
        except subprocess.TimeoutExpired:
            raise Fault("no answer in 300 s") from None
        self.messages = done.stderr.replace(str(self.out), "")
        expect(done.returncode == status, f"exit status {done.returncode}: {self.messages.strip()[:110]}")

    def table(self, name):
        expect((self.out / name).exists(), f"no {name}")
        with open(self.out / name, newline="", encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    def get(self, group, column):
        return {row["group"]: float(row[column]) for row in self.table("summary.csv")}[group]

    def width(self, group):
        return self.get(group, "mean_upper") - self.get(group, "mean_lower")

    def curve(self, group):
        points = [(row["x"], row["mean"]) for row in self.table("densities.csv") if row["group"] == group]
        return np.array(points, float).T

    def pdf(self, group, x):
        return np.interp(x, *self.curve(group), 0, 0)

    def mass_below(self, group, limit):
        x, f = self.curve(group)
        points = np.append(x[x < limit], min(limit, x[-1]))
        return TRAPEZOID(np.interp(points, x, f), points) if x[0] < limit else 0.0

    def says(self, *words):
        expect(all(word in self.messages for word in words), f"no message names {' and '.join(words)}")

    def agrees_with_sample(self, group, values):
        sd = np.std(values, ddof=1)
        near(f"{group}'s mean", self.get(group, "mean"), np.mean(values), 2.5 * sd / np.sqrt(len(values)))
        near(f"{group}'s sd", self.get(group, "sd"), 1.1 * sd, 0.4 * sd)

    def equals(self, other):
        for row in other.table("summary.csv"):
            near("n", self.get(row["group"], "n"), float(row["n"]), 0)
            for column in ("mean", "mean_lower", "mean_upper", "median"):
                near(column, self.get(row["group"], column), float(row[column]), 0.1 * other.width(row["group"]))


def clean(r, mean=20, sd=3):
    return {name: np.round(r.normal(mean, sd, 40), 2) for name in "abc"}


@case("shapes")
def stray_value(run, r):
    groups = {"a": [*r.normal(10, 2, 40), 1e6], "b": r.normal(11, 2, 40)}
    fit = run(long(groups))
    fit.agrees_with_sample("b", groups["b"])
    near("a's median", fit.get("a", "median"), np.median(groups["a"]), 0.8)


@case("shapes")
def unlike_levels(run, r):
    groups = {f"l{level}": level * r.lognormal(0, 0.25, 50) for level in (10, 300, 1000, 100_000)}
    fit = run(long(groups))
    for name, values in groups.items():
        fit.agrees_with_sample(name, values)


@case("shapes")
def one_host_times_out(run, r):
    groups = {f"h{i}": r.lognormal(3, 0.3, 60) for i in range(6)}
    groups["h0"][:3] = r.normal(30_000, 5, 3)
    fit = run(long(groups))
    for name in list(groups)[1:]:
        fit.agrees_with_sample(name, groups[name])


@case("shapes")
def narrow_second_peak(run, r):
    groups = {name: [*r.normal(10, 2, 1840), *r.normal(60, 0.5, 160)] for name in "ab"}
    near("the density at 60", run(long(groups)).pdf("a", 60), 0.0638, 0.013)


@case("shapes")
def far_apart(run, r):
    fit = run(long({"a": r.normal(0, 1, 500), "b": r.normal(1000, 1, 500)}))
    near("a's peak", fit.pdf("a", 0), 0.399, 0.05)
    near("b's peak", fit.pdf("b", 1000), 0.399, 0.05)


@case("shapes")
def interval_with_two_humps(run, r):
    groups = {name: [*r.normal(2, 0.1, hits), *r.lognormal(4.4, 0.6, 2000 - hits)]
              for name, hits in (("a", 1800), ("b", 1500), ("c", 1000))}
    fit = run(long(groups))
    for name, values in groups.items():
        ratio = fit.width(name) / (3.92 * np.std(values) / np.sqrt(2000))
        near("the mean's interval, over the sample's", ratio, 1.05, 0.3)


@case("shapes")
def waiting_times(run, r):
    fit = run(long({name: r.exponential(5, 30) for name in "abcde"}))
    if fit.mass_below("a", 0) > 0.002:
        fit.says("--support")


@case("records")
def counts(run, r):
    rows = [(name, f"{v:.3f}", r.integers(0, 6)) for name, values in clean(r).items() for v in values]
    expanded = [("g", "v"), *(row[:2] for row in rows for _ in range(row[2]))]
    run([("g", "v", "k"), *rows], "--count", "k").equals(run(expanded))


@case("records")
def survey_weights(run, r):
    values = r.normal(0, 1.5, (3, 800))
    weights = np.exp(values**2 / 4.5 - (values - 1) ** 2 / 2)

    def rows(unit):
        return [("g", "v", "w"), *((f"g{i}", v, unit * w) for i in range(3) for v, w in zip(values[i], weights[i]))]

    fit = run(rows(1), "--weight", "w")
    near("the mean", fit.get("g0", "mean"), 1, 0.15)
    near("the interval's width", fit.width("g0"), 0.19, 0.1)
    run(rows(1000), "--weight", "w").equals(fit)


@case("records")
def non_detects(run, r):
    def cells():
        pairs = zip(r.lognormal(0, 1, 600), r.choice([0.5, 1.5], 600))
        return [f"<{limit}" if v < limit else v for v, limit in pairs]

    fit = run(long({name: cells() for name in "abc"}))
    near("the median", fit.get("a", "median"), 1, 0.17)
    near("n", fit.get("a", "n"), 600, 0)


@case("records")
def unfinished_durations(run, r):
    rows = [(name, min(t, stop), int(t < stop)) for name in "abc"
            for t, stop in zip(10 * r.weibull(1.5, 500), r.uniform(0, 25, 500))]
    near("the median", run([("g", "v", "done"), *rows], "--event", "done").get("a", "median"), 7.83, 0.9)


@case("records")
def income_brackets(run, r):
    edges = [0, 15, 25, 35, 50, 75, 100, 150, np.inf]
    rows = [(name, low, "" if high == np.inf else high, k) for name in "abc"
            for low, high, k in zip(edges, edges[1:], np.histogram(r.lognormal(4, 0.7, 4000), edges)[0])]
    fit = run([("g", "v", "top", "k"), *rows], "--upper", "top", "--count", "k")
    near("the median", fit.get("a", "median"), 54.6, 2.5)
    near("the mass below 150", fit.mass_below("a", 150), 0.926, 0.015)


@case("records")
def many_zeros(run, r):
    groups = {name: [0] * zeros + list(r.gamma(2, 3, 300 - zeros)) for name, zeros in (("a", 120), ("b", 60))}
    run(long(groups)).says("--atoms")
    fit = run(long(groups), "--atoms", "0")
    near("the mass at 0", float(next(row["mean"] for row in fit.table("atoms.csv") if row["group"] == "a")), 0.4, 0.04)
    near("the rest of the mass", fit.mass_below("a", 1e3), 0.6, 0.04)
    near("the mean", fit.get("a", "mean"), np.mean(groups["a"]), 0.4)


@case("records")
def capped_scores(run, r):
    run(long({name: np.minimum(r.normal(85, 13, 200), 100) for name in "abc"})).says("--atoms", "100")


@case("records")
def code_for_missing(run, r):
    rows = long(clean(r))
    coded = rows + [("a", -9999)] * 3
    run(coded).says("--missing", "-9999")
    run(coded, "--missing", "-9999").equals(run(rows))


@case("records")
def words_for_missing(run, r):
    rows = long(clean(r))
    run(rows + [("a", "NaN"), ("b", "null"), ("c", "#N/A")]).equals(run(rows))


@case("records")
def money_and_units(run, r):
    groups = clean(r, 1000, 100)
    for spelling in ("${:,.2f}", "{:.2f}%", "{:.2f} ms"):
        run(long(groups, spelling.format)).equals(run(long(groups)))


@case("records")
def mixed_units(run, r):
    run(long(clean(r), "{:.2f} kg".format) + [("a", "44.1 lb")], status=2).says("kg", "lb")


@case("records")
def race_times(run, r):
    groups = {name: np.round(values) for name, values in clean(r, 3700, 300).items()}
    run(long(groups, lambda s: f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}")).equals(run(long(groups)))


@case("records")
def a_column_for_each_group(run, r):
    groups = {name: np.round(r.normal(20, 3, n), 2) for name, n in (("a", 30), ("b", 12), ("c", 21))}
    rows = [list(groups), *([values[i] if i < len(values) else "" for values in groups.values()] for i in range(30))]
    run(rows, columns=["--wide"]).equals(run(long(groups)))


@case("records")
def error_names_the_line(run, r):
    rows = long(clean(r))
    rows.insert(56, ("b", 250))
    run(rows, "--support", "0,100", status=2).says("line 57", "250")


def saved(run, groups):
    path = pathlib.Path(tempfile.mkdtemp(dir=run.folder), "fit")
    run(long(groups), "--save", path)
    return path


@case("saved")
def score_new_values(run, r):
    path = saved(run, {f"h{i}": r.lognormal(3, 0.5, 200) for i in range(8)})
    fresh = {"h0": r.lognormal(3, 0.5, 5000), "h1": [300, 3000, 3e6], "unseen": r.lognormal(3, 0.5, 500)}
    rows = run(long(fresh), "--load", path, "--score").table("scores.csv")

    def column(group, name):
        return np.array([float(row[name]) for row in rows if row["group"] == group])

    near("the share above the 90th percentile", np.mean(column("h0", "survival") < 0.1), 0.1, 0.04)
    near("an unseen group's mean log density", column("unseen", "log_pdf").mean(), -3.73, 0.12)
    far = column("h1", "log_pdf")
    expect(np.isfinite(far).all() and (np.diff(far) < 0).all(), f"far values score {far}")


@case("saved")
def add_rows_and_a_group(run, r):
    old = {f"h{i}": r.normal(r.normal(20, 2), 3, 25) for i in range(20)}
    new = {"h0": r.normal(20, 3, 25), "newcomer": r.normal(22, 3, 4)}
    updated, whole = run(long(new), "--load", saved(run, old)), run(long(old) + long(new)[1:])
    for name in ("h0", "h5", "newcomer"):
        near(f"{name}'s n", updated.get(name, "n"), whole.get(name, "n"), 0)
        near(f"{name}'s mean", updated.get(name, "mean"), whole.get(name, "mean"), 0.15 * whole.width(name))


@case("saved")
def damaged_fit(run, r):
    path = saved(run, clean(r))
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1:]):
        path.write_bytes(damaged)
        run(long(clean(r)), "--load", path, "--score", status=2)


def main(cases=CASES, usage=__doc__):
    if len(sys.argv) < 3:
        sys.exit(usage)
    chosen = {name: function for name, (topic, function) in cases.items() if sys.argv[1] in (topic, name)}
    faults = []
    for name, function in chosen.items():
        with tempfile.TemporaryDirectory() as folder:
            def run(*args, **keywords):
                return Run(sys.argv[2:], folder, *args, **keywords)
            run.folder = folder
            try:
                function(run, np.random.default_rng(zlib.crc32(name.encode())))
            except Fault as fault:
                faults.append(name)
                print(f"{name}: {fault}", flush=True)
    print(f"{len(faults)} of {len(chosen)} fail", *faults, sep="; ")
    sys.exit(bool(faults) or not chosen)


if __name__ == "__main__":
    main()
