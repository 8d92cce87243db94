// One group's values, real or simulated, as the stages see them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <kindred/core/grid.hpp>

namespace kindred {

struct Sample {
  std::vector<double> values{};

  /// How often each value occurs. Empty means once each.
  std::vector<double> counts{};

  [[nodiscard]] double count(std::size_t i) const { return counts.empty() ? 1 : counts[i]; }

  [[nodiscard]] double size() const {
    double total = counts.empty() ? detail::real(values.size()) : 0;
    for (const double times : counts) total += times;
    return total;
  }

  /// With divisor n - 1; 0 for fewer than two values.
  [[nodiscard]] double sd() const {
    const double n = size();
    if (n < 2) return 0;
    // Measuring from a value of the sample keeps one pass accurate.
    double sum = 0;
    double squares = 0;
    const auto all = detail::all(values);
    Index i = 0;
    detail::Doubles sums;
    detail::Doubles sums_of_squares;
    for (; counts.empty() && i + detail::Doubles::width <= all.size; i += detail::Doubles::width) {
      const detail::Doubles offsets = detail::Doubles::load(all.data + i) - all[0];
      sums = sums + offsets;
      sums_of_squares.add_product(offsets, offsets);
    }
    for (; i < all.size; ++i) {
      const double offset = all[i] - all[0];
      sum += count(i) * offset;
      squares += count(i) * offset * offset;
    }
    sum += sums.sum();
    return std::sqrt((std::max)(0.0, squares + sums_of_squares.sum() - sum * sum / n) / (n - 1));
  }
};

namespace detail {

/// Linear binning: each value is shared between its two nearest of `size` bins, which are evenly spaced along
/// the grid's indices. Values beyond the grid go to its ends.
template <class Real>
void add_to_bins(const Sample& sample, const Grid& grid, Real* bins, Index size) {
  const double last = real(size - 1);
  const double origin = grid.front();
  const bool regular = grid.is_regular();
  const double scale = last / (regular ? grid.width() : real(grid.size() - 1));
  // Places first, in a loop that vectorises; then the additions, which cannot.
  std::array<double, 64> places;
  std::array<std::int32_t, 64> lefts;
  for (std::size_t first = 0; first < sample.values.size(); first += places.size()) {
    const std::size_t count = (std::min)(places.size(), sample.values.size() - first);
    const double* const values = sample.values.data() + first;
    for (std::size_t i = 0; i < count; ++i) places[i] = values[i] - origin;
    for (std::size_t i = 0; !regular && i < count; ++i) {
      const auto [cell, offset] = grid.locate(values[i]);
      places[i] = real(cell) + offset;
    }
    update(Run<double>{places.data(), static_cast<Index>(count)},
           [=](Doubles x) { return lesser(greater_of(x * scale, 0), last); });
    for (std::size_t i = 0; i < count; ++i) {
      lefts[i] = (std::min)(static_cast<std::int32_t>(places[i]), static_cast<std::int32_t>(size - 2));
      places[i] -= lefts[i];
    }
    for (std::size_t i = 0; i < count; ++i) {
      const auto times = static_cast<Real>(sample.count(first + i));
      const Real right = times * static_cast<Real>(places[i]);
      bins[lefts[i]] += times - right;
      bins[lefts[i] + 1] += right;
    }
  }
}

}  // namespace detail
}  // namespace kindred
