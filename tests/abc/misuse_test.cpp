// Slips that a caller can make. Each must throw InvalidInput or give the right answer.
#include <boost/math/distributions/inverse_gamma.hpp>
#include <limits>
#include <map>
#include <type_traits>

#include <kindred/kindred.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace misuse_test {

using namespace support;
using Table = std::vector<std::vector<double>>;

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

TEST_CASE("Samplers and KDEs refuse bad arguments", "[abc]") {
  const Grid grid = Grid::regular(0, 1, 64);
  Rng rng(1);
  Sample sample;
  Vector<float> heights = Vector<float>::Ones(64);
  CHECK_THROWS_WITH(InverseCdfSampler()(grid, heights.head(9), 5, rng), mentions("size() is 9"));
  heights.tail(20).setConstant(-2);
  CHECK_THROWS_WITH(InverseCdfSampler()(grid, heights, 100, rng, sample), mentions("height is -2"));
  CHECK_THROWS_WITH(RejectionSampler(Density(grid, Vector<double>::Ones(64)), 8)(grid, heights, 5, rng),
                    mentions("is -2"));
  heights.tail(20).setConstant(std::numeric_limits<float>::quiet_NaN());
  CHECK_THROWS_AS(InverseCdfSampler()(grid, heights, 100, rng, sample), InvalidInput);

  for (const Sample& bad : {Sample{{0.2, not_a_number}}, Sample{{HUGE_VAL}}, Sample{{0.2, 0.4, 0.6}, {1}},
                            Sample{{0.2, 0.4}, {3, -1}}}) {
    CHECK_THROWS_AS(exact_kde(bad, grid, 0.1), InvalidInput);
    CHECK_THROWS_AS(BinnedKde<>(grid)(bad, 0.1), InvalidInput);
    CHECK_THROWS_AS(grid_bandwidth(bad, grid), InvalidInput);
  }
  CHECK_THROWS_WITH(BinnedKde<>(grid)(Sample{{0.5}}, 0), mentions("bandwidth is 0"));
  CHECK_THROWS_WITH(grid[64], mentions("index is 64"));
  CHECK_THROWS_WITH(grid.locate(not_a_number), mentions("x is nan"));
}

TEST_CASE("The algebra refuses wrong shapes and what is not a number", "[abc]") {
  const SplineFit<> spline(BSplineBasis(0, 1, 4), Grid::regular(0, 1, 8));
  const Matrix<double> good = Matrix<double>::Ones(8, 3);
  Matrix<double> bad = good;
  bad(5, 1) = not_a_number;
  const Vector<double> ones = good.col(0);
  const std::vector weights{1.0, 1.0, 1.0};
  CHECK_THROWS_WITH(spline.coefficients(bad), mentions("an entry of curves is nan"));
  CHECK_THROWS_WITH(spline.values(good), mentions("is 8 by 3, but must be 4 by 3"));
  CHECK_THROWS_WITH(divergence(good, bad), mentions("log_simulated is nan"));
  CHECK_THROWS_WITH(divergence(good, ones), mentions("is 8 by 1"));
  CHECK_THROWS_WITH(DensityMap<>(ones, Link::logistic)(bad), mentions("curves is nan"));
  CHECK_THROWS_WITH(DensityMap<>(-ones, Link::logistic), mentions("base_mass"));
  CHECK_THROWS_WITH(concurrent_adjustment(spline, good, {bad}, {ones}, weights),
                    mentions("simulated[0] is nan"));
  CHECK_THROWS_WITH(concurrent_adjustment(spline, good, {good}, {}, weights),
                    mentions("observed regressors is 0"));
  CHECK_THROWS_WITH(concurrent_adjustment(spline, good, {good}, {ones}, std::vector{2, -1, 1}),
                    mentions("weights is -1"));
  CHECK_THROWS_WITH(local_linear_adjustment(good, bad, ones, weights), mentions("summaries is nan"));
  CHECK_THROWS_WITH(local_linear_adjustment(good, good, ones, ones), mentions("weights.size() is 8"));
  CHECK_THROWS_WITH(LearnedDistance::learn(good, ones), mentions("hyperparameters is 8 by 1"));
  CHECK_THROWS_WITH(spline.basis().at(0.5).dot(weights), mentions("must be below 3"));
  RegressionProblem problem{bad.cast<float>(), {}, vector_of(weights)};
  CHECK_THROWS_WITH(RidgeAdjustment()(problem), mentions("response is nan"));
}

