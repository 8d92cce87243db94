#include <boost/math/distributions/normal.hpp>
#include <kindred/posterior/calibrate.hpp>

#include "support/fits.hpp"

namespace posterior_test {

using namespace support;

TEST_CASE("A posterior answers by position or name or path", "[posterior]") {
  FOR_EACH_METHOD(method);
  const Posterior fit = quick_fit(method, two_regions());
  CHECK(fit.diagnostics().method == method);
  CHECK(fit.pdf(4, 14) == fit.pdf("s4", 14));
  CHECK(fit.index({"high", "s4"}) == 4);
  CHECK_THROWS_WITH(fit.pdf("s9", 1), mentions("\"s9\""));
  CHECK_THROWS_WITH(fit.pdf(6, 1), mentions("group is 6"));
  CHECK_THROWS_WITH(fit.new_group({"middle"}), mentions("\"middle\""));
  CHECK_THROWS_WITH(fit.sigma(3), mentions("level is 3"));

  CHECK(fit.draws(5).mean().mean() == Approx(fit.density(5).mean()));
  CHECK(fit.draws(5).sd().mean() == Approx(1).margin(0.5));
  CHECK(fit.probability_greater("s5", "s2") > 0.99);
  CHECK(fit.probability_greater("s5", "s2", [](const Density& f) { return f.cdf(12); }) < 0.01);
  const Matrix<double> ranks = fit.rank_probabilities();
  for (Index g = 0; g < 6; ++g) CHECK(ranks.row(g).sum() == Approx(1));
  CHECK(ranks(3, 0) + ranks(4, 0) + ranks(5, 0) > 0.99);
  CHECK(fit.effective_sample_size() == Approx(1 / fit.weights().squaredNorm()));
  // The loop outlives the sample that it reads.
  double total = 0;
  for (const double alpha : fit.alpha(2).values()) total += alpha;
  CHECK(total > 0);

  Rng rng(1);
  double below = 0;
  for (int i = 0; i < 10'000; ++i) below += fit.sample(0, rng) < fit.quantile(0, 0.2);
  CHECK(below == Approx(2'000).margin(200));
}

TEST_CASE("Unadjusted draws are those of a fit without the adjustment", "[posterior]") {
  const std::string method = GENERATE(as<std::string>{}, "published", "adaptive");
  // Under the paper's model, where the curves hold all that differs between the groups.
  const Prior prior{.base = boost::math::normal(12, 2)};
  const Posterior adjusted = quick_fit(method, two_regions(), prior);
  const Posterior plain = quick_fit(method, two_regions(), prior, {.adjust = false});
  CHECK(gap(adjusted.unadjusted_draws(5).draw(3).values(), plain.draws(5).draw(3).values()) == 0);
  CHECK(band_area(adjusted, 5) < band_area(plain, 5));
  CHECK(plain.regression(5).terms.empty());
}

TEST_CASE("Calibration tells honest bands from overconfident ones", "[posterior][slow]") {
  const auto honest = [](const GroupedData& data) {
    return quick_fit("laplace", data, {}, {.grid_points = 40, .basis = 16});
  };
  const auto overconfident = [&](const GroupedData& data) {
    GroupedData repeated = data;
    for (std::size_t g = 0; g < 9 * data.size(); ++g) {
      for (const double x : data.values(g / 9)) repeated.add(data.path(g / 9), x);
    }
    return honest(repeated);
  };
  const Posterior fit = honest(two_regions());
  const Calibration good = calibrate(fit, honest);
  CHECK(good.coverage > 0.87);
  CHECK(good.standard_error > 0);
  CHECK(vector_of(good.group_coverage).mean() == Approx(good.coverage));
  CHECK(calibrate(fit, honest, {.level = 0.5}).coverage == Approx(0.5).margin(0.15));
  CHECK(calibrate(fit, overconfident).coverage < 0.7);
  CHECK_THROWS_WITH(calibrate(fit, honest, {.replicates = 1}), mentions("replicates is 1"));
}

}  // namespace posterior_test
