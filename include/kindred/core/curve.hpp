// The continuous part of a density: linear between grid points, with a power-law tail beyond each end that
// the support leaves open. Its cdf and quantiles are exact for that shape.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include <kindred/core/grid.hpp>

namespace kindred {

struct Interval {
  double lower = 0;
  double upper = 0;

  friend bool operator==(const Interval&, const Interval&) = default;
};

namespace detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr Interval whole_line{-infinity, infinity};

/// The mass beyond x is mass ((x - pivot) / (end - pivot))^-index. Toward infinity the pivot is the median,
/// and the index positive. Toward a finite bound the pivot is that bound, and the index negative.
struct Tail {
  /// A grid ends where little is left, so a flat end must not make a heavy tail.
  static constexpr double most_mass = 1e-3;

  double end = 0;
  double pivot = 0;
  double index = 0;
  double mass = 0;

  /// Continues the height and the slope of the line from (`inner`, `inner_height`) to (`end`, `height`).
  static Tail continuing(double inner, double inner_height, double end, double height, double median,
                         double bound) {
    if (end == bound || !(height > 0)) return {};
    const bool bounded = std::isfinite(bound);
    const double pivot = bounded                                              ? bound
                         : std::abs(end - median) > 2 * std::abs(end - inner) ? median
                                                                              : 2 * inner - end;
    const double slope = std::log(inner_height / height) / std::log((end - pivot) / (inner - pivot));
    const double scale = height * std::abs(end - pivot);
    const double steepness = (std::max)({1.0, scale / most_mass, bounded ? 1 - slope : slope - 1});
    return {end, pivot, bounded ? -steepness : steepness, scale / steepness};
  }

  [[nodiscard]] bool reaches(double x) const { return mass > 0 && (x - pivot) / (end - pivot) > 0; }
  [[nodiscard]] double beyond(double x) const {
    return reaches(x) ? mass * std::pow((x - pivot) / (end - pivot), -index) : 0;
  }
  [[nodiscard]] double log_pdf(double x) const {
    if (!reaches(x)) return -infinity;
    const double log_ratio = std::log(std::abs(x - pivot)) - std::log(std::abs(end - pivot));
    return std::log(mass * std::abs(index / (end - pivot))) - (index + 1) * log_ratio;
  }
  /// The place with `rest` beyond it. No probability that is told from 1 is finer than 2^-53.
  [[nodiscard]] double place(double rest) const {
    if (rest == 0) rest = (std::min)(mass, 0x1p-53);
    return pivot + (end - pivot) * std::pow(rest / mass, -1 / index);
  }
};

/// The root of a t + (b - a) t^2 / 2 = rest, in the form that survives a = b.
inline double share_of_trapezium(double a, double b, double rest) {
  const double divisor = a + std::sqrt((std::max)(0.0, a * a + 2 * (b - a) * rest));
  return divisor > 0 ? std::clamp(2 * rest / divisor, 0.0, 1.0) : 0.0;
}

class Curve {
 public:
  /// `heights` are scaled so that the whole has `mass`. They are finite, at least 0, and not all 0.
  KINDRED_API Curve(Grid grid, VectorXd heights, Interval support, double mass = 1);

  /// With no tails.
  Curve(const Grid& grid, VectorXd heights) : Curve(grid, std::move(heights), {grid.front(), grid.back()}) {}

  /// As a saved fit has it: nothing is scaled, and the tails are not chosen again.
  Curve(const Grid& grid, const VectorXd& heights, const Tail& left, const Tail& right)
      : Curve(grid, heights, {grid.front(), grid.back()}, heights.dot(grid.weights())) {
    left_ = left;
    right_ = right;
    for (double& sum : below_) sum += left.mass;
    for (double& sum : above_) sum += right.mass;
  }

