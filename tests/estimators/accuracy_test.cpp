// Error and coverage on known truths. benchmarks/accuracy measures them closely; these bounds catch a break.
#include "paper/designs.hpp"
#include "paper/score.hpp"
#include "support/fits.hpp"

namespace accuracy_test {

using namespace support;

paper::Score score(const std::string& method, const paper::Design& design, std::uint64_t sets,
                   const Options& options = {}) {
  paper::Score result;
  for (std::uint64_t set = 0; set < sets; ++set) {
    Rng rng(7, 0, set);
    const paper::Simulated simulated = paper::simulate(design, rng);
    result.add(estimate_by(method, simulated.data, options, design.prior, design.grid), simulated.truths);
  }
  return result;
}

TEST_CASE("Section 4's regression is as the paper reports", "[estimators][slow]") {
  const paper::Design design = paper::section_4();
  Rng rng(1);
  const Posterior fit =
      estimate_by("published", paper::simulate(design, rng).data, {}, design.prior, design.grid);
  CHECK(fit.weights().size() == 5'000);
  CHECK(fit.regression(0).terms == std::vector<std::string>{"own", "others"});
  for (const std::size_t g : {0, 9}) {
    const Matrix<double>& gamma = fit.regression(g).coefficients;
    for (Index j = 20; j < 80; ++j) CHECK(std::abs(gamma(j, 0)) < 0.15);
    CHECK(gamma(0, 0) > 0.3);
    CHECK(gamma(99, 0) > 0.3);
    CHECK((gamma(50, 1) > gamma(50, 2)) == (g == 9));
    CHECK(fit.regression(g).residuals.cols() == 5'000);
  }
}

TEST_CASE("The published method beats the KDE through its adjustment", "[estimators][slow]") {
  CHECK(score("published", paper::section_4(), 40, {.simulations = 5'000}).error_over_kde() < 0.85);
  CHECK(score("published", paper::section_4(), 40, {.simulations = 5'000, .adjust = false}).error_over_kde() >
        0.95);
}

TEST_CASE("The newer methods are accurate and calibrated", "[estimators][slow]") {
  const std::string method = GENERATE(as<std::string>{}, "adaptive", "laplace");
  CAPTURE(method);
  const paper::Score two_levels = score(method, paper::section_4(), 40, {.simulations = 4'000});
  CHECK(two_levels.error_over_kde() < 0.7);
  CHECK(two_levels.coverage() == Approx(0.945).margin(0.035));
  CHECK(score(method, paper::section_5(), 10, {.simulations = 3'000}).coverage() > 0.85);
}

TEST_CASE("The error keeps falling as groups grow", "[estimators][slow]") {
  const std::string method = GENERATE(as<std::string>{}, "adaptive", "laplace");
  CAPTURE(method);
  paper::Design design = paper::section_4();
  double last = 1;
  for (const std::size_t size : {20, 200, 2'000, 20'000}) {
    design.sizes.assign(10, size);
    const double error = score(method, design, 4, {.simulations = 3'000}).error();
    CHECK(error < 0.65 * last);
    last = error;
  }
}

TEST_CASE("Groups that barely overlap still beat the KDE", "[estimators][slow]") {
  const std::string method = GENERATE(as<std::string>{}, "adaptive", "laplace");
  CAPTURE(method);
  const Grid grid = Grid::regular(-8, 8, 300);
  paper::Score result;
  Rng rng(1);
  for (int set = 0; set < 8; ++set) {
    std::vector<Density> truths;
    while (truths.size() < 10) {
      const boost::math::normal normal(8 * rng.uniform() - 4, 0.8);
      Vector<double> values(grid.size());
      for (Index j = 0; j < grid.size(); ++j) values[j] = pdf(normal, grid[j]);
      truths.emplace_back(grid, values);
    }
    result.add(estimate_by(method, paper::sample_from(paper::section_4(), truths, rng).data), truths);
  }
  CHECK(result.error_over_kde() < 0.95);
}

TEST_CASE("An observation stage recovers the density that a KDE misses", "[estimators][slow]") {
  const boost::math::normal normal(5, 1);
  const Grid grid = Grid::regular(-1, 11, 200);
  Vector<double> values(200);
  for (Index j = 0; j < 200; ++j) values[j] = pdf(normal, grid[j]);
  const std::vector<Density> truths(5, Density(grid, values));
  const auto error_over_kde = [&](const std::string& method, const Observation& observation) {
    Rng rng(1);
    GroupedData data;
    for (int i = 0; i < 2'000; ++i)
      data.add({std::to_string(i % 5)}, observation(truths[0].sample(rng), rng));
    paper::Score result;
    result.add(estimate_by(method, data, {.observation = observation},
                           {.support = {-1, 11}, .base = boost::math::normal(5.3, 1.4)}),
               truths);
    return result.error_over_kde();
  };
  CHECK(error_over_kde("adaptive", Rounding(2)) < 0.4);
  CHECK(error_over_kde("laplace", Rounding(2)) < 0.4);
  CHECK(error_over_kde("adaptive", Censoring(4.5)) < 0.5);
  CHECK(error_over_kde("adaptive", AdditiveNoise(1)) < 0.4);
  CHECK(error_over_kde("published", AdditiveNoise(1)) < 0.6);
  CHECK_THROWS_WITH(error_over_kde("laplace", Censoring(4)), mentions("use abc_density_estimate"));
}

}  // namespace accuracy_test
