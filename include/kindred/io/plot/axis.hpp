// An axis: what the caller asks for, and the map from data to pixels.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include <kindred/core/errors.hpp>

namespace kindred::io {

struct PlotRange {
  double lower = 0;
  double upper = 1;
};

struct Axis {
  std::string label = {};
  std::optional<PlotRange> range = {};  ///< Chosen to hold everything when absent. Marks are cut off at it.
  bool log = false;                     ///< Every coordinate must then be positive.
};

}  // namespace kindred::io

namespace kindred::detail::drawing {

/// Holds nothing until `include` is called.
inline constexpr io::PlotRange empty_range{std::numeric_limits<double>::infinity(),
                                           -std::numeric_limits<double>::infinity()};

inline void include(io::PlotRange& range, double value) {
  range = {(std::min)(range.lower, value), (std::max)(range.upper, value)};
}

inline bool contains(io::PlotRange range, double value) {
  return value >= range.lower && value <= range.upper;
}

inline void require_range(std::string_view function, std::string_view argument, io::PlotRange range,
                          bool log) {
  if (range.lower < range.upper && std::isfinite(range.upper - range.lower) && (!log || range.lower > 0))
    return;
  reject(function, argument, '[' + text(range.lower) + ", " + text(range.upper) + ']',
         log ? "must be positive, finite and increasing" : "must be finite and increasing");
}

/// Widens a range that is empty, or too narrow for doubles to place ticks in.
inline io::PlotRange resolvable(io::PlotRange range, bool log) {
  if (range.lower > range.upper) return log ? io::PlotRange{1, 10} : io::PlotRange{0, 1};
  const double magnitude = (std::max)(std::abs(range.lower), std::abs(range.upper));
  if (magnitude < 1e-280) return log ? io::PlotRange{1e-281, 1e-279} : io::PlotRange{-1, 1};
  if (range.upper - range.lower > 1e-13 * magnitude) return range;
  const double margin = magnitude * (range.lower == range.upper ? 0.1 : 1e-13);
  return {range.lower - margin, range.upper + margin};
}

/// Adds a share of the range's length at each end.
inline io::PlotRange padded(io::PlotRange range, double share, bool log) {
  if (log) {
    const double factor = std::exp(share * (std::log(range.upper) - std::log(range.lower)));
    return {range.lower / factor, range.upper * factor};
  }
  const double margin = share * (range.upper - range.lower);
  return {range.lower - margin, range.upper + margin};
}

/// Maps the ends of a range to two pixel positions.
class Scale {
 public:
  Scale() = default;
  Scale(io::PlotRange range, bool log, double start, double end)
      : lower_(range.lower), log_(log), start_(start), slope_((end - start) / distance(range.upper)) {}

  double operator()(double value) const { return start_ + slope_ * distance(value); }

 private:
  [[nodiscard]] double distance(double value) const {
    return log_ ? std::log(value / lower_) : value - lower_;
  }

  double lower_ = 0;
  bool log_ = false;
  double start_ = 0;
  double slope_ = 1;
};

}  // namespace kindred::detail::drawing
