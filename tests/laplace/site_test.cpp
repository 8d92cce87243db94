// The quick expansions of one group, against Monte Carlo with the whole model.
#include <kindred/laplace/find_peaks.hpp>
#include <kindred/laplace/sd_posterior.hpp>
#include <kindred/laplace/smooth_draws.hpp>

#include "support/catch.hpp"
#include "support/records.hpp"

namespace site_test {

using namespace support;
using namespace kindred::detail;

double exact_log_likelihood(const DensityModel& model, const VectorXd& theta, const Records& records) {
  static const Grid grid = Grid::regular(-7, 7, 701);
  const Curve curve(grid, to_values(exact_masses(model, theta, grid), grid));
  double total = 0;
  for (const Record& record : records) {
    const double probability =
        record.is_exact() ? curve.pdf(record.lower) : curve.above(record.lower) - curve.above(record.upper);
    total += record.count * std::log(probability / curve.above(record.entry));
  }
  return total;
}

TEST_CASE("A site's slope is the score averaged over the posterior", "[laplace]") {
  const DensityModel model = two_peaked_model();
  Rng rng(1);
  Records records = exact_records(30, [&] { return rng.normal(); });
  const int kind = GENERATE(0, 1, 2, 3);
  CAPTURE(kind);
  for (Record& record : records) {
    const double x = record.lower;
    if (kind == 1 && x > 0.5) record = Record::above(0.5 - rng.uniform());
    if (kind == 2) record = {std::floor(x), std::floor(x) + 1};
    if (kind == 3) record.entry = x - 2 * rng.uniform();
  }
  constexpr double sd = 0.08;
  const Index size = model.size();
  const VectorXd mean = 0.1 * normals(size, 1, rng);
  Site site;
  expand(model, Observations(records, {}), {}, {mean, sd * sd * MatrixXd::Identity(size, size)}, site);
  const VectorXd slope = site.quadratic.col(size) - product(site.quadratic.leftCols(size), mean);

  constexpr Index draws = 40;
  const MatrixXd noise = sd * mirrored_normals(size, draws, rng);
  for (Index k = 0; k < size; ++k) {
    double score = 0;
    for (Index i = 0; i < draws; ++i) {
      VectorXd theta = mean + noise.col(i);
      const double before = exact_log_likelihood(model, theta, records);
      theta[k] += 1e-4;
      score += (exact_log_likelihood(model, theta, records) - before) / 1e-4 / draws;
    }
    CAPTURE(k);
    // A quarter of the score's sampling sd.
    CHECK(slope[k] == Approx(score).margin(0.25 * std::sqrt(site.quadratic(k, k)) + 0.05).epsilon(0.04));
  }
  CHECK(try_cholesky(site.quadratic.leftCols(size), 1e-9));
}

TEST_CASE("A tilted and moved density matches the whole model's", "[laplace]") {
  const DensityModel model = two_peaked_model();
  Rng rng(1);
  const Site site{0.1 * normals(model.size(), 1, rng), {}, {-2, 2}};
  MatrixXd coefficients = 0.05 * normals(model.size(), 6, rng);
  for (Index i = 0; i < coefficients.cols(); ++i) coefficients.col(i) += site.centre;
  const Grid grid = Grid::regular(-6, 6, 301);
  const MatrixXf masses = SmoothDraws(model, site, 0, coefficients, 200).masses(grid);
  for (Index i = 0; i < coefficients.cols(); ++i) {
    const VectorXd exact = exact_masses(model, coefficients.col(i), grid);
    const double change = (exact - exact_masses(model, site.centre, grid)).cwiseAbs().sum();
    CHECK((masses.col(i).cast<double>() - exact).cwiseAbs().sum() < 0.15 * change);
  }
}

TEST_CASE("An sd's posterior finds the sd of noisy effects", "[laplace]") {
  Rng rng(1);
  constexpr double truth = 0.7;
  constexpr double prior = 0.3;  // The variance that the effects were fitted under.
  SdPosterior posterior;
  for (int i = 0; i < 4'000; ++i) {
    const double seen = truth * rng.normal() + 0.5 * rng.normal();
    const double variance = 1 / (1 / prior + 4);
    posterior.add(4 * seen * variance, variance, variance, prior);
  }
  CHECK(std::exp(posterior.density(std::sqrt(prior), {}).place(0.5, 0.5)) == Approx(truth).epsilon(0.08));
}

TEST_CASE("A mixture has as many peaks as the values show", "[laplace]") {
  Rng rng(1);
  CHECK(PeakFinder(exact_records(3'000, [&] { return rng.normal(); })).find().size() == 1);
  const Peaks two = PeakFinder(exact_records(3'000, [&] {
                      return rng.uniform() < 0.08 ? 25 + 0.3 * rng.normal() : rng.normal();
                    })).find();
  REQUIRE(two.size() == 2);
  const Peak narrow = std::ranges::min(two, {}, &Peak::weight);
  CHECK(narrow.weight == Approx(0.08).margin(0.025));
  CHECK(narrow.centre == Approx(25).margin(0.1));
  CHECK(narrow.width == Approx(0.3).margin(0.1));
}

}  // namespace site_test
