// The model. For a value x of a group with coefficients theta = (mu, log s, kappa, c, d, log odds of atoms),
//   t = T(x),  u = (t - mu) / s,  log p(t) = log base(u; kappa) + B(u)'c + D(t)'d - log C.
// The paper's model is the last curve alone, over a base that is given: p = base(x) link(m(x) + D(x)'d) / C.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include <kindred/core/products.hpp>
#include <kindred/model/basis.hpp>
#include <kindred/model/transform.hpp>
#include <kindred/prior/prior.hpp>

namespace kindred::detail {

/// Where the first coefficients lie in theta.
namespace coefficient {
enum : Index { location, log_scale, lower_tail, upper_tail, first_curve };
}

/// Draws are followed until the log of the base has fallen by so much, even if a tail's coefficient is lower
/// by about two of its sds.
inline constexpr double tail_fall = 15;
inline constexpr double tail_doubt = 0.4;

/// The paper's model, on its grid.
struct FixedBase {
  Grid grid{0.0, 1.0};
  VectorXd log_base{};
  VectorXd mean{};
  MatrixXd splines{};  // D: points by functions.
  Link link = Link::exponential;
};

/// A group's log density on some points of t, up to a constant, and its gradient in theta.
struct LogDensity {
  VectorXd points;
  VectorXd values;
  MatrixXd gradient;               // Points by coefficients.
  std::vector<BaseHeight> base{};  // At each point; empty in the paper's model.
};

/// The derivative along `points`, which is exact for a parabola.
inline VectorXd slopes_of(const VectorXd& values, const VectorXd& points) {
  const Index last = points.size() - 1;
  const auto secant = [&](Index j) { return (values[j + 1] - values[j]) / (points[j + 1] - points[j]); };
  VectorXd slopes(points.size());
  double before = slopes[0] = secant(0);
  for (Index j = 1; j < last; ++j) {
    const double after = secant(j);
    slopes[j] = before + (after - before) * (points[j] - points[j - 1]) / (points[j + 1] - points[j - 1]);
    before = after;
  }
  slopes[last] = before;
  return slopes;
}

inline double log_logistic(double z) { return (std::min)(z, 0.0) - std::log1p(std::exp(-std::abs(z))); }

/// Theta holds first the coefficients that every node of the tree has, and then the quicker curves of B and
/// of D, which only the root has.
struct DensityModel {
  Transform transform{};
  Interval support = whole_line;  // Of t.
  CosineBasis moving{};           // B. Its peaks are the base's.
  CosineBasis fixed{};            // D
  Index own_curves = 0;           // Of each basis.
  Index curves = 0;
  Index atoms = 0;
  std::optional<FixedBase> paper{};

  /// The root's own coefficients, once so many groups have shown them that they are taken as known.
  VectorXd held{};

  [[nodiscard]] Index first_atom() const {
    return paper ? paper->splines.cols() : coefficient::first_curve + 2 * own_curves;
  }
  [[nodiscard]] Index own_size() const { return first_atom() + atoms; }
  [[nodiscard]] Index size() const { return own_size() + 2 * (curves - own_curves) - held.size(); }

  /// Where curve `j` of B (`basis` 0) or D (1) lies in theta.
  [[nodiscard]] Index position(Index basis, Index j) const {
    return j < own_curves ? coefficient::first_curve + basis * own_curves + j
                          : own_size() + basis * (curves - own_curves) + j - own_curves;
  }

  /// Whether the curve of a coefficient moves with the group.
  [[nodiscard]] bool moves(Index i) const {
    return !paper && (i < coefficient::first_curve + own_curves ||
                      (i >= own_size() && i < own_size() + curves - own_curves));
  }

