// The pipeline with the caller's own stages.
#include <kindred/kindred.hpp>

#include "paper/designs.hpp"
#include "support/fits.hpp"

namespace stages_test {

using namespace support;

TEST_CASE("Every stage can be replaced", "[abc]") {
  // Each group is summarised by its mean, on the unit axis.
  const auto means = [](const std::vector<Sample>& samples, Matrix<float>& result) {
    result.setZero(1, std::ssize(samples));
    for (Index g = 0; g < result.cols(); ++g) {
      for (const double x : samples[g].values) result(0, g) += static_cast<float>(x / samples[g].size());
    }
  };
  const std::function<double(const Matrix<float>&, const Matrix<float>&)> nearness =
      gap<Matrix<float>, Matrix<float>>;
  const auto own_only = [](const StageContext&, std::size_t group) {
    return std::vector<Regressor>{{"own", {{group, 1}}}};
  };
  const auto method = published()
                          .with_sampler(RejectionSampler())
                          .with_summary(means)
                          .with_distance(nearness)
                          .with_weight(EqualWeights())
                          .with_regressors(own_only)
                          .with_adjustment(RidgeAdjustment())
                          .with_budget({.simulations = 800, .accepted = 200, .rounds = 2});
  const auto fit_by = [](const auto& stages) {
    return abc_density_estimate(two_regions(), stages, {.grid_points = 32},
                                {.base = boost::math::normal(12, 2), .levels = {{Fixed(0.8)}}});
  };

  const Posterior fit = fit_by(method);
  check_sound(fit);
  CHECK(fit.diagnostics().simulations == 800);
  CHECK(fit.regression(0).terms == std::vector<std::string>{"own"});
  CHECK(fit.density("s5").mean() == Approx(14).margin(0.7));

  auto broken = method;
  broken.distance = [](const Matrix<float>&, const Matrix<float>&) { return std::nan(""); };
  CHECK_THROWS_WITH(fit_by(broken), mentions("distance of simulation 0 is nan"));
  broken.distance = [](const Matrix<float>&, const Matrix<float>&) -> double {
    throw std::range_error("mine");
  };
  CHECK_THROWS_AS(fit_by(broken), std::range_error);
}

TEST_CASE("Stopping simulations early does not change which are kept", "[abc]") {
  const paper::Design design = paper::section_4();
  Rng rng(1);
  const GroupedData data = paper::simulate(design, rng).data;
  const auto fit_by = [&](Acceptance acceptance) {
    return abc_density_estimate(data, published(),
                                {.simulations = 4'000, .accepted = acceptance, .adjust = false}, design.prior,
                                Grid::regular(0, 1, 16));
  };
  // Keeping half of the simulations stops none early. Weights fall with distance, so they give the order.
  const Posterior half = fit_by(2'000);
  const Posterior few = fit_by(40);
  std::vector<double> weights(half.weights().begin(), half.weights().end());
  std::sort(weights.rbegin(), weights.rend());
  std::vector<double> nearest;
  for (Index i = 0; i < 2'000; ++i) {
    if (half.weights()[i] >= weights[39]) nearest.push_back(half.sigma(0).values()[i]);
  }
  CHECK(gap(few.sigma(0).values(), nearest) == 0);
  CHECK(gap(fit_by(Acceptance::threshold(few.diagnostics().threshold.value())).weights(), few.weights()) ==
        0);
}

TEST_CASE("The published method smooths the curve and not a base that jumps", "[abc]") {
  std::vector<std::vector<double>> groups(3);
  for (int i = 0; i < 600; ++i) groups[i % 3].push_back((i + 0.5) / 600);
  const Posterior fit =
      abc_density_estimate(groups, published(), {.simulations = 2'000, .accepted = 400},
                           {.base = boost::math::uniform(0, 1)}, Grid::regular(-0.5, 1.5, 64));
  for (double x = 0.04; x < 0.97; x += 0.01) CHECK(fit.pdf(0, x) == Approx(1).margin(0.25));
}

TEST_CASE("Section 5's reparametrisation leaves the adjustment as it is", "[abc]") {
  const auto fit_by = [](bool disjoint) {
    return abc_density_estimate(two_regions(),
                                published().with_regressors(AncestorMeans{.disjoint = disjoint}),
                                {.simulations = 1'000, .accepted = 300, .grid_points = 32});
  };
  const Posterior nested = fit_by(false);
  const Posterior disjoint = fit_by(true);
  CHECK(disjoint.regression(0).terms == std::vector<std::string>{"own", "others in low", "others"});
  CHECK(gap(nested.regression(0).coefficients, disjoint.regression(0).coefficients) > 0.05);
  CHECK(l1_distance(nested.density(0), disjoint.density(0)) < 1e-3);
}

TEST_CASE("The memory limit counts the data", "[abc]") {
  Rng rng(1);
  const std::vector<Values> groups{normal_values(200'000, 0, 1, rng)};
  CHECK_THROWS_WITH(
      abc_density_estimate(groups, published(),
                           {.simulations = 100, .accepted = 10, .threads = 1, .memory_limit = 2 << 20}),
      mentions("limit is 2 MiB") && mentions("laplace"));
}

}  // namespace stages_test
