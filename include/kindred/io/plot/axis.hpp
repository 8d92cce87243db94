// An axis: what the caller asks for, and the map from data to pixels.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/core/errors.hpp>
#include <kindred/io/digest/warp.hpp>

namespace kindred::io {

struct PlotRange {
  double lower = 0;
  double upper = 1;
};

struct Axis {
  std::string label = {};
  std::optional<PlotRange> range = {};  ///< Chosen to hold everything when absent. Marks are cut off at it.
  bool log = false;                     ///< Every coordinate must then be positive.

  /// Above 0, it makes a log axis linear within this distance of zero, so that it takes any coordinate.
  double linear_within = 0;
};

}  // namespace kindred::io

namespace kindred::detail::drawing {

inline Warp warp_of(const io::Axis& axis) { return {axis.log, axis.linear_within}; }

inline io::Axis axis_on(Warp warp, std::string label, io::PlotRange range) {
  return {std::move(label), range, warp.log, warp.knee};
}

/// Holds nothing until `include` is called.
inline constexpr io::PlotRange empty_range{std::numeric_limits<double>::infinity(),
                                           -std::numeric_limits<double>::infinity()};

inline void include(io::PlotRange& range, double value) {
  range = {(std::min)(range.lower, value), (std::max)(range.upper, value)};
}

inline io::PlotRange united(io::PlotRange a, io::PlotRange b) {
  return {(std::min)(a.lower, b.lower), (std::max)(a.upper, b.upper)};
}

/// Its ends are in the wrong order if the two do not meet.
inline io::PlotRange common_part(io::PlotRange a, io::PlotRange b) {
  return {(std::max)(a.lower, b.lower), (std::min)(a.upper, b.upper)};
}

/// The length of a range as drawn, up to a factor.
inline double drawn_length(io::PlotRange range, Warp warp) { return warp.distance(range.lower, range.upper); }

inline bool contains(io::PlotRange range, double value) {
  return value >= range.lower && value <= range.upper;
}

inline void require_range(std::string_view function, std::string_view argument, io::PlotRange range,
                          Warp warp) {
  const bool log = warp.needs_positive();
  if (range.lower < range.upper && std::isfinite(range.upper - range.lower) && (!log || range.lower > 0))
    return;
  reject(function, argument, '[' + text(range.lower) + ", " + text(range.upper) + ']',
         log ? "must be positive, finite and increasing" : "must be finite and increasing");
}

/// Widens a range that is empty, or too narrow for doubles to place ticks in.
inline io::PlotRange resolvable(io::PlotRange range, Warp warp) {
  const bool log = warp.needs_positive();
  if (range.lower > range.upper) return log ? io::PlotRange{1, 10} : io::PlotRange{0, 1};
  const double magnitude = (std::max)(std::abs(range.lower), std::abs(range.upper));
  if (magnitude < 1e-280) return log ? io::PlotRange{1e-281, 1e-279} : io::PlotRange{-1, 1};
  if (range.upper - range.lower > 1e-13 * magnitude) return range;
  const double margin = magnitude * (range.lower == range.upper ? 0.1 : 1e-13);
  return {range.lower - margin, range.upper + margin};
}

/// Adds a share of the range's length at each end.
inline io::PlotRange padded(io::PlotRange range, double share, Warp warp) {
  const double margin = share * drawn_length(range, warp);
  return {warp.moved(range.lower, -margin), warp.moved(range.upper, margin)};
}

/// Maps the ends of a range to two pixel positions.
class Scale {
 public:
  Scale() = default;
  Scale(io::PlotRange range, Warp warp, double start, double end)
      : lower_(range.lower), warp_(warp), start_(start), slope_((end - start) / drawn_length(range, warp)) {}

  double operator()(double value) const { return start_ + slope_ * warp_.distance(lower_, value); }

 private:
  double lower_ = 0;
  Warp warp_;
  double start_ = 0;
  double slope_ = 1;
};

}  // namespace kindred::detail::drawing
