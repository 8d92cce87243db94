#include <kindred/summary/tilt.hpp>

#include <numeric>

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
  const double n = std::accumulate(counts.begin(), counts.end(), 0.0);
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
  // More histograms than any pack holds, in any order.
  constexpr Index count = 19;
  MatrixXf counts = MatrixXf::Zero(bins, count);
  std::vector<Index> nodes;
  for (Index node = count; node-- > 0;) {
    nodes.push_back(node);
    for (Index i = 0; i < 2 * node * node; ++i)
      ++counts(static_cast<Index>(bins * rng.uniform() * rng.uniform()), node);
  }
  MatrixXf masses = MatrixXf::Constant(bins, count, 1.0F / bins);
  MatrixXf u = MatrixXf::Zero(4, count);
  fit_tilts(TiltFactor(factor), nodes, counts, masses, u, 1, 4);
  for (const Index node : nodes) {
    CHECK(u(0, node) == 0);
    CHECK(gap(u.col(node).tail(3), slow_tilt(factor, {&counts(0, node), &counts(0, node) + bins})) < 1e-3);
  }
}

TEST_CASE("Principal curves carry a covariance less its constant part", "[summary]") {
  MatrixXd curves(bins, 3);
  for (Index j = 0; j < bins; ++j) {
    for (Index a = 0; a < 3; ++a)
      curves(j, a) = std::cos(std::numbers::pi * real(a + 1) * (real(j) + 0.5) / bins) / real(1 + a);
  }
  const MatrixXd centred = slow_product(curves, curves, true);
  const MatrixXd with_constant = centred.array() + 5;
  const MatrixXd found = principal_curves(with_constant, VectorXd::Constant(bins, 1.0 / bins), 100, 10);
  CHECK(found.cols() == 3);
  CHECK(gap(slow_product(found, found, true), centred) < 1e-6);
}

}  // namespace tilt_test
