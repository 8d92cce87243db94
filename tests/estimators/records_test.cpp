// Counts, weights, limits, bins and atoms.
#include "support/fits.hpp"

namespace records_test {

using namespace support;

TEST_CASE("A counted record gives the result of its copies", "[estimators]") {
  FOR_EACH_METHOD(method);
  Rng rng(1);
  GroupedData counted;
  GroupedData copies;
  for (int i = 0; i < 60; ++i) {
    const Path path{std::to_string(i % 3)};
    const double x = rng.normal();
    counted.add(path, Record{x, x, 1.0 + i % 4});
    for (int k = 0; k <= i % 4; ++k) copies.add(path, x);
  }
  CHECK(gap(quick_fit(method, counted).density(1).values(), quick_fit(method, copies).density(1).values()) ==
        0);
}

TEST_CASE("Weights match R's svymean in any unit", "[estimators]") {
  const Reference sample("survey_sample");
  const Reference expected("survey_mean");
  const Vector<double> values = sample["value"];
  const Vector<double> weights = sample["weight"];
  const auto fit_in = [&](double unit) {
    GroupedData data;
    for (Index i = 0; i < values.size(); ++i)
      data.add({sample.text("group")[i]}, Record{values[i], values[i], 1, unit * weights[i]});
    return estimate_by("laplace", data, {.accepted = 600});
  };
  const Posterior fit = fit_in(1);
  for (Index g = 0; g < 2; ++g) {
    const WeightedSample mean = fit.draws(expected.text("group")[g]).mean();
    CHECK(mean.mean() == Approx(expected["mean"][g]).margin(0.5 * expected["se"][g]));
    CHECK(mean.sd() == Approx(expected["se"][g]).epsilon(0.25));
  }
  CHECK(gap(fit_in(1e-3).density(0).values(), fit.density(0).values()) < 1e-9);
  CHECK_THROWS_WITH(quick_fit("adaptive", fit.data()), mentions("sampling weights") && mentions("laplace"));
}

TEST_CASE("Unfinished durations match R's survfit", "[estimators]") {
  const Reference sample("survival_sample");
  const Reference expected("survival_curve");
  const Vector<double> times = sample["time"];
  GroupedData data;
  for (Index i = 0; i < times.size(); ++i)
    data.add({sample.text("group")[i]},
             sample.text("event")[i] == "1" ? Record::exact(times[i]) : Record::above(times[i]));
  const Posterior fit = estimate_by("", data, {.accepted = 600}, {.support = {.lower = 0}});
  CHECK_THAT(all_notes(fit), mentions("rests on the prior"));
  for (Index i = 0; i < expected["time"].size(); ++i) {
    CAPTURE(i);
    const double time = expected["time"][i];
    const WeightedSample survival =
        fit.draws(expected.text("group")[i]).functional([=](const Density& f) { return f.survival(time); });
    // A smooth curve differs from Kaplan and Meier's steps by part of their error, and has less of its own.
    CHECK(survival.mean() == Approx(expected["survival"][i]).margin(2 * expected["se"][i]));
    CHECK(survival.sd() / expected["se"][i] == Approx(0.85).margin(0.3));
  }
}

TEST_CASE("The limit of an open record does not cap the mean", "[estimators]") {
  Rng rng(1);
  const Posterior fit = estimate_by("", groups_of(8, 500, [&](double) {
                                      const double x = 100 * std::exp(rng.normal());
                                      return x < 129 ? Record::exact(x) : Record::above(129);
                                    }));
  const auto [lower, upper] = fit.draws(0).mean().interval();
  CHECK((lower < 164.9 && 164.9 < upper));
}

TEST_CASE("A billion values in bins give the mean and claim no more than bins show", "[estimators]") {
  const std::string method = GENERATE(as<std::string>{}, "adaptive", "laplace");
  CAPTURE(method);
  const auto cdf = [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; };
  const Values edges{-HUGE_VAL, -2, -1, 0, 1, 2, 3, 4, HUGE_VAL};
  GroupedData data;
  for (const double mean : {0.3, 0.9, 1.6}) {
    for (std::size_t b = 0; b + 1 < edges.size(); ++b) {
      data.add({std::to_string(mean)},
               Record{edges[b], edges[b + 1],
                      std::round(1e9 * (cdf(edges[b + 1] - mean) - cdf(edges[b] - mean)))});
    }
  }
  const Posterior fit = quick_fit(method, data);
  const auto [lower, upper] = fit.draws(1).mean().interval();
  CHECK((lower < 0.9 && 0.9 < upper && upper - lower < 0.1));
  CHECK(fit.density(1).sd() == Approx(1).margin(0.03));
  CHECK(fit.hidden(1).back() == Interval{4, HUGE_VAL});
}

TEST_CASE("ABC takes rounded values that miss the lattice", "[estimators]") {
  const Posterior fit = quick_fit("adaptive", two_regions(), {}, {.observation = Rounding(0.5)});
  CHECK(fit.density("s5").mean() == Approx(14).margin(0.7));
}

TEST_CASE("An atom has its own probability and counts in every summary", "[estimators]") {
  FOR_EACH_METHOD(method);
  Rng rng(1);
  GroupedData data = groups_of(4, 300, [&](double) { return rng.uniform() < 0.4 ? 0 : 10 + rng.normal(); });
  data.add_group({"dry"}, {0, 0});
  CHECK_THAT(warning_text(quick_fit(method, data), Warning::Kind::pile), mentions("--atoms 0"));

  const Posterior fit = quick_fit(method, data, {.atoms = {0}});
  const Density density = fit.density(0);
  const double mass = density.atoms().at(0).mass;
  CHECK(mass == Approx(0.4).margin(0.1));
  CHECK(fit.draws(0).atom(0).sd() == Approx(0.025).margin(0.01));
  CHECK(density.cdf(0) - density.cdf(-1e-9) == Approx(mass));
  CHECK(density.mean() == Approx(10 * (1 - mass)).margin(0.2));
  CHECK(density.quantile(0.2) == 0);
  CHECK(fit.density("dry").atoms().at(0).mass == Approx(0.5).margin(0.15));
  double zeros = 0;
  for (int i = 0; i < 10'000; ++i) zeros += density.sample(rng) == 0 ? 1e-4 : 0;
  CHECK(zeros == Approx(mass).margin(0.025));
}

TEST_CASE("A bad record is refused and changes nothing", "[estimators]") {
  GroupedData data;
  CHECK_THROWS_WITH(data.add({"a"}, Record{1, 1, 1, -2}, 7), mentions("weight on line 7 is -2"));
  CHECK_THROWS_WITH(data.add({"a"}, Record{1, 1, 2.5}), mentions("is 2.5") && mentions("whole number"));
  CHECK_THROWS_WITH(data.add({"a"}, Record{3, 2}), mentions("upper end"));
  CHECK(data.size() == 0);
}

}  // namespace records_test
