// Groups that do not overlap, stray values, narrow peaks and tails.
#include <boost/math/distributions/normal.hpp>
#include <boost/random/gamma_distribution.hpp>

#include <kindred/checks/fit_check.hpp>
#include <kindred/model/grid_points.hpp>

#include "support/fits.hpp"

namespace shapes_test {

using namespace support;
using enum Warning::Kind;

#define FOR_EACH_OWN_METHOD(name)                                              \
  const std::string name = GENERATE(as<std::string>{}, "adaptive", "laplace"); \
  CAPTURE(name)

TEST_CASE("Distant groups keep their own mean and sd and peak", "[estimators]") {
  FOR_EACH_OWN_METHOD(method);
  Rng rng(1);
  const GroupedData data = groups_of(2, 60, [&](double g) { return 1'000 * g + rng.normal(); });
  const Posterior fit = quick_fit(method, data);
  check_sound(fit);
  CHECK_FALSE((warns(fit, poor_fit) || warns(fit, coarse_grid) || warns(fit, stray_values)));
  for (const std::size_t g : {0, 1}) {
    const double centre = 1'000 * static_cast<double>(g);
    CHECK(fit.density(g).mean() == Approx(centre).margin(0.6));
    CHECK(fit.density(g).sd() == Approx(1).margin(0.35));
    CHECK(fit.pdf(g, centre) == Approx(0.4).margin(0.13));
    CHECK(fit.band(g).upper.size() == fit.grid().size());
  }
  CHECK(warns(quick_fit("published", data), poor_fit));
}

TEST_CASE("Groups thirty orders of magnitude apart are each resolved", "[estimators]") {
  Rng rng(1);
  const auto level = [](double g) { return std::pow(10, 5 * g - 15); };
  const Posterior fit = quick_fit(
      "laplace", groups_of(7, 30, [&](double g) { return level(g) * std::exp(0.2 * rng.normal()); }));
  check_sound(fit);
  for (std::size_t g = 0; g < fit.size(); ++g)
    CHECK(fit.density(g).mean() / level(static_cast<double>(g)) == Approx(1.02).margin(0.2));
}

// Gamma densities of very different skew. The first group has most of its values close to 0.
GroupedData skewed_unlike(double least_shape, std::uint64_t seed) {
  Rng rng(seed);
  return groups_of(8, 400, [&](double g) {
    return boost::random::gamma_distribution<double>(least_shape * std::pow(2.4, g))(rng);
  });
}

TEST_CASE("A pile at the transform's origin does not swallow its group's mass", "[estimators]") {
  const Posterior fit = quick_fit("laplace", skewed_unlike(0.2, GENERATE(1, 2, 3)));
  CHECK(fit.density(0).mean() == Approx(0.2).margin(0.1));
  CHECK(fit.density(1).mean() == Approx(0.48).margin(0.16));
}

TEST_CASE("A wide group's borrowed tail does not rule its sd", "[estimators]") {
  const Posterior fit = quick_fit("laplace", skewed_unlike(0.3, GENERATE(1, 2, 3)), {.scale = Scale::log});
  CHECK(fit.density(0).sd() < 3 * std::sqrt(0.3));
}

TEST_CASE("A small far peak keeps its share in every small group", "[estimators]") {
  Rng rng(GENERATE(1, 2, 3));
  const Posterior fit =
      quick_fit("laplace", groups_of(20, 20, [&](double) {
                  return rng.uniform() < 0.1 ? 60 + 0.5 * rng.normal() : 10 + 2 * rng.normal();
                }));
  for (std::size_t g = 0; g < fit.size(); ++g) CHECK(fit.cdf(g, 35) == Approx(0.9).margin(0.15));
}

TEST_CASE("No draw puts mass far beyond a sharp upper edge", "[estimators]") {
  Rng rng(GENERATE(1, 2, 3));
  const Posterior fit = quick_fit(
      "laplace", groups_of(12, 60, [&](double g) { return 20 + g / 10 + 3 * std::log(rng.uniform()); }));
  for (std::size_t g = 0; g < fit.size(); ++g) CHECK(fit.draws(g).quantile(0.5).quantile(1) < 22);
}

TEST_CASE("A density with far too much mass in a tail contradicts its values", "[estimators]") {
  Rng rng(1);
  const Posterior fit =
      quick_fit("laplace", groups_of(4, 200, [&](double g) { return 100 * g + rng.normal(); }));
  const detail::Fit& model = detail::fit_of(fit);
  const detail::PreparedData data = detail::prepare_data(fit.data(), *model.facts().request);
  detail::DrawTable table = model.table(0, false);
  CHECK_FALSE(detail::contradicts(data, 0, table, fit.weights(), false));
  detail::add_points(table, {999, 1'000, 1'001});
  table.masses.row(table.grid.size() - 2).fill(0.001F);
  CHECK(detail::contradicts(data, 0, table, fit.weights(), false));
}

TEST_CASE("A value where the base expects none does not lift every group there", "[estimators]") {
  Rng rng(GENERATE(1, 5, 6));
  GroupedData data = groups_of(12, 60, [&](double) { return rng.normal(); });
  data.add({"0"}, 7.5);
  const Posterior fit = laplace_density_estimate(data, {.accepted = 400}, {.base = boost::math::normal(0, 1)},
                                                 Grid::regular(-5, 8, 96));
  CHECK(fit.survival(3, 5) < 0.02);
}

TEST_CASE("An outlier is named and changes no other group", "[estimators]") {
  FOR_EACH_OWN_METHOD(method);
  Rng rng(1);
  GroupedData data = groups_of(3, 50, [&](double) { return 10 + rng.normal(); });
  const Posterior clean = quick_fit(method, data);
  data.add({"1"}, 1e6);
  const Posterior fit = quick_fit(method, data);
  CHECK_THAT(warning_text(fit, stray_values), mentions("1000000 in group \"1\""));
  CHECK(fit.density(0).mean() == Approx(clean.density(0).mean()).margin(1e-3));
  CHECK(fit.density(0).sd() == Approx(clean.density(0).sd()).margin(1e-3));
  CHECK(fit.quantile(1, 0.5) == Approx(clean.quantile(1, 0.5)).margin(0.1));
  CHECK(fit.survival(1, 1e5) == Approx(1 / 51.0).epsilon(0.25));
}

TEST_CASE("Constant groups do not disturb the others", "[estimators]") {
  FOR_EACH_OWN_METHOD(method);
  Rng rng(1);
  const Posterior fit =
      quick_fit(method, groups_of(4, 40, [&](double g) { return g < 2 ? 5 + 2 * g : 6 + rng.normal(); }));
  check_sound(fit);
  CHECK(warns(fit, pile));
  CHECK(fit.density(1).mean() == Approx(7).margin(0.05));
  CHECK(fit.density(3).sd() == Approx(1).margin(0.4));
}

TEST_CASE("A narrow peak far from the bulk keeps its height", "[estimators]") {
  FOR_EACH_OWN_METHOD(method);
  Rng rng(1);
  const Posterior fit =
      quick_fit(method, groups_of(6, 600, [&](double) {
                  return rng.uniform() < 0.08 ? 60 + 0.5 * rng.normal() : 10 + 2 * rng.normal();
                }));
  check_sound(fit);
  CHECK(fit.pdf(0, 60) == Approx(0.064).epsilon(0.35));
  CHECK(fit.pdf(0, 35) < 1e-4);
}

TEST_CASE("A density is positive far out and its tail functions agree", "[estimators]") {
  FOR_EACH_METHOD(method);
  const Density density = quick_fit(method, two_regions()).density("s5");
  double last = 1;
  for (const double x : {20.0, 1e2, 1e4, 1e8}) {
    CAPTURE(x);
    CHECK(density.survival(x) < last);
    CHECK(density.survival(x) > 0);
    CHECK(std::isfinite(density.log_pdf(-x)));
    const double slope = (density.survival(x * (1 - 1e-6)) - density.survival(x * (1 + 1e-6))) / (2e-6 * x);
    CHECK(density.log_pdf(x) == Approx(std::log(slope)).margin(1e-3));
    last = density.survival(x);
  }
}

TEST_CASE("Intervals for the 99th percentile of small skewed groups are honest", "[estimators][slow]") {
  Rng rng(1);
  double covered = 0;
  for (int set = 0; set < 20; ++set) {
    const Posterior fit = quick_fit(
        "laplace", groups_of(10, 25, [&](double g) { return std::exp(0.2 * g + 0.8 * rng.normal()); }));
    for (std::size_t g = 0; g < fit.size(); ++g) {
      const double truth = std::exp(0.2 * static_cast<double>(g) + 0.8 * 2.3263);
      const auto [lower, upper] = fit.draws(g).quantile(0.99).interval();
      covered += lower <= truth && truth <= upper ? 1 / 200.0 : 0;
      CHECK(upper < 30 * lower);
    }
  }
  CHECK(covered > 0.85);
}

TEST_CASE("The method is laplace unless the options ask for simulations", "[estimators]") {
  CHECK(estimate_by("", two_regions(), {.accepted = 200}).diagnostics().method == "laplace");
  CHECK(quick_fit("", two_regions()).diagnostics().method == "adaptive");
}

}  // namespace shapes_test