  [[nodiscard]] const Tail& left_tail() const { return left_; }
  [[nodiscard]] const Tail& right_tail() const { return right_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const VectorXd& heights() const { return heights_; }
  [[nodiscard]] double mass() const { return below_.back() + right_.mass; }
  [[nodiscard]] bool covers(double x) const { return x >= grid_.front() && x <= grid_.back(); }

  [[nodiscard]] double pdf(double x) const { return covers(x) ? height(locate(x)) : std::exp(log_pdf(x)); }

  [[nodiscard]] double log_pdf(double x) const {
    if (covers(x)) return std::log(height(locate(x)));
    return (x < grid_.front() ? left_ : right_).log_pdf(x);
  }

  [[nodiscard]] double below(double x) const {
    if (!covers(x)) return x < grid_.front() ? left_.beyond(x) : mass() - right_.beyond(x);
    const Grid::Location place = locate(x);
    return below_[place.cell] + (heights_[place.cell] + height(place)) / 2 * (x - grid_[place.cell]);
  }

  /// Summed from the top, so that it stays accurate where `below` rounds to the whole.
  [[nodiscard]] double above(double x) const {
    if (!covers(x)) return x > grid_.back() ? right_.beyond(x) : mass() - left_.beyond(x);
    const Grid::Location place = locate(x);
    const Index next = place.cell + 1;
    return above_[next] + (heights_[next] + height(place)) / 2 * (grid_[next] - x);
  }

  /// The place with `lower` of the mass below it and `upper` above. The smaller of the two is used.
  [[nodiscard]] double place(double lower, double upper) const {
    if (lower < left_.mass) return left_.place((std::max)(0.0, lower));
    if (upper < right_.mass) return right_.place((std::max)(0.0, upper));
    if (lower <= upper) {
      const Index j = std::lower_bound(below_.begin() + 1, below_.end() - 1, lower) - below_.begin() - 1;
      return grid_.at({j, share_of_cell(j, j + 1, lower - below_[j])});
    }
    const auto beyond = [upper](double sum) { return sum > upper; };
    const Index j = std::partition_point(above_.begin() + 1, above_.end() - 1, beyond) - above_.begin() - 1;
    return grid_.at({j, 1 - share_of_cell(j + 1, j, upper - above_[j + 1])});
  }

 private:
  // A binary search without branches, which the CPU could not predict.
  [[nodiscard]] Grid::Location locate(double x) const {
    const double* const first = grid_.points().data();
    const double* point = first;
    for (Index left = heights_.size() - 1; left > 1; left -= left / 2)
      point += point[left / 2] <= x ? left / 2 : 0;
    return {point - first, (x - point[0]) / (point[1] - point[0])};
  }

  [[nodiscard]] double height(Grid::Location place) const { return interpolate(heights_, place); }

  [[nodiscard]] double share_of_cell(Index from, Index to, double rest) const {
    const double length = std::abs(grid_[to] - grid_[from]);
    return share_of_trapezium(heights_[from] * length, heights_[to] * length, rest);
  }

  Grid grid_;
  VectorXd heights_;
  std::vector<double> below_;
  std::vector<double> above_;
  Tail left_;
  Tail right_;
};

/// For each grid point, the mean of `function` under the triangle about that point. A curve is a mixture of
/// those triangles. Simpson's rule makes this exact for a quadratic.
template <class Function>
VectorXd triangle_means(const Grid& grid, Function function) {
  VectorXd sums = VectorXd::Zero(grid.size());
  for (Index j = 0; j + 1 < grid.size(); ++j) {
    const double middle = 2 * function(grid.at({j, 0.5}));
    sums[j] += (function(grid[j]) + middle) * (grid.step(j) / grid.weights()[j] / 6);
    sums[j + 1] += (function(grid[j + 1]) + middle) * (grid.step(j) / grid.weights()[j + 1] / 6);
  }
  return sums;
}

}  // namespace detail

#if KINDRED_DEFINITIONS
detail::Curve::Curve(Grid grid, VectorXd heights, Interval support, double mass)
    : grid_(std::move(grid)), heights_(std::move(heights)), below_(grid_.size()), above_(grid_.size()) {
  const std::vector<double>& x = grid_.points();
  const Index last = grid_.size() - 1;
  const auto cell = [&](Index j) { return (heights_[j] + heights_[j + 1]) / 2 * (x[j + 1] - x[j]); };
  double from_left = below_[0] = 0;
  double from_right = above_[last] = 0;
  for (Index j = 0; j < last; ++j) {
    below_[j + 1] = from_left += cell(j);
    above_[last - j - 1] = from_right += cell(last - j - 1);
  }
  const double body = require_positive("Density", "the integral", below_[last]);
  const double median = x[std::lower_bound(below_.begin(), below_.end(), body / 2) - below_.begin()];
  left_ = Tail::continuing(x[1], heights_[1] / body, x[0], heights_[0] / body, median, support.lower);
  right_ = Tail::continuing(x[last - 1], heights_[last - 1] / body, x[last], heights_[last] / body, median,
                            support.upper);
  const double scale = mass / (1 + left_.mass + right_.mass);
  left_.mass *= scale;
  right_.mass *= scale;
  heights_ *= scale / body;
  for (double& sum : below_) sum = left_.mass + sum * (scale / body);
  for (double& sum : above_) sum = right_.mass + sum * (scale / body);
}
#endif

}  // namespace kindred
