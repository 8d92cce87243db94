#include <kindred/spline/fit.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace spline_test {

using namespace support;

TEST_CASE("The B-spline basis matches fda", "[spline]") {
  const Reference table("bspline_basis");
  const Matrix<double> design = BSplineBasis(0, 1, 12).design(table["x"]);
  for (Index b = 0; b < 12; ++b) CHECK(gap(design.col(b), table["b" + std::to_string(b)]) < 1e-13);
}

TEST_CASE("The least-squares spline matches fda", "[spline]") {
  const Reference input("bspline_fit_input");
  const SplineFit fit(BSplineBasis(0, 1, 50), input["x"]);
  const Matrix<double> coefficients = fit.coefficients(input["y"]);
  CHECK(gap(coefficients, Reference("bspline_fit_coef")["coef"]) < 1e-11);
  CHECK(gap(fit.values(coefficients), input["fitted"]) < 1e-11);
  const Reference between("bspline_fit_eval");
  CHECK(gap(slow_product(fit.basis().design(between["x"]), coefficients), between["value"]) < 1e-11);
}

TEST_CASE("Any basis up to the grid's size reproduces a cubic", "[spline]") {
  Rng rng(1);
  const Grid grid = Grid::regular(-3, 8, 60);
  for (Index size = 4; size <= 60; ++size) {
    CAPTURE(size);
    const double root = rng.normal();
    Matrix<double> cubic(60, 1);
    for (Index j = 0; j < 60; ++j) cubic(j) = std::pow((grid[j] - root) / 10, 3) + grid[j] / 10;
    const SplineFit fit(BSplineBasis(-3, 8, size), grid);
    CHECK(gap(fit.values(fit.coefficients(cubic)), cubic) < 1e-5);
  }
}

TEST_CASE("Splines refuse what they cannot do", "[spline]") {
  CHECK_THROWS_WITH(SplineFit(BSplineBasis(0, 1, 30), Grid::regular(0, 1, 20)),
                    mentions("30") && mentions("20"));
  CHECK_THROWS_WITH(BSplineBasis(0, 1, 3), mentions("size is 3"));
  CHECK_THROWS_WITH(BSplineBasis(0, 1, 5).at(1.5), mentions("x is 1.5"));
}

}  // namespace spline_test
