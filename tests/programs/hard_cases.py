"""Files whose records hide a range, hold few values, come from other programs or pose a question (needs NumPy).

Usage: hard_cases.py TOPIC PROGRAM [OPTION ...]
TOPIC is unseen, discrete, exports, questions, or the name of one case.
"""
import concurrent.futures
import pathlib
import tempfile

import numpy as np

from cases import case, clean, expect, long, main, near, saved

HARD = {}
QUANTILES = ("--quantiles", "0.01,0.5,0.95")


def holds(fit, group, column, truth):
    """The interval holds the truth, give or take a quarter of its width."""
    lower, upper = fit.get(group, f"{column}_lower"), fit.get(group, f"{column}_upper")
    slack = (upper - lower) / 4 if np.isfinite(upper - lower) else 0
    expect(lower - slack <= truth <= upper + slack,
           f"{group}'s {column} is {lower:.4g} to {upper:.4g}, without {truth:.4g}")


def bins(groups, edges):
    return [("g", "v", "top", "k"), *((name, low, "" if high == np.inf else high, k) for name, values in groups.items()
                                      for low, high, k in zip(edges, edges[1:], np.histogram(values, edges)[0]))]


BINNED = ("--upper", "top", "--count", "k")


def probability(fit, group, x):
    return sum(float(row["mean"]) for row in fit.table("atoms.csv") if row["group"] == group and float(row["x"]) == x)


@case("unseen", HARD)
def a_full_top_bracket(run, r):
    groups = {name: r.lognormal(centre, 0.7, 4000) for name, centre in (("a", 3.8), ("b", 4.1), ("rich", 4.6))}
    fit = run(bins(groups, [0, 10, 15, 25, 35, 50, 75, np.inf]), *BINNED)
    holds(fit, "rich", "mean", np.exp(4.6 + 0.7**2 / 2))
    fit.says("rich", "75")


@case("unseen", HARD)
def a_quantile_past_the_last_value(run, r):
    rows = long({name: [v if v < 4 else ">4" for v in r.lognormal(0, 1, 500)] for name in "ab"})
    run(rows, "--quantiles", "0.5,0.99").says('of "a" lies above 4', "quantile 0.99 lies there")
    expect("lies there" not in run(rows, "--quantiles", "0.5").messages, "a quantile within the data is doubted")


@case("unseen", HARD)
def all_in_the_last_bucket(run, r):
    groups = {**{name: r.lognormal(1, 0.6, 500) for name in "abc"}, "stuck": r.lognormal(5, 0.6, 500)}
    fit = run(bins(groups, [0, 0.5, 1, 2, 5, 10, 20, np.inf]), *BINNED, *QUANTILES)
    expect(fit.get("stuck", "mean_lower") >= 20,
           f"the mean may be {fit.get('stuck', 'mean_lower'):.4g}, below every value")
    expect(fit.get("stuck", "q0.5_upper") >= 150,
           f"the median is at most {fit.get('stuck', 'q0.5_upper'):.4g}, on no evidence")
    fit.says("stuck", "20")


@case("unseen", HARD)
def few_failures(run, r):
    rows = [(name, f"{min(t, 5000):.1f}", int(t < 5000)) for name in "abc" for t in 60_000 * r.weibull(1.5, 1500)]
    fit = run([("g", "v", "failed"), *rows], "--event", "failed", *QUANTILES)
    holds(fit, "a", "q0.01", 2794)
    holds(fit, "a", "q0.5", 46_993)
    holds(fit, "a", "mean", 54_165)
    expect(fit.get("a", "mean") >= fit.get("a", "median") / 2, "a positive value's mean is under half of its median")


