// The model's formulas, each against a slow and obvious version.
#include <kindred/model/roughness.hpp>
#include <kindred/model/unseen_tail.hpp>
#include <kindred/model/variances.hpp>

#include "support/catch.hpp"
#include "support/records.hpp"

namespace model_test {

using namespace support;
using namespace kindred::detail;

TEST_CASE("Every transform has the inverse and the slope that it claims", "[model]") {
  using enum Transform::Kind;
  for (const Transform::Kind kind : {linear, square_root, fourth_root, asinh, log, logit}) {
    const Transform transform{kind, -3, 40, 0.2, 0.7};
    for (const double x : {-2.9, 0.0, 11.0, 36.0}) {
      CAPTURE(kind, x);
      CHECK(transform.inverse(transform(x)) == Approx(x).margin(1e-10));
      CHECK(transform.slope(x) == Approx((transform(x + 1e-6) - transform(x - 1e-6)) / 2e-6));
    }
  }
}

TEST_CASE("A peak is normal at one end of its family and Student's at the other", "[model]") {
  for (const double z : {0.3, 2.0, 7.0}) {
    CHECK(peak_height(tail_depth(z), 1).log_height == Approx(-z * z / 2));
    CHECK(peak_height(tail_depth(z), 1e-7).log_height ==
          Approx(-tail_onset / 2 * std::log1p(z * z / tail_onset)));
    CHECK(peak_reach(0.6, -peak_height(tail_depth(z), 0.6).log_height) == Approx(z));
  }
}

TEST_CASE("The gradient of the log density matches finite differences", "[model]") {
  const DensityModel model = two_peaked_model();
  Rng rng(1);
  const VectorXd theta = 0.2 * normals(model.size(), 1, rng);
  const VectorXd t = points_of(Grid::regular(-2.5, 2.5, 2'001));
  const LogDensity density = model.log_density(theta, t);
  for (Index k = 0; k < model.size(); ++k) {
    CAPTURE(k);
    VectorXd moved = theta;
    moved[k] += 1e-6;
    const VectorXd slopes = (model.log_density(moved, t).values - density.values) / 1e-6;
    CHECK(gap(slopes, VectorXd(density.gradient.col(k))) < 0.02);
  }
}

TEST_CASE("Each curve belongs to one basis and one variance component", "[model]") {
  const DensityModel model = two_peaked_model();
  const Components components(model);
  for (const Index basis : {0, 1}) {
    for (Index j = 0; j < model.curves; ++j) {
      const Index i = model.position(basis, j);
      CHECK(model.moves(i) == (basis == 0));
      CHECK((i < model.own_size()) == (j < model.own_curves));
      CHECK((components.of[i] - component::moving_curve) / 3 == basis);
    }
  }
}

TEST_CASE("A tail with no bend is a Weibull's", "[model]") {
  const double shape = GENERATE(0.6, 1.0, 3.0);
  const double at_limit = GENERATE(0.05, 1.2);
  const UnseenTail tail{shape * at_limit, shape, at_limit, 0};
  CHECK(tail.advanced(at_limit, 1 / shape) == Approx(at_limit * std::numbers::e).epsilon(0.02));
  CHECK(UnseenTail{shape * at_limit, shape, at_limit, -1}.advanced(at_limit, 1 / shape) <
        tail.advanced(at_limit, 1 / shape));
}

TEST_CASE("The smooth density keeps its weight unless the counts contradict it", "[model]") {
  const VectorXd masses = VectorXd::Constant(24, 1.0 / 24);
  VectorXd counts = 2'400 * masses;
  for (Index k = 0; k < counts.size(); ++k) counts[k] += k % 2 == 0 ? 9 : -9;
  CHECK(smooth_weight(counts, masses) > 0.8);
  for (Index k = 0; k < counts.size(); ++k) counts[k] += k % 2 == 0 ? 60 : -60;
  CHECK(smooth_weight(counts, masses) < 0.05);
}

TEST_CASE("A table's quick quantiles and moments match its draws'", "[model]") {
  Rng rng(1);
  const Grid grid = points_about({{}}, {-9, 12}, 40);
  DrawTable table{grid, MatrixXf(grid.size(), 5), whole_line};
  for (Index i = 0; i < table.masses.cols(); ++i) {
    for (Index j = 0; j < grid.size(); ++j)
      table.masses(j, i) =
          static_cast<float>(grid.weights()[j] * std::exp(0.5 * rng.normal() - grid[j] * grid[j] / 3));
    table.masses.col(i) /= table.masses.col(i).sum();
  }
  for (Index i = 0; i < table.masses.cols(); ++i) {
    for (const double p : {0.001, 0.2, 0.5, 0.77, 0.999})
      CHECK(table.quantiles(p)[i] == Approx(table.draw(i).quantile(p)).margin(1e-4));
    CHECK(table.moments(0, 1)[i] == Approx(table.draw(i).mean()).margin(1e-5));
  }
  DrawTable finer = table;
  add_points(finer, {-0.123, 0.5, 0.501, 40});
  CHECK(finer.quantiles(0.6)[0] == Approx(table.quantiles(0.6)[0]).margin(1e-4));
}

}  // namespace model_test
