#include <kindred/regression/concurrent_adjustment.hpp>

#include <kindred/regression/regressors.hpp>
#include <kindred/regression/ridge_adjustment.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace regression_test {

using namespace support;

Matrix<double> reference_curves(const std::string& name) {
  const Vector<double> coefficients = Reference("fregress_curves")[name];
  return Matrix<double>::Map(coefficients.data(), 12, 40);
}

TEST_CASE("The concurrent regression matches the exact solution and fda", "[regression]") {
  const Reference expected("fregress_coef");
  for (const std::string kind : {"weighted", "unweighted"}) {
    const Vector<double> weights =
        kind == "weighted" ? Reference("fregress_weights")["weight"] : Vector<double>::Ones(40).eval();
    const ConcurrentFit fit = fit_concurrent(BSplineBasis(0, 1, 12), reference_curves("y"),
                                             {reference_curves("u"), reference_curves("v")}, weights);
    CHECK(gap(fit.coefficients, expected["exact_" + kind]) < 1e-10);
    CHECK(gap(fit.coefficients, expected["fda_converged_" + kind]) < 1e-7);
    CHECK(gap(fit.coefficients, expected["fda_" + kind]) < 0.08);
    CHECK(fit.regularised == std::vector{false, false});
  }
}

TEST_CASE("A repeated regressor is damped and a penalty straightens", "[regression]") {
  const BSplineBasis basis(0, 1, 12);
  const Matrix<double> y = reference_curves("y");
  const Matrix<double> u = reference_curves("u");
  const Vector<double> weights = Vector<double>::Constant(40, 1);
  const ConcurrentFit twice = fit_concurrent(basis, y, {u, u}, weights);
  const ConcurrentFit once = fit_concurrent(basis, y, {u}, weights);
  CHECK(twice.regularised == std::vector{false, true});
  CHECK(gap(twice.coefficients.col(1), once.coefficients.col(1)) < 1e-6);

  const Matrix<double> stiff = fit_concurrent(basis, y, {u}, weights, 1e4).coefficients;
  for (Index b = 1; b < 11; ++b)
    CHECK(stiff(b - 1, 1) + stiff(b + 1, 1) == Approx(2 * stiff(b, 1)).margin(1e-5));
  CHECK_THROWS_WITH(fit_concurrent(basis, y, {Matrix<double>(12, 39)}, weights),
                    mentions("regressors[0] is 12 by 39"));
}

TEST_CASE("The paper's adjustment removes what the regressor explains", "[regression]") {
  const Grid grid = Grid::regular(0, 1, 30);
  Rng rng(1);
  RegressionProblem problem{Matrix<float>(30, 50),
                            {{"own", Matrix<float>(30, 50), Vector<float>::Constant(30, 2)}},
                            Vector<double>::Constant(50, 0.02)};
  const auto truth = [&](Index j, double regressor) { return grid[j] * grid[j] + (1 + grid[j]) * regressor; };
  for (Index i = 0; i < 50; ++i) {
    const double level = rng.normal();
    for (Index j = 0; j < 30; ++j) {
      problem.terms[0].simulated(j, i) = static_cast<float>(level + grid[j]);
      problem.response(j, i) = static_cast<float>(truth(j, level + grid[j]));
    }
  }
  ConcurrentAdjustment adjust;
  adjust.prepare({grid, Hierarchy(1), {1, 1}, {}, 10});
  const Regression regression = adjust(problem);
  for (Index j = 0; j < 30; ++j) {
    CHECK(regression.coefficients(j, 0) == Approx(truth(j, 0)).margin(1e-4));
    CHECK(regression.coefficients(j, 1) == Approx(1 + grid[j]).margin(1e-4));
    CHECK(regression.residuals(j, j) == Approx(0).margin(1e-4));
    CHECK(problem.response(j, j) == Approx(truth(j, 2)).margin(1e-4));
  }
}

TEST_CASE("The ridge adjustment gives a normal model's posterior", "[regression]") {
  // Each of three points is a standard normal, seen through noise of variance 1 in the row after its own.
  constexpr Index draws = 5'000;
  Rng rng(1);
  RegressionProblem problem{normals<float>(3, draws, rng),
                            {{"own", normals<float>(4, draws, rng), Vector<float>::Constant(4, 1)}},
                            Vector<double>::Constant(draws, 1.0 / draws)};
  for (Index i = 0; i < draws; ++i) {
    problem.terms[0].simulated(0, i) = 7;
    for (Index j = 0; j < 3; ++j) problem.terms[0].simulated(j + 1, i) += problem.response(j, i);
  }
  const Regression regression = RidgeAdjustment()(problem);
  for (Index j = 0; j < 3; ++j) {
    Sample adjusted;
    for (Index i = 0; i < draws; ++i) adjusted.values.push_back(double{problem.response(j, i)});
    CHECK(vector_of(adjusted.values).mean() == Approx(0.5).margin(0.08));
    CHECK(adjusted.sd() == Approx(std::sqrt(0.5)).margin(0.036));
    CHECK(regression.coefficients(j, 2 + j) == Approx(0.5).margin(0.036));
    CHECK(regression.coefficients(j, 1) == 0);
  }
}

TEST_CASE("The paper's regressors follow the tree", "[regression]") {
  using Parts = std::vector<std::pair<std::size_t, double>>;
  const auto flat = AncestorMeans()({{0, 1}, Hierarchy(3), {1, 1, 1, 3}, {}}, 0);
  CHECK(flat.at(1).name == "others");
  CHECK(flat.at(1).parts == Parts{{3, 1.5}, {0, -0.5}});

  const StageContext regions{
      {0, 1}, Hierarchy(std::vector<Path>{{"n", "a"}, {"n", "b"}, {"s", "c"}}), {1, 1, 1, 2, 1, 3}, {}};
  CHECK(AncestorMeans()(regions, 0).at(1).parts == Parts{{3, 1}});
  const auto alone = AncestorMeans()(regions, 2);
  CHECK(alone.at(1).parts.empty());
  CHECK(alone.at(2).parts == Parts{{5, 1}});
}

}  // namespace regression_test