@case("unseen", HARD)
def timeouts(run, r):
    groups = {f"h{i}": list(r.lognormal(4, 0.5, 300)) for i in range(5)}
    groups["h0"][:30] = [">30000"] * 30
    fit = run(long(groups), *QUANTILES)
    fit.agrees_with_sample("h1", groups["h1"])
    expect(fit.get("h0", "mean") >= 2500, f"the mean is {fit.get('h0', 'mean'):.4g}, though a tenth is over 30,000")
    expect(fit.get("h0", "q0.95_upper") >= 3 * fit.get("h0", "q0.95_lower"),
           "the 95th percentile is narrow, on no evidence")


@case("unseen", HARD)
def a_well_with_no_detects(run, r):
    groups = {f"w{i}": [v if v > 0.5 else "<0.5" for v in r.lognormal(r.normal(0.3, 0.5), 0.8, 24)] for i in range(6)}
    fit = run(long({**groups, "pure": ["<0.5"] * 24}))
    expect(0 <= fit.get("pure", "mean") <= 0.5, f"the mean concentration is {fit.get('pure', 'mean'):.3g}")


@case("unseen", HARD)
def two_peaks_and_early_limits(run, r):
    def rows(name, n):
        times = np.where(r.random(n) < 0.5, r.normal(10, 1, n), r.normal(40, 3, n)).clip(0.1)
        return [(name, f"{min(t, stop):.3f}", int(t < stop), k)
                for t, stop, k in zip(times, r.uniform(0.5, 14, n), r.integers(1, 4, n))]

    run([("g", "v", "done", "k"), *rows("a", 600), *rows("b", 600)], "--event", "done", "--count", "k").says("warning")


def small_counts(r):
    return {name: r.poisson(rate, 400) for name, rate in (("a", 0.3), ("b", 0.8), ("c", 2))}


@case("discrete", HARD)
def counts_of_events(run, r):
    groups = small_counts(r)
    run(long(groups)).says("--discrete")
    fit = run(long(groups), "--discrete", *QUANTILES)
    near("the mean", fit.get("a", "mean"), groups["a"].mean(), 0.03)
    near("the median", fit.get("a", "median"), 0, 0)
    near("the probability of 0", probability(fit, "a", 0), 0.741, 0.06)
    near("the probability of -1", probability(fit, "a", -1), 0, 0)


@case("discrete", HARD)
def draws_of_counts(run, r):
    for row in run(long(small_counts(r)), "--discrete", "--draws", "--accepted", "20").table("draws.csv"):
        expect(None not in row and None not in row.values(), "the rows of draws.csv differ in length")
        near("a draw's probability", sum(float(row[name]) for name in row if name.startswith("atom:")), 1, 0.01)


@case("discrete", HARD)
def the_commonest_count_is_no_surprise(run, r):
    path = pathlib.Path(tempfile.mkdtemp(dir=run.folder), "fit")
    run(long(small_counts(r)), "--discrete", "--save", path)
    zero, nine = run(long({"a": [0, 9]}), "--load", path, "--score").table("scores.csv")
    near("the log probability of 0", float(zero["log_pdf"]), -0.3, 0.1)
    expect(-40 < float(nine["log_pdf"]) < -5, f"an unseen count scores {nine['log_pdf']}")


@case("discrete", HARD)
def three_price_plans(run, r):
    groups = {name: r.choice([10, 1000, 100_000], 300, p=[0.3, 0.4, 0.3]) for name in "abc"}
    near("the median", run(long(groups)).get("a", "median"), 1000, 30)


@case("discrete", HARD)
def answers_heaped_on_tens(run, r):
    def answers(n):
        values = r.gamma(4, 5, n)
        return np.where(r.random(n) < 0.6, 10 * np.ceil(values / 10), np.ceil(values))
    population = answers(10**6)
    fit = run(long({name: answers(3000) for name in "abc"}), "--quantiles", "0.25,0.5,0.75,0.9")
    for p in (0.25, 0.5, 0.75, 0.9):
        truth = np.quantile(population, p)
        expect(fit.get("a", f"q{p}_lower") - 0.5 <= truth <= fit.get("a", f"q{p}_upper") + 0.5,
               f"q{p} is {fit.get('a', f'q{p}_lower'):.3g} to {fit.get('a', f'q{p}_upper'):.3g}, not {truth:g}")


