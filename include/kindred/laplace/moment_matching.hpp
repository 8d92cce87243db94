// A step of expectation propagation for a small group's location and scale. Their likelihood is far from
// normal where the shape has a sharp edge: a few values can slide freely between two edges, though a
// quadratic would pin them down. So it is integrated on a grid, and the site is changed to give the same
// moments.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include <kindred/laplace/site.hpp>

namespace kindred::detail {

/// The log likelihood of exact values, as the density at a site's centre is shifted and stretched.
class PlaceLikelihood {
 public:
  PlaceLikelihood(const DensityModel& model, const Observations& data, const VectorXd& centre)
      : data_(&data),
        location_(centre[coefficient::location]),
        density_(model.log_density(centre, points_for_data(model, data, centre))) {}

  /// Whether the density is low at both ends. If a bound cuts it off, it cannot move as a whole.
  [[nodiscard]] bool moves_freely() const {
    constexpr double low = 4;  // A fall of the log density.
    const VectorXd& logs = density_.values;
    return (std::max)(logs[0], logs[logs.size() - 1]) < logs.maxCoeff() - low;
  }

  /// A share of what a normal with the same variance would tell, which of all shapes tells least of a shift.
  [[nodiscard]] MatrixXd least_information() const {
    constexpr double share = 0.3;
    VectorXd masses = density_.values;
    softmax(masses);
    masses = masses.cwiseProduct(widths_of(density_.points));
    WeightedMoments whole;
    for (Index j = 0; j < masses.size(); ++j) whole.add(density_.points[j], masses[j]);
    const VectorXd of_mean = VectorXd{{1, whole.mean - location_}} / std::sqrt(whole.variance);
    MatrixXd information = outer_product(of_mean, of_mean);
    information(1, 1) += 2;
    return share * data_->size * information;
  }

  [[nodiscard]] double operator()(double shift, double log_stretch) const {
    const VectorXd& x = density_.points;
    const VectorXd& logs = density_.values;
    const double shrink = std::exp(-log_stretch);
    double total = -data_->size * log_stretch;
    for (Index j = 1; const auto& [value, weight] : data_->exact) {
      const double t = location_ + (value - location_ - shift) * shrink;
      while (j + 1 < x.size() && x[j] < t) ++j;
      const double line = logs[j] + (t - x[j]) / (x[j] - x[j - 1]) * (logs[j] - logs[j - 1]);
      total += weight * (std::min)(line, (std::max)(logs[j - 1], logs[j]));
    }
    return total;
  }

