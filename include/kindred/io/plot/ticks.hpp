// Round tick values, as many as their labels have room for.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/plot/axis.hpp>
#include <kindred/io/plot/number_labels.hpp>
#include <kindred/io/plot/text.hpp>

namespace kindred::detail::drawing {

struct Tick {
  double value = 0;
  std::string label;
};

struct Ticks {
  std::vector<Tick> marks;
  Decimal offset;  ///< Labels show value - offset, which keeps them short for data such as timestamps.

  /// What the axis label must end with for the tick labels to be true.
  [[nodiscard]] std::string offset_suffix() const {
    if (offset.digits == 0) return {};
    const Decimal size{offset.digits < 0 ? -offset.digits : offset.digits, offset.exponent};
    const std::string fixed = size.fixed();
    return (offset.digits < 0 ? " + " : " \xE2\x88\x92 ") + (fixed.size() <= 12 ? fixed : size.scientific());
  }
};

enum class Direction { horizontal, vertical };

inline bool labels_fit(const std::vector<Tick>& marks, const Scale& scale, Direction direction) {
  for (std::size_t i = 1; i < marks.size(); ++i) {
    const double widths = text_width(marks[i - 1].label) + text_width(marks[i].label);
    const double needed = direction == Direction::vertical ? 26 : (std::max)(widths / 2 + 14, 32.0);
    if (scale(marks[i].value) - scale(marks[i - 1].value) < needed) return false;
  }
  return true;
}

inline Decimal common_offset(io::PlotRange range) {
  const double width = range.upper - range.lower;
  if (std::abs(range.lower) < 1e4 * width) return {};
  const int exponent = decimal_exponent(width) + 2;
  return {std::llround(range.lower / Decimal{1, exponent}.value()), exponent};
}

inline std::vector<Tick> multiples_in(io::PlotRange range, Decimal step, double offset) {
  const double lower = range.lower - offset;
  const double upper = range.upper - offset;
  const double magnitude = (std::max)(std::abs(lower), std::abs(upper));
  const bool scientific = magnitude >= 1e6 || magnitude < 1e-3;
  constexpr double slack = 1e-9;  // Keeps a tick that rounding puts just past an end.
  const std::int64_t last = std::llround(std::floor(upper / step.value() + slack));
  std::vector<Tick> marks;
  for (std::int64_t i = std::llround(std::ceil(lower / step.value() - slack)); i <= last; ++i) {
    const Decimal tick{i * step.digits, step.exponent};
    marks.push_back({offset + tick.value(), scientific || i == 0 ? tick.scientific() : tick.fixed()});
  }
  return marks;
}

/// Multiples of 1, 2 or 5 times a power of ten: at least two, and no closer than `least_step`.
inline Ticks even_ticks(io::PlotRange range, const Scale& scale, Direction direction, double least_step) {
  Ticks ticks{{}, common_offset(range)};
  const double width = range.upper - range.lower;
  for (int exponent = decimal_exponent(width) - 1;; ++exponent) {
    for (const int digit : {1, 2, 5}) {
      const Decimal step{digit, exponent};
      if (step.value() < (std::max)(least_step, width / 11)) continue;
      std::vector<Tick> marks = multiples_in(range, step, ticks.offset.value());
      if (marks.size() < 2 && !ticks.marks.empty()) {
        if (ticks.marks.size() > 2) ticks.marks.erase(ticks.marks.begin() + 1, ticks.marks.end() - 1);
        return ticks;
      }
      ticks.marks = std::move(marks);
      if (labels_fit(ticks.marks, scale, direction)) return ticks;
    }
  }
}

/// Every `stride`-th power of ten, counted from the power `origin`, times each digit.
inline std::vector<Tick> powers_in(io::PlotRange range, std::initializer_list<int> digits, int stride,
                                   int origin = 0) {
  const bool scientific = range.upper >= 1e6 || range.lower < 1e-4;
  std::vector<Tick> marks;
  for (int power = decimal_exponent(range.lower); power <= decimal_exponent(range.upper); ++power) {
    for (const int digit : digits) {
      const Decimal tick{digit, power};
      if ((power - origin) % stride != 0 || !contains(range, tick.value())) continue;
      marks.push_back({tick.value(), scientific ? tick.scientific() : tick.fixed()});
    }
  }
  return marks;
}

/// With a knee: zero, and the powers from the knee outward on both sides of it.
inline std::vector<Tick> powers_in(io::PlotRange range, Warp warp, std::initializer_list<int> digits,
                                   int stride) {
  if (!warp.has_knee()) return powers_in(range, digits, stride);
  const double reach = (std::max)({-range.lower, range.upper, warp.knee});
  std::vector<Tick> marks{{0, "0"}};
  // Zero stands about where the power below the knee would.
  for (const Tick& tick : powers_in({warp.knee, reach}, digits, stride, decimal_exponent(warp.knee) - 1)) {
    marks.insert(marks.begin(), {-tick.value, '-' + tick.label});
    marks.push_back(tick);
  }
  std::erase_if(marks, [range](const Tick& tick) { return !contains(range, tick.value); });
  return marks;
}

/// Ticks for an axis `length` pixels long. The range must be `resolvable`.
inline Ticks choose_ticks(io::PlotRange range, Warp warp, double length, Direction direction,
                          double least_step = 0) {
  const Scale scale(range, warp, 0, length);
  const double nearest_zero = std::clamp(0.0, range.lower, range.upper);
  const double farthest = (std::max)(-range.lower, range.upper);
  // Within a factor of ten there may be too few powers.
  if (warp.stretch(farthest) < 10 * warp.stretch(nearest_zero))
    return even_ticks(range, scale, direction, least_step);
  std::vector<Tick> marks = powers_in(range, warp, {1, 2, 5}, 1);
  for (int stride = 0; !labels_fit(marks, scale, direction); ++stride) {
    std::vector<Tick> fewer =
        stride == 0 ? powers_in(range, warp, {1, 3}, 1) : powers_in(range, warp, {1}, stride);
    if (fewer.size() < 2) return {{marks.front(), marks.back()}, {}};
    marks = std::move(fewer);
  }
  return {std::move(marks), {}};
}

}  // namespace kindred::detail::drawing