  /// The peaks of the base and of D in t, each blurred by the uncertainty of the group's location.
  [[nodiscard]] Peaks peaks(const VectorXd& theta, double blur = 0) const {
    const double scale = std::exp(theta[coefficient::log_scale]);
    Peaks all = moving.peaks;
    for (Peak& peak : all) {
      peak.centre = theta[coefficient::location] + scale * peak.centre;
      peak.width = std::sqrt(scale * peak.width * scale * peak.width + blur * blur);
    }
    if (fixed.peaks.size() > 1) all.insert(all.end(), fixed.peaks.begin(), fixed.peaks.end());
    return all;
  }

  /// The range of t in which the log of the base falls by less than `fall`, with tails of `theta` less
  /// `heavier`.
  [[nodiscard]] Interval range(const VectorXd& theta, double fall, double heavier = 0) const {
    const double below = peak_reach(tail_power(theta[coefficient::lower_tail] - heavier), fall);
    const double above = peak_reach(tail_power(theta[coefficient::upper_tail] - heavier), fall);
    Interval u = moving.ends;
    for (const Peak& peak : moving.peaks)
      u = {(std::min)(u.lower, peak.centre - below * peak.width),
           (std::max)(u.upper, peak.centre + above * peak.width)};
    const double scale = std::exp(theta[coefficient::log_scale]);
    return {theta[coefficient::location] + scale * u.lower, theta[coefficient::location] + scale * u.upper};
  }

  /// The part of `range` in the support. A range that lies beyond the support is moved to its edge.
  [[nodiscard]] Interval within_support(Interval range) const {
    const double least = (range.upper - range.lower) / 8;
    return {(std::max)(support.lower, (std::min)(range.lower, support.upper - least)),
            (std::min)(support.upper, (std::max)(range.upper, support.lower + least))};
  }

  [[nodiscard]] LogDensity log_density(const VectorXd& theta, const VectorXd& t) const {
    VectorXd all(theta.size() + held.size());
    all.head(theta.size()) = theta;
    all.tail(held.size()) = held;
    const VectorXd offsets = t.array() - theta[coefficient::location];
    const VectorXd u = offsets * std::exp(-theta[coefficient::log_scale]);
    const std::array powers{tail_power(theta[coefficient::lower_tail]),
                            tail_power(theta[coefficient::upper_tail])};
    LogDensity result{t, VectorXd(t.size()), MatrixXd::Zero(t.size(), size())};
    result.base.reserve(static_cast<std::size_t>(t.size()));
    for (Index i = 0; i < t.size(); ++i) {
      const BaseHeight& base = result.base.emplace_back(base_height(moving.peaks, powers, u[i]));
      result.values[i] = base.log_height;
      result.gradient(i, coefficient::lower_tail) = base.by_kappa[0];
      result.gradient(i, coefficient::upper_tail) = base.by_kappa[1];
    }
    const auto add_curves = [&](Index basis, const MatrixXd& waves) {
      for (Index j = 0; j < curves; ++j) {
        result.values += all[position(basis, j)] * waves.col(j);
        if (position(basis, j) < size()) result.gradient.col(position(basis, j)) = waves.col(j);
      }
    };
    add_curves(0, moving.at(u, curves));
    const VectorXd falls = -slopes_of(result.values, t);
    result.gradient.col(coefficient::location) = falls;
    result.gradient.col(coefficient::log_scale) = falls.cwiseProduct(offsets);
    add_curves(1, fixed.at(t, curves));
    return result;
  }

  /// The paper's model, whose points are its grid.
  [[nodiscard]] LogDensity log_density(const VectorXd& theta) const {
    const Index splines = first_atom();
    LogDensity result{points_of(paper->grid), paper->mean + product(paper->splines, theta.head(splines)),
                      MatrixXd::Zero(paper->grid.size(), size())};
    result.gradient.leftCols(splines) = paper->splines;
    for (Index i = 0; paper->link == Link::logistic && i < result.values.size(); ++i) {
      if (splines > 0) result.gradient.row(i) *= std::exp(log_logistic(-result.values[i]));
      result.values[i] = log_logistic(result.values[i]);
    }
    result.values += paper->log_base;
    return result;
  }
};

}  // namespace kindred::detail
