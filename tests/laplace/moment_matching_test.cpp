// A small group's location and scale, against a fine grid and against known truths.
#include <kindred/laplace/moment_matching.hpp>

#include "support/fits.hpp"
#include "support/records.hpp"

namespace moment_matching_test {

using namespace support;
using namespace kindred::detail;

TEST_CASE("A coarse grid that follows its results matches a fine one", "[laplace]") {
  DensityModel model;
  VectorXd centre = VectorXd::Zero(model.size());
  centre[coefficient::lower_tail] = centre[coefficient::upper_tail] = GENERATE(-0.5, 0.3, 2.0);
  Rng rng(1);
  const Observations data(exact_records(5, [&] { return 2 * rng.uniform() - 1; }), {});
  const PlaceLikelihood likelihood(model, data, centre);
  const MatrixXd precision = VectorXd{{1, 16}}.asDiagonal();
  const double start = GENERATE(0.003, 0.3);
  const Moments coarse = tilted_moments(likelihood, MatrixXd::Identity(2, 2), precision, VectorXd::Zero(2),
                                        {VectorXd::Zero(2), start * MatrixXd::Identity(2, 2)});

  std::array<WeightedMoments, 2> fine;
  for (int i = -150; i <= 150; ++i) {
    for (int j = -60; j <= 60; ++j) {
      const double shift = i / 50.0;
      const double log_stretch = j / 50.0;
      const double weight = 1e-200 + std::exp(likelihood(shift, log_stretch) -
                                              (shift * shift + 16 * log_stretch * log_stretch) / 2);
      fine[0].add(shift, weight);
      fine[1].add(log_stretch, weight);
    }
  }
  for (const Index k : {0, 1}) {
    CHECK(coarse.mean[k] == Approx(fine[k].mean).margin(0.15 * std::sqrt(fine[k].variance)));
    CHECK(coarse.covariance(k, k) == Approx(fine[k].variance).epsilon(0.25));
  }
}

TEST_CASE("Intervals hold for small groups when large ones show a sharp edge", "[laplace]") {
  constexpr std::size_t large = 3;
  constexpr std::size_t small = 80;
  Rng rng(1);
  GroupedData data;
  Values centres;
  for (std::size_t g = 0; g < large + small; ++g) {
    centres.push_back(3 * rng.normal());
    for (int i = 0; i < (g < large ? 1'500 : 4); ++i)
      data.add({std::to_string(g)}, centres.back() + 2 * rng.uniform() - 1);
  }
  const Posterior fit = quick_fit("laplace", data);
  int held = 0;
  for (std::size_t g = large; g < fit.size(); ++g) {
    const auto [lower, upper] = fit.draws(g).mean().interval();
    held += lower < centres[g] && centres[g] < upper ? 1 : 0;
  }
  // At a coverage of 0.95, fewer hold once in 50,000 times.
  CHECK(held >= 66);
}

TEST_CASE("A posterior that is wider than its site allows does not carry the site away", "[laplace]") {
  const DensityModel model;
  const Index size = model.size();
  const Observations data(Records{Record::exact(-0.2), Record::exact(0.2)}, {});
  Moments posterior{VectorXd::Zero(size), 0.01 * MatrixXd::Identity(size, size)};
  Site site;
  expand(model, data, {}, posterior, site);
  posterior.covariance(0, 0) = GENERATE(1.2, 3.0) / site.quadratic(0, 0);
  posterior.mean[0] = GENERATE(-0.4, -1.5);
  const Site matched = match_moments(model, data, posterior, site).value_or(site);
  CHECK(std::abs(matched.quadratic(0, size) / matched.quadratic(0, 0)) < 2);
}

}  // namespace moment_matching_test
