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

/// The moments of likelihood(m) exp(pull' m - m' precision m / 2). The grid starts on `moments`, and follows
/// its own results until they agree with it.
inline Moments tilted_moments(const PlaceLikelihood& likelihood, const MatrixXd& precision,
                              const VectorXd& pull, Moments moments) {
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
      weights[k] = likelihood(a, b) + a * (pull[0] - precision(0, 0) * a / 2 - precision(0, 1) * b) +
                   b * (pull[1] - precision(1, 1) * b / 2);
    }
    softmax(weights);
    const VectorXd mean = product(units, weights);
    MatrixXd spread = product(units, scaled_rows(units.transpose(), weights)) - outer_product(mean, mean);
    spread.diagonal().array() += least_kept;
    moments = {moments.mean + product(root, mean), outer_product(product(root, spread), root)};
    if ((std::max)({mean.norm(), std::abs(std::log(spread(0, 0))), std::abs(std::log(spread(1, 1)))}) <
        agreed)
      break;
  }
  return moments;
}

/// The site with matched moments, or nothing if the group's is left as it is. `posterior` is what `site`
/// gives.
inline std::optional<Site> match_moments(const DensityModel& model, const Observations& data,
                                         const Moments& posterior, const Site& site) {
  constexpr double most_values = 100;    // More reach every edge that the curves can make.
  constexpr double least_share = 0.003;  // Of the site's precision. It keeps the site positive definite.
  if (model.paper || data.exact.empty() || data.size > most_values || !data.intervals.empty() ||
      !data.entries.empty())
    return {};
  const PlaceLikelihood likelihood(model, data, site.centre);
  if (!likelihood.moves_freely()) return {};

  // The site is a quadratic in m = movement (theta - centre), which is the shift and the log stretch that a
  // change amounts to, plus a part that the location and the scale do not affect.
  const Index size = model.size();
  const MatrixXd rows = site.quadratic.topLeftCorner(2, size);
  const MatrixXd precision = rows.leftCols(2);
  const std::optional<Cholesky> factor = try_cholesky(precision);
  if (!factor) return {};
  const MatrixXd movement = solve(*factor, rows);
  const VectorXd pull = site.quadratic.col(size).head(2) - product(rows, site.centre);
  const Moments before{product(movement, posterior.mean - site.centre),
                       product(movement, outer_product(posterior.covariance, movement))};
  if (!try_cholesky(before.covariance)) return {};
  const MatrixXd whole = inverse(before.covariance);
  const MatrixXd cavity = whole - precision;
  const VectorXd cavity_pull = product(whole, before.mean) - pull;
  const Moments after = tilted_moments(likelihood, cavity, cavity_pull, before);

  // Where the values would widen the prior, they count for little instead. The mean is matched all the same.
  MatrixXd matched = inverse(after.covariance) - cavity;
  for (double share = least_share; !try_cholesky(matched - least_share * precision); share *= 2) {
    if (!(share < 1)) return {};
    matched += share * precision;
  }
  const VectorXd matched_pull = product(matched + cavity, after.mean) - cavity_pull;
  const MatrixXd added = cross_product(movement, product(matched - precision, movement));
  Site result = site;
  result.quadratic.leftCols(size) += added;
  result.quadratic.col(size) += cross_product(movement, matched_pull - pull) + product(added, site.centre);
  return result;
}

}  // namespace kindred::detail
