// What records do not show, and values that are not smooth.
#include <boost/random/poisson_distribution.hpp>

#include "support/fits.hpp"

namespace unseen_test {

using namespace support;

bool holds(const WeightedSample& draws, double truth) {
  return draws.interval().lower <= truth && truth <= draws.interval().upper;
}

TEST_CASE("Intervals hold when a limit hides much of each group", "[estimators][slow]") {
  const double shape = GENERATE(0.8, 3.0);
  const double limit = std::pow(-std::log(0.4), 1 / shape);
  Rng rng(1);
  int held = 0;
  for (int set = 0; set < 5; ++set) {
    const Posterior fit = quick_fit("laplace", groups_of(4, 400, [&](double) {
                                      const double x = std::pow(-std::log(rng.uniform()), 1 / shape);
                                      return x < limit ? Record::exact(x) : Record::above(limit);
                                    }));
    CHECK_THAT(warning_text(fit, Warning::Kind::unseen_range), mentions("% of group") && mentions("1 more"));
    for (std::size_t g = 0; g < fit.size(); ++g) {
      held += holds(fit.draws(g).mean(), std::tgamma(1 + 1 / shape)) ? 1 : 0;
      held += holds(fit.draws(g).quantile(0.99), std::pow(std::log(100), 1 / shape)) ? 1 : 0;
      CHECK(fit.survival(g, limit) == Approx(0.4).margin(0.1));
    }
  }
  CHECK(held >= 32);
}

TEST_CASE("No amount of seen data pins down an unseen tail", "[estimators]") {
  GroupedData data;
  for (int bin = 0; bin < 20; ++bin)
    data.add({"a"}, {bin / 20.0, (bin + 1) / 20.0,
                     std::round(1e7 * (std::exp(-bin / 20.0) - std::exp(-(bin + 1) / 20.0)))});
  data.add({"a"}, {1, detail::infinity, std::round(1e7 * std::exp(-1))});
  const DensityDraws draws = quick_fit("laplace", data).draws(0);
  CHECK(draws.quantile(0.5).interval().upper < 1.02 * draws.quantile(0.5).interval().lower);
  CHECK(draws.quantile(0.99).interval().upper > 2 * draws.quantile(0.99).interval().lower);
  CHECK(holds(draws.mean(), 1));
}

TEST_CASE("Discrete values have probabilities and lattice points for quantiles", "[estimators]") {
  const std::string method = GENERATE(as<std::string>{}, "laplace", "adaptive");
  Rng rng(1);
  const GroupedData data =
      groups_of(3, 500, [&](double g) { return 0.1 * boost::random::poisson_distribution<int>(1 + g)(rng); });
  const Posterior fit = quick_fit(method, data, {.discrete = true});
  CHECK(fit.diagnostics().step.value_or(0) == Approx(0.1));
  const Density density = fit.density(1);
  CHECK(std::exp(density.log_pdf(0.3)) == Approx(0.18).margin(0.07));
  CHECK(density.cdf(0.3) - density.cdf(0.29) == Approx(std::exp(density.log_pdf(0.3))));
  CHECK(density.log_pdf(0.25) == -detail::infinity);
  CHECK(density.cdf(-0.1) < 1e-12);
  CHECK(density.quantile(0.5) == 0.2);
  CHECK(std::isfinite(density.log_pdf(5)));
  CHECK(density.mean() == Approx(0.2).margin(0.03));
  CHECK_THROWS_WITH(quick_fit(method, two_regions(), {.discrete = true}), mentions("lattice"));
}

TEST_CASE("A quantile that falls in a heap is the heap's value", "[estimators]") {
  Rng rng(1);
  const Posterior fit = quick_fit("laplace", groups_of(3, 1'000, [&](double) {
                                    return rng.uniform() < 0.3 ? 40 : 41 + 8 * rng.normal();
                                  }));
  CHECK(fit.quantile(0, 0.45) == Approx(40).margin(0.01));
  CHECK(fit.cdf(0, 40.001) - fit.cdf(0, 39.999) == Approx(0.3).margin(0.06));
}

}  // namespace unseen_test
