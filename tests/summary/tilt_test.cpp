#include <kindred/summary/tilt.hpp>

#include <kindred/summary/principal_curves.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace tilt_test {

using namespace support;
using namespace kindred::detail;

constexpr Index bins = 20;

/// Small steps up the gradient of sum y log p - |u|^2 / 2, from a flat reference.
std::vector<double> slow_tilt(const MatrixXd& factor, const std::vector<double>& counts) {
  std::vector<double> u(factor.cols());
  const double n = sum(all(counts));
  for (int step = 0; step < 2'000; ++step) {
    std::vector<double> p(bins, 1);
    double total = 0;
    for (Index j = 0; j < bins; ++j) {
      for (Index a = 0; a < factor.cols(); ++a) p[j] *= std::exp(factor(j, a) * u[a]);
      total += p[j];
    }
    for (Index a = 0; a < factor.cols(); ++a) {
      double slope = -u[a];
      for (Index j = 0; j < bins; ++j) slope += factor(j, a) * (counts[j] - n * p[j] / total);
      u[a] += 0.3 * slope / (1 + n);
    }
  }
  return u;
}

TEST_CASE("Tilts fitted side by side match plain gradient ascent", "[summary]") {
  Rng rng(1);
  const MatrixXd factor = normals(bins, 3, rng);
  std::vector<std::vector<double>> counts(Floats::width, std::vector<double>(bins));
  MatrixXf staged = zeros<float>(Floats::width, bins);
  for (Index lane = 0; lane < Floats::width; ++lane) {
    for (Index i = 0; i < 3 * lane * lane; ++i) {
      const auto j = static_cast<Index>(bins * rng.uniform() * rng.uniform());
      staged(lane, j) = static_cast<float>(++counts[lane][j]);
    }
  }
  std::vector<Floats> packs(bins);
  for (Index j = 0; j < bins; ++j) packs[j] = Floats::load(&staged(0, j));
  std::vector<Floats> masses(bins, 1.0 / bins);
  TiltFitter fitter(factor);
  fitter(packs.data(), masses.data(), 4);
  const Floats* const u = fitter.normals();
  for (Index a = 0; a < 3; ++a) u[a].store(&staged(0, a));
  for (Index lane = 0; lane < Floats::width; ++lane) {
    CHECK(gap(std::vector{staged(lane, 0), staged(lane, 1), staged(lane, 2)},
              slow_tilt(factor, counts[lane])) < 1e-3);
  }
}

TEST_CASE("Principal curves carry a covariance less its constant part", "[summary]") {
  MatrixXd curves(bins, 3);
  for (Index j = 0; j < bins; ++j) {
    for (Index a = 0; a < 3; ++a)
      curves(j, a) = std::cos(std::numbers::pi * real(a + 1) * (real(j) + 0.5) / bins) / real(1 + a);
  }
  const MatrixXd centred = slow_product(curves, curves, true);
  MatrixXd with_constant = centred;
  rescale(all(with_constant), 1, 5);
  const MatrixXd found = principal_curves(with_constant, filled<double>(bins, 1.0 / bins), 100, 10);
  CHECK(found.cols() == 3);
  CHECK(gap(slow_product(found, found, true), centred) < 1e-6);
}

}  // namespace tilt_test
