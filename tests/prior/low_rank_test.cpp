#include <kindred/prior/low_rank.hpp>

#include <kindred/prior/factor_table.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace low_rank_test {

using namespace support;

TEST_CASE("Kernels follow their formulas", "[prior]") {
  const double d = 0.3;
  const double length = 0.7;
  const double alpha = 1 / (2 * length * length);
  const double three = std::sqrt(3.0) * d / length;
  const double five = std::sqrt(5.0) * d / length;
  CHECK(SquaredExponential()(d, alpha) == Approx(std::exp(-alpha * d * d)).epsilon(1e-12));
  CHECK(Matern32()(d, alpha) == Approx((1 + three) * std::exp(-three)).epsilon(1e-12));
  CHECK(Matern52()(d, alpha) == Approx((1 + five + five * five / 3) * std::exp(-five)).epsilon(1e-12));
}

template <class Real, class Model>
double worst_error(Model model, const Grid& grid, double alpha, double tolerance) {
  const Matrix<Real> factor = LowRankFactor<Real>(model, grid)(alpha, tolerance);
  Matrix<double> exact(grid.size(), grid.size());
  for (Index i = 0; i < grid.size(); ++i) {
    for (Index j = 0; j < grid.size(); ++j) {
      if constexpr (StationaryKernel<Model>) {
        exact(i, j) = model(std::abs(grid[i] - grid[j]), alpha);
      } else {
        exact(i, j) = model(grid[i], grid[j], alpha);
      }
    }
  }
  return gap(slow_product(factor, factor, true), exact);
}

TEMPLATE_TEST_CASE("The low-rank factor meets its tolerance for any alpha", "[prior]", float, double) {
  const double tolerance = std::is_same_v<TestType, float> ? 1e-4 : 1e-9;
  std::vector<double> squares = Grid::regular(0, 1, 23).points();
  for (double& x : squares) x *= x;
  const auto brownian = [](double x, double y, double /*alpha*/) { return std::min(x, y); };
  for (const Grid& grid : {Grid::regular(0, 1, 50), Grid(squares)}) {
    for (const double alpha : {1e-300, 1e-6, 1.0, 10.0, 100.0, 1e4, 1e300}) {
      CAPTURE(grid.size(), alpha);
      CHECK(worst_error<TestType>(SquaredExponential(), grid, alpha, tolerance) < 1.1 * tolerance);
      CHECK(worst_error<TestType>(Matern32(), grid, alpha, tolerance) < 1.1 * tolerance);
      CHECK(worst_error<TestType>(Matern52(), grid, alpha, tolerance) < 1.1 * tolerance);
    }
    CHECK(worst_error<TestType>(brownian, grid, 1, tolerance) < 1.1 * tolerance);
  }
}

double cauchy(double distance, double alpha) { return 1 / (1 + alpha * distance * distance); }

TEST_CASE("A plain function is a kernel", "[prior]") {
  const Matrix<double> factor = LowRankFactor(cauchy, Grid{0, 1})(3, 1e-12);
  CHECK(slow_product(factor, factor, true)(0, 1) == Approx(0.25));
}

TEST_CASE("A smooth kernel needs few columns", "[prior]") {
  LowRankFactor factor(SquaredExponential(), Grid::regular(0, 1, 100));
  CHECK(factor(1, 1e-10).cols() <= 10);
  CHECK(factor(100, 1e-10).cols() <= 40);
}

TEST_CASE("A kept factor has the bits of a fresh one", "[prior]") {
  const Grid grid = Grid::regular(0, 1, 50);
  detail::FactorTable<float> table(Matern52(), grid);
  Rng rng(1);
  for (int trial = 0; trial < 200; ++trial) {
    const double wanted = 10 + 3 * rng.uniform();
    const double alpha = detail::nearest_rung(wanted, 0.3);
    const double tolerance = std::pow(10, -1 - 5 * rng.uniform());
    CHECK(std::sqrt(alpha / wanted) == Approx(1).margin(0.011));
    CHECK(gap(table(alpha, tolerance), LowRankFactor<float>(Matern52(), grid)(alpha, tolerance)) == 0);
  }
  CHECK(detail::nearest_rung(0.3, 0.3) == 0.3);
}

}  // namespace low_rank_test