TEST_CASE("Stages refuse a missing or broken context", "[abc]") {
  Matrix<float> summary = Matrix<float>::Ones(8, 2);
  RegressionProblem problem;
  const std::vector<Sample> samples{{{0.5}}, {{0.25}}};
  CHECK_THROWS_WITH(KdeSummary()(samples, summary), mentions("`prepare` must come first"));
  CHECK_THROWS_WITH(ProjectedSummary()(samples, summary), mentions("`prepare` must come first"));
  CHECK_THROWS_WITH(ProjectedSummary().slopes(0), mentions("`prepare` must come first"));
  CHECK_THROWS_WITH(LearnedDistance().statistics(summary), mentions("`prepare` must come first"));
  CHECK_THROWS_WITH(ConcurrentAdjustment()(problem), mentions("`prepare` must come first"));

  StageContext context{Grid::regular(0, 1, 8), Hierarchy(2), {1, 1}, {}, 4, [](std::size_t) {
                         return Matrix<double>::Identity(7, 7).eval();
                       }};
  CHECK_THROWS_WITH(ProjectedSummary().prepare(context), mentions("sizes.size() is 2, but must be 3"));
  CHECK_THROWS_WITH(LearnedDistance().prepare(context), mentions("sizes.size() is 2"));
  CHECK_THROWS_WITH(AncestorMeans()(context, 0), mentions("sizes.size() is 2"));
  context.sizes.push_back(2);
  CHECK_THROWS_WITH(AncestorPath()(context, 2), mentions("group is 2"));
  CHECK_THROWS_WITH(ProjectedSummary().prepare(context), mentions("log_base.size() is 0"));
  CHECK_THROWS_WITH(RejectionSampler().prepare(context), mentions("log_base.size() is 0"));
  context.log_base.setZero(8);
  CHECK_THROWS_WITH(ProjectedSummary().prepare(context), mentions("covariance(level) is 7 by 7"));
}

TEST_CASE("Empty parts of a prior say so", "[abc]") {
  Rng rng(1);
  Vector<double> column;
  CHECK_THROWS_AS(Base().pdf(0), InvalidInput);
  CHECK_THROWS_AS(Hyperprior().sample(rng), InvalidInput);
  CHECK_THROWS_AS(Kernel().column(column, 0, 1, column), InvalidInput);
  CHECK_THROWS_WITH(Matern32()(1, -2), mentions("alpha is -2"));
}

TEST_CASE("A Boost base keeps its own support", "[abc]") {
  const Base base = boost::math::inverse_gamma(3, 1);
  CHECK(base.support().lower == 0);
  CHECK(base.support().upper == HUGE_VAL);
  CHECK(base.pdf(-1) == 0);
  const Table groups = {{0.02, 0.3, 0.5, 2.5}, {0.1, 0.4, 1.9}};
  const Posterior fit = laplace_density_estimate(groups, {.accepted = 20}, {.base = base});
  CHECK(fit.cdf(0, 0) == 0);
  CHECK(fit.pdf(0, 0.3) > 0.1);
}

TEST_CASE("A temporary gives copies and not references", "[abc]") {
  STATIC_REQUIRE(!std::is_reference_v<decltype(std::declval<Grid>().points())>);
  STATIC_REQUIRE(!std::is_reference_v<decltype(std::declval<Grid>().weights())>);
  STATIC_REQUIRE(!std::is_reference_v<decltype(std::declval<SplineFit<>>().basis())>);
  STATIC_REQUIRE(!std::is_reference_v<decltype(std::declval<DensityMap<>>().log_base_mass())>);
  STATIC_REQUIRE(!std::is_reference_v<decltype(std::declval<BinnedKde<>>()(Sample(), 1))>);
  const Table groups = {{0.3, 0.4, 0.45, 0.5, 0.7}, {0.35, 0.55, 0.6, 0.8}};
  const auto fit = [&] { return laplace_density_estimate(groups, {.accepted = 20}); };
  std::vector<double> heights;
  for (const double height : fit().density(0).values()) heights.push_back(height);
  CHECK(gap(fit().density(0).values(), heights) == 0);
}

TEST_CASE("A name is found among many groups", "[abc]") {
  std::map<std::string, std::vector<double>> named;
  for (int g = 1'000; g < 1'100; ++g) named["host" + std::to_string(g)] = {0.3, 0.5 + 0.1 * (g % 3)};
  const Posterior fit = laplace_density_estimate(named, {.accepted = 20, .grid_points = 16});
  CHECK(fit.index("host1000") == 0);
  CHECK(fit.index("host1099") == 99);
  CHECK_THROWS_WITH(fit.index("host1100"), mentions("host1100"));
}

TEST_CASE("A budget keeps what it does not state", "[abc]") {
  const Budget budget = adaptive().with_budget({4'000, 1'000}).budget;
  CHECK(budget.simulations == 4'000);
  CHECK(budget.rounds == adaptive().budget.rounds);
  CHECK(adaptive().with_budget({.rounds = 1}).budget.accepted == adaptive().budget.accepted);
}

TEST_CASE("A prepare that takes a context to change is called", "[abc]") {
  struct Stage {
    Index basis = 0;
    void prepare(StageContext& context) { basis = std::exchange(context.basis, 0); }
  } stage;
  const StageContext context{{0, 1}, Hierarchy(1), {1, 1}, {}, 9};
  detail::prepare(stage, context);
  CHECK(stage.basis == 9);
  CHECK(context.basis == 9);
}

}  // namespace misuse_test