EDGES = [0, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, np.inf]


def latencies(r):
    return {name: r.lognormal(centre, 0.8, 2000) for name, centre in (("a", -3.2), ("b", -2.8), ("c", -3.5))}


def running(groups, unit=1):
    return [("g", "v", "k"), *((name, "+Inf" if top == np.inf else top, unit * np.sum(values <= top))
                               for name, values in groups.items() for top in EDGES[1:])]


@case("exports", HARD)
def buckets_with_running_totals(run, r):
    groups = latencies(r)
    fit = run(running(groups), "--count", "k", "--cumulative", "--support", "0,inf")
    fit.equals(run(bins(groups, EDGES), *BINNED, "--support", "0,inf"))


@case("exports", HARD)
def running_totals_taken_for_counts(run, r):
    rows = [(name, f"{v:.3f}", 10 * (i + 1)) for name in "abc"
            for i, v in enumerate(np.sort(r.lognormal(1.4, 0.8, 60)))]
    run([("g", "v", "k"), *rows], "--count", "k").says("--cumulative")


@case("exports", HARD)
def counts_with_fractions(run, r):
    groups = latencies(r)
    fit = run(running(groups, 1.0169), "--count", "k", "--cumulative")
    near("the median", fit.get("a", "median"), np.exp(-3.2), 0.003)


def durations(r):
    return [(name, f"{min(t, stop):.4f}", t < stop) for name in "abc"
            for t, stop in zip(10 * r.weibull(1.5, 400), r.uniform(0, 25, 400))]


@case("exports", HARD)
def a_column_that_marks_the_censored(run, r):
    rows = durations(r)
    marked = [("g", "v", "CNSR"), *((g, v, int(not done)) for g, v, done in rows)]
    run(marked, "--event", "CNSR").says("--censored")
    run(marked, "--censored", "CNSR").equals(
        run([("g", "v", "done"), *((g, v, int(d)) for g, v, d in rows)], "--event", "done"))


@case("exports", HARD)
def a_column_that_marks_the_detected(run, r):
    rows = [(name, f"{max(v, 0.8):.4f}", v > 0.8) for name in "abc" for v in r.lognormal(0, 1, 300)]
    marked = [("g", "v", "Detected"), *((g, v, "TRUE" if seen else "FALSE") for g, v, seen in rows)]
    run(marked, "--event", "Detected").says("--detected")
    run(marked, "--detected", "Detected").equals(
        run([("g", "v"), *((g, v if seen else f"<{v}") for g, v, seen in rows)]))


@case("exports", HARD)
def late_entry(run, r):
    rows = [(name, f"{min(age, entry + 15):.2f}", f"{entry:.2f}", int(age < entry + 15)) for name in "abc"
            for age, entry in zip(80 * r.weibull(5, 3000), r.uniform(0, 100, 3000) ** 0.5 * 9.5) if age > entry + 0.01]
    fit = run([("g", "v", "joined", "died"), *rows], "--event", "died", "--entry", "joined", *QUANTILES)
    near("the median", fit.get("a", "median"), 74.3, 2.5)


@case("exports", HARD)
def a_blank_middle_level(run, r):
    paths = [("US", "TX", "Austin"), ("US", "CA", "Fresno"), ("SG", "", "Singapore")]
    fit = run([("country", "state", "g", "v"), *((*path, v) for path in paths for v in r.normal(20, 3, 30))],
              columns=["--value", "v", "--group", "country,state,g"])
    expect(any("Singapore" in row["group"] for row in fit.table("summary.csv")), "a city with no state is dropped")


@case("exports", HARD)
def an_empty_total_row(run, r):
    rows = long(clean(r))
    fit = run(rows + [("Total", "")])
    near("the mean rank", np.mean([fit.get(name, "rank") for name in "abc"]), 2, 0.01)


