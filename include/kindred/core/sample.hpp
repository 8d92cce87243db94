// One group's values, real or simulated, as the stages see them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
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
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double offset = values[i] - values.front();
      sum += count(i) * offset;
      squares += count(i) * offset * offset;
    }
    return std::sqrt((std::max)(0.0, squares - sum * sum / n) / (n - 1));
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
  for (std::size_t i = 0; i < sample.values.size(); ++i) {
    double place = sample.values[i] - origin;
    if (!regular) {
      const auto [cell, offset] = grid.locate(sample.values[i]);
      place = real(cell) + offset;
    }
    place = (std::min)((std::max)(place * scale, 0.0), last);
    const Index bin = (std::min)(static_cast<Index>(place), size - 2);
    const auto count = static_cast<Real>(sample.count(i));
    const Real right = count * static_cast<Real>(place - real(bin));
    bins[bin] += count - right;
    bins[bin + 1] += right;
  }
}

}  // namespace detail
}  // namespace kindred
