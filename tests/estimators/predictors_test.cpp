// Groups that borrow by what describes them.
#include "support/fits.hpp"

namespace predictors_test {

using namespace support;

double trend(double x) { return 3 * std::sin(x / 6); }

// Forty groups of four values, along a number and across two levels.
GroupedData along_a_trend(bool with_predictors) {
  Rng rng(1);
  GroupedData data;
  for (int g = 0; g < 40; ++g) {
    const Path path{std::to_string(g)};
    data.add_group(path, normal_values(4, trend(g) + (g % 2 == 0 ? 1 : -1), 1, rng));
    if (!with_predictors) continue;
    data.set_predictor(path, "age", static_cast<double>(g));
    data.set_predictor(path, "side", g % 2 == 0 ? "even" : "odd");
  }
  return data;
}

double squared_error(const Posterior& fit) {
  double total = 0;
  for (std::size_t g = 0; g < fit.size(); ++g)
    total += std::pow(fit.density(g).mean() - trend(static_cast<double>(g)) - (g % 2 == 0 ? 1 : -1), 2);
  return total;
}

double width(const DensityDraws& draws) {
  return draws.mean().interval().upper - draws.mean().interval().lower;
}

TEST_CASE("Predictors sharpen small groups and place new ones", "[estimators]") {
  const Posterior fit = quick_fit("laplace", along_a_trend(true));
  check_sound(fit);
  CHECK(squared_error(fit) < 0.5 * squared_error(quick_fit("laplace", along_a_trend(false))));
  const DensityDraws inside = fit.new_group({}, {{"age", 9.5}, {"side", "odd"}});
  CHECK(inside.density().mean() == Approx(trend(9.5) - 1).margin(0.8));
  CHECK(width(fit.new_group({}, {{"age", 9.5}})) > 2 * width(inside));
  CHECK(width(fit.new_group({}, {{"age", 9.5}, {"side", "unheard of"}})) > 2 * width(inside));
  CHECK(width(fit.new_group({}, {{"age", 55.0}, {"side", "odd"}})) > 3 * width(inside));
  CHECK(width(fit.new_group()) > 3 * width(inside));
  CHECK_THROWS_WITH(fit.new_group({}, {{"height", 1.0}}), mentions("height"));
  CHECK_THROWS_WITH(fit.new_group({}, {{"age", "old"}}), mentions("must be a number"));
}

TEST_CASE("Predictors move the scale and take censored records", "[estimators]") {
  Rng rng(2);
  GroupedData data;
  for (int g = 0; g < 60; ++g) {
    const Path path{std::to_string(g)};
    for (const double x : normal_values(6, 0, std::exp(g / 30.0), rng))
      data.add(path, x < 6 ? Record::exact(x) : Record::above(6));
    data.set_predictor(path, "dose", static_cast<double>(g));
  }
  const Posterior fit = quick_fit("laplace", data);
  const auto spread = [&](std::size_t g) { return fit.quantile(g, 0.5) - fit.quantile(g, 0.16); };
  CHECK(spread(5) == Approx(std::exp(5 / 30.0)).epsilon(0.35));
  CHECK(spread(55) == Approx(std::exp(55 / 30.0)).epsilon(0.35));
}

TEST_CASE("Only laplace takes predictors", "[estimators]") {
  const std::string method = GENERATE(as<std::string>{}, "published", "adaptive");
  CHECK_THROWS_WITH(quick_fit(method, along_a_trend(true)),
                    mentions(method) && mentions("predictors") && mentions("laplace"));
}

}  // namespace predictors_test