@case("exports", HARD)
def dates_as_values(run, r):
    def days():
        return [str(np.datetime64("2024-03-01") + int(d)) for d in r.integers(0, 90, 30)]

    run(long({name: days() for name in "ab"}), status=2).says(" date")


@case("questions", HARD)
def is_the_tail_slower(run, r):
    groups = {"control": r.lognormal(3, 0.4, 4000), "same": r.lognormal(3, 0.4, 4000),
              "wider": r.lognormal(3, 0.6, 4000)}
    rows = run(long(groups), "--compare", "control", "--quantiles", "0.95").table("comparisons.csv")

    def get(group, statistic, column):
        return next(float(row[column]) for row in rows if (row["group"], row["statistic"]) == (group, statistic))

    near("the difference at the 95th percentile", get("wider", "q0.95", "difference"), 15.1, 3)
    near("its interval's width", get("wider", "q0.95", "upper") - get("wider", "q0.95", "lower"), 4.5, 2)
    near("the probability that it is greater", get("wider", "q0.95", "probability_greater"), 1, 0.01)
    near("the difference of equal medians", get("same", "median", "difference"), 0, 0.7)


@case("questions", HARD)
def a_misspelt_baseline(run, r):
    groups = {"control": r.normal(0, 1, 20), "treated": r.normal(0, 1, 20)}
    run(long(groups), "--compare", "Contrl", status=2).says('the nearest is "control"')


@case("questions", HARD)
def only_the_summary(run, r):
    rows = long(clean(r))
    brief, full = run(rows, *QUANTILES, "--summary-only"), run(rows, *QUANTILES)
    brief.equals(full)
    near("q0.95", brief.get("a", "q0.95"), full.get("a", "q0.95"), 0.1 * full.width("a"))
    written = sorted(path.name for path in brief.out.iterdir())
    expect(written == ["in.csv", "summary.csv"], f"the folder holds {written}")


@case("questions", HARD)
def a_new_group_by_its_predictor(run, r):
    path = pathlib.Path(tempfile.mkdtemp(dir=run.folder), "fit")
    rows = [(f"g{age}", f"{v:.2f}", age) for age in range(2, 41, 2) for v in r.normal(80 + 2 * age, 3, 12)]
    run([("g", "v", "age"), *rows], "--predictors", "age", "--save", path)
    scored = run([("g", "v", "age"), ("young", 90, 5), ("old", 90, 35), ("older", 180, 50)], "--load", path, "--score")
    young, old, _ = scored.table("scores.csv")
    near("the share above a typical value", float(young["survival"]), 0.5, 0.25)
    near("the share above a value that is far too low", float(old["survival"]), 1, 0.01)
    scored.says("beyond the range", "2 to 40", '"older"')
    run([("g", "v", "age"), ("g2", 84, 3)], "--load", path, status=2).says('"age"', "must stay 2")


@case("questions", HARD)
def new_rows_after_a_level_shift(run, r):
    path = saved(run, {f"h{i}": r.lognormal(3, 0.3, 400) for i in range(6)})
    fit = run(long({"h0": r.lognormal(3.5, 0.3, 100), "h1": r.lognormal(3, 0.3, 100)}), "--load", path)
    fit.says("h0")
    expect("h1" not in fit.messages, "an unchanged host is named")


@case("questions", HARD)
def two_updates_at_once(run, r):
    path = saved(run, clean(r))
    batches = {name: long({name: r.normal(20, 3, 40)}) for name in ("x", "y", "z")}
    with concurrent.futures.ThreadPoolExecutor() as pool:
        list(pool.map(lambda rows: run(rows, "--load", path, "--save", path), batches.values()))
    kept = {row["group"] for row in run(long({"a": [20]}), "--load", path).table("summary.csv")}
    expect(kept >= set(batches), f"the fit kept only {', '.join(sorted(kept))}")


if __name__ == "__main__":
    main(HARD, __doc__)
