// The components, called by hand: they take each other's output.
#include <array>
#include <boost/math/distributions/uniform.hpp>
#include <span>

#include <kindred/abc/method.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace components_test {

using namespace support;

TEMPLATE_TEST_CASE("The five components chain in either precision", "[abc]", float, double) {
  const Grid grid = Grid::regular(0, 1, 32);
  HierarchicalGp<TestType> gp(grid, Hierarchy(1), paper_prior(boost::math::uniform(), Fixed(1), Fixed(3)));
  BinnedKde<TestType> kde(grid);
  Rng rng(1);
  Matrix<TestType> logs(32, 201);
  Matrix<TestType> summaries(32, 201);
  Vector<TestType> distances(201);
  for (Index i = 0; i < 201; ++i) {
    const PriorDraw<TestType> draw = gp.draw(rng);
    const Sample sample = InverseCdfSampler()(grid, gp.density(draw, 0).values(), 400, rng);
    logs.col(i) = draw.curves.col(0).array() - static_cast<TestType>(draw.log_normalisers[0]);
    summaries.col(i) =
        (kde(sample.values, grid_bandwidth(sample.values, grid)).array() + TestType(0.001)).log();
    distances[i] = static_cast<TestType>(divergence(summaries.col(0), summaries.col(i)));
  }
  // The first simulation stands for the observed data.
  const Selection kept = kindred::select(distances.tail(200), 200);
  const SplineFit<TestType> spline(BSplineBasis(0, 1, 8), grid);
  const Matrix<TestType> adjusted = concurrent_adjustment(
      spline, logs.rightCols(200), {summaries.rightCols(200)}, {summaries.col(0)}, kept.weights);
  const auto error = [&](const Matrix<TestType>& curves) {
    return (curves.colwise() - logs.col(0)).cwiseAbs().mean();
  };
  CHECK(error(adjusted) < error(logs.rightCols(200)) / 2);

  // The same adjustment, from the regression's coefficients.
  const Matrix<TestType> x = spline.coefficients(summaries);
  const ConcurrentFit fit = fit_concurrent(spline.basis(), spline.coefficients(logs.rightCols(200)),
                                           {x.rightCols(200)}, kept.weights);
  const Matrix<TestType> last =
      spline.values(spline.coefficients(logs.col(200))) -
      spline.values(fit.coefficients.col(1)).cwiseProduct(spline.values(x.col(200) - x.col(0)));
  CHECK(gap(adjusted.col(199), last) < 1e-4);
}

TEST_CASE("Any vector of numbers will do", "[abc]") {
  const Grid grid = Grid::regular(0, 1, 8);
  const std::array<float, 3> values{0.25F, 0.5F, 0.75F};
  const Vector<double> expected = exact_kde(Sample{{0.25, 0.5, 0.75}}, grid, 0.2);
  CHECK(gap(exact_kde(values, grid, 0.2), expected) == 0);
  CHECK(gap(exact_kde(std::span(values), grid, 0.2), expected) == 0);
  CHECK(gap(exact_kde(Eigen::RowVector3d(1, 2, 3).array() / 4, grid, 0.2), expected) == 0);
  CHECK(divergence(std::vector{0.0, 0.0}, Eigen::Vector2f(1, -2)) == Approx(3));
  CHECK(kindred::select(values, 1).threshold == 0.5);
  CHECK_THROWS_WITH(exact_kde(Matrix<double>::Ones(2, 2), grid, 0.2), mentions("values.cols() is 2"));
}

}  // namespace components_test
