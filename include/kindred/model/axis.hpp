// The axis along which an automatic grid is even. asinh((x - centre) / spread) is linear near its centre and
// logarithmic far from it, so it suits skew and long tails of either sign. A sum of two magnifies both ends
// of a bounded support.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <kindred/core/sample.hpp>
#include <kindred/prior/base.hpp>

namespace kindred::detail {

struct Axis {
  enum class Shape { linear, log, asinh, two_ended };

  Shape shape = Shape::linear;
  double centre = 0;
  double spread = 1;
  double far_centre = 0;
  double far_spread = 1;

  [[nodiscard]] double position(double x) const {
    if (shape == Shape::log) return std::log(x);
    if (shape == Shape::linear) return (x - centre) / spread;
    return std::asinh((x - centre) / spread) +
           (shape == Shape::asinh ? 0 : std::asinh((x - far_centre) / far_spread));
  }

  [[nodiscard]] double slope(double x) const {
    if (shape == Shape::log) return 1 / x;
    if (shape == Shape::linear) return 1 / spread;
    return 1 / std::hypot(x - centre, spread) +
           (shape == Shape::asinh ? 0 : 1 / std::hypot(x - far_centre, far_spread));
  }

  /// The inverse of `position`; between the centres, when there are two.
  [[nodiscard]] double value(double target) const {
    if (shape == Shape::log) return std::exp(target);
    if (shape != Shape::two_ended)
      return centre + spread * (shape == Shape::asinh ? std::sinh(target) : target);
    double below = centre;
    double above = far_centre;
    for (int halving = 0; halving < 60; ++halving)
      (position((below + above) / 2) < target ? below : above) = (below + above) / 2;
    return below;
  }
};

inline double mean_of(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += value - values.front();
  return values.front() + sum / real(values.size());
}

/// At most 256 evenly spaced quantiles, which stand in for sorted values.
inline std::vector<double> thinned(const std::vector<double>& sorted) {
  std::vector<double> result((std::min<std::size_t>)(sorted.size(), 256));
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] = sorted[(2 * i + 1) * sorted.size() / (2 * result.size())];
  return result;
}

inline Sample positions_of(const Axis& axis, const std::vector<double>& values) {
  Sample sample{values};
  for (double& x : sample.values) x = axis.position(x);
  return sample;
}

/// Where a grid ends, in the data's units: at `bounds`, or else far enough beyond the data to hold the tails.
inline Support range_around(const Axis& axis, const std::vector<double>& sorted, const Sample& positions,
                            Support bounds) {
  const double mean = mean_of(positions.values);
  const double sd = positions.sd();
  const double reach = sd * (3.3 + 6 / real(sorted.size()));
  const double lowest = axis.position(sorted.front());
  const double highest = axis.position(sorted.back());
  const double margin = (std::max)(0.6 * sd, 0.05 * (highest - lowest));
  Support range{axis.value((std::min)(mean - reach, lowest - margin)),
                axis.value((std::max)(mean + reach, highest + margin))};
  // Margins that are modest along a stretched axis can be vast in the data's units.
  const double limit = (1 + 6 / real(sorted.size())) * (sorted.back() - sorted.front());
  range = {(std::max)(range.lower, sorted.front() - limit), (std::min)(range.upper, sorted.back() + limit)};
  return {std::isfinite(bounds.lower) ? bounds.lower : range.lower,
          std::isfinite(bounds.upper) ? bounds.upper : range.upper};
}

}  // namespace kindred::detail
