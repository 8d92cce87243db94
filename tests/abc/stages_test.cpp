// The pipeline with the caller's own stages.
#include <kindred/kindred.hpp>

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
    return abc_density_estimate(two_regions(), stages, {.grid_points = 32}, {.levels = {{Fixed(0.8)}}});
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

}  // namespace stages_test