 private:
  const Observations* data_;
  double location_;
  LogDensity density_;
};

/// The moments of likelihood(places m) exp(pull' m - m' precision m / 2). The grid starts on `moments`, and
/// follows its own results until they agree with it.
inline Moments tilted_moments(const PlaceLikelihood& likelihood, const MatrixXd& places,
                              const MatrixXd& precision, const VectorXd& pull, Moments moments) {
  constexpr Index side = 7;
  constexpr double step = 1.1;  // In sds. It integrates a normal to three digits.
  constexpr int most_rounds = 6;
  constexpr double agreed = 0.3;       // In sds of the mean, and in the log of a variance.
  constexpr double least_kept = 0.01;  // Of a variance, so that a grid cannot collapse on one point.
  MatrixXd units(2, side * side);
  for (Index k = 0; k < units.cols(); ++k) {
    units(0, k) = step * real(k % side - side / 2);
    units(1, k) = step * real(k / side - side / 2);
  }
  for (int round = 0; round < most_rounds; ++round) {
    const MatrixXd root = lower_factor(cholesky(moments.covariance));
    const MatrixXd offsets = product(root, units);
    VectorXd weights(units.cols());
    for (Index k = 0; k < weights.size(); ++k) {
      const double a = moments.mean[0] + offsets(0, k);
      const double b = moments.mean[1] + offsets(1, k);
      weights[k] = likelihood(places(0, 0) * a + places(0, 1) * b, places(1, 0) * a + places(1, 1) * b) +
                   a * (pull[0] - precision(0, 0) * a / 2 - precision(0, 1) * b) +
                   b * (pull[1] - precision(1, 1) * b / 2);
    }
    softmax(weights);
    const VectorXd mean = product(units, weights);
    MatrixXd spread = product(units, scaled_rows(units.transpose(), weights)) - outer_product(mean, mean);
    const double change = (std::max)({mean.norm(), std::abs(std::log(spread(0, 0))),
                                      std::abs(std::log(spread(1, 1))), std::abs(spread(0, 1))});
    if (!(change < agreed)) spread.diagonal().array() += least_kept;
    moments = {moments.mean + product(root, mean), outer_product(product(root, spread), root)};
    if (change < agreed) break;
  }
  return moments;
}

/// Clamps the eigenvalues of a symmetric 2 by 2 matrix.
inline MatrixXd clamped(MatrixXd matrix, double least, double most) {
  const double middle = (matrix(0, 0) + matrix(1, 1)) / 2;
  const double radius = std::hypot(matrix(0, 0) - middle, matrix(0, 1)) + 1e-300;
  const double low = std::clamp(middle - radius, least, most);
  const double high = std::clamp(middle + radius, least, most);
  matrix.diagonal().array() -= middle;
  matrix *= (high - low) / (2 * radius);
  matrix.diagonal().array() += (low + high) / 2;
  return matrix;
}

inline bool can_match(const DensityModel& model, const Observations& data) {
  constexpr double most_values = 100;  // More reach every edge that the curves can make.
  return !model.paper && !data.exact.empty() && data.size <= most_values && data.intervals.empty() &&
         data.entries.empty();
}

/// The site with matched moments, or nothing if it is left as it is. `posterior` is what `site` gives.
inline std::optional<Site> match_moments(const DensityModel& model, const Observations& data,
                                         const Moments& posterior, const Site& site) {
  constexpr double farthest = 3;  // In sds.
  if (!can_match(model, data)) return {};
  const Index size = model.size();
  const std::optional<Cholesky> factor = try_cholesky(site.quadratic.topLeftCorner(2, 2));
  const PlaceLikelihood likelihood(model, data, site.centre);
  if (!factor || !likelihood.moves_freely()) return {};

  // The site is exp(pull' m - m' m / 2), times a part that the location and the scale do not affect. Here m
  // = movement (theta - centre), and `places` m is the shift and the log stretch that a change amounts to.
  const MatrixXd one = MatrixXd::Identity(2, 2);
  const MatrixXd places = back_solve(factor->matrixLLT(), one);
  const MatrixXd rows = cross_product(places, site.quadratic.topRows(2));
  const MatrixXd movement = rows.leftCols(size);
  const VectorXd pull = rows.col(size) - product(movement, site.centre);
  // Predictors' effects are fitted apart, so their variances can sum to more than the site allows.
  const MatrixXd covariance = clamped(product(movement, outer_product(posterior.covariance, movement)), 0, 1);

  // The cavity is the posterior without the site. Here it gets the site's own variance too, since the site
  // must also serve under wider priors than the present one.
  const MatrixXd cavity = one - covariance;
  const VectorXd cavity_pull = product(movement, posterior.mean - site.centre) - product(covariance, pull);
  const MatrixXd spread = inverse(cavity, 1);
  const Moments start{product(spread, cavity_pull + pull), spread};
  const Moments tilted = tilted_moments(likelihood, places, cavity, cavity_pull, start);
  // The site already has about the right mean. One far from it has followed a cavity that is nearly flat.
  const VectorXd gap = tilted.mean - start.mean;
  const VectorXd scaled_gap = product(inverse(tilted.covariance + spread), gap);
  if (!(gap.dot(scaled_gap) < farthest * farthest)) return {};

  // The site is only ever widened, as its other part was worked out for no narrower one. It keeps some
  // curvature, because a slope with none would be followed without end.
  const MatrixXd least = cross_product(places, product(likelihood.least_information(), places));
  const MatrixXd matched = least + clamped(clamped(inverse(tilted.covariance) - cavity, 0, 1) - least, 0, 1);
  const VectorXd matched_pull = product(matched + cavity, tilted.mean) - cavity_pull;
  const MatrixXd added = cross_product(movement, product(matched - one, movement));
  Site result = site;
  result.quadratic.leftCols(size) += added;
  result.quadratic.col(size) += cross_product(movement, matched_pull - pull) + product(added, site.centre);
  return result;
}

}  // namespace kindred::detail
