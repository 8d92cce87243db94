// One group's values, real or simulated, as the stages see them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string_view>
#include <vector>

#include <kindred/core/arguments.hpp>
#include <kindred/core/grid.hpp>

namespace kindred {

struct Sample {
  std::vector<double> values{};

  /// How often each value occurs. Empty means once each.
  std::vector<double> counts{};

  [[nodiscard]] double count(std::size_t i) const {
    return counts.empty() ? 1 : counts[detail::require_index("Sample", "i", i, counts.size())];
  }

  [[nodiscard]] double size() const {
    if (counts.empty()) return detail::real(values.size());
    detail::require_size("Sample", "counts.size()", std::ssize(counts), std::ssize(values));
    double total = 0;
    for (const double times : counts) total += detail::require_not_negative("Sample", "a count", times);
    return total;
  }

  /// With divisor n - 1; 0 for fewer than two values.
  [[nodiscard]] KINDRED_API double sd() const;
};

namespace detail {

/// A Sample as it is, or any vector as one.
// NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): callers pass their own parameters
inline const Sample& as_sample(std::string_view /*function*/, const Sample& sample) { return sample; }
inline Sample as_sample(std::string_view function, const AnyVector<>& numbers) {
  const VectorXd values = numbers.checked(function, "values");
  return {{values.data(), values.data() + values.size()}};
}

/// Linear binning: each value is shared between its two nearest bins, which are evenly spaced along the
/// grid's indices. Values beyond the grid go to its ends.
template <class Real>
void add_to_bins(const Sample& sample, const Grid& grid, Real* bins, Index size) {
  const double last = std::nextafter(real(size - 1), 0.0);
  const auto add = [=](double place, Real times) {
    if (!(place >= 0 && place <= last))
      place = std::clamp(require_finite("Sample", "a value", place), 0.0, last);
    const auto left = static_cast<Index>(place);
    const Real right = times * static_cast<Real>(place - real(left));
    bins[left] += times - right;
    bins[left + 1] += right;
  };
  const double origin = grid.front();
  const double scale = real(size - 1) / grid.width();
  if (grid.is_regular() && sample.counts.empty()) {
    for (const double x : sample.values) add((x - origin) * scale, 1);
    return;
  }
  if (sample.size() == 0) return;
  for (std::size_t i = 0; i < sample.values.size(); ++i) {
    const double x = require_finite("Sample", "a value", sample.values[i]);
    add(grid.is_regular() ? (x - origin) * scale : fraction_of_indices(grid, x) * real(size - 1),
        static_cast<Real>(sample.count(i)));
  }
}

template <class Bins>
void add_to_bins(const Sample& sample, const Grid& grid, Bins&& bins) {
  add_to_bins(sample, grid, bins.data(), static_cast<Index>(bins.size()));
}

}  // namespace detail

#if KINDRED_DEFINITIONS
double Sample::sd() const {
  const double n = size();
  if (n == 0) return 0;
  // Measuring from a value of the sample keeps the difference below accurate.
  const auto offsets = Eigen::ArrayXd::Map(values.data(), std::ssize(values)) - values.front();
  const auto times = Eigen::ArrayXd::Map(counts.data(), std::ssize(counts));
  const double sum = counts.empty() ? offsets.sum() : (times * offsets).sum();
  const double squares = counts.empty() ? offsets.square().sum() : (times * offsets.square()).sum();
  detail::require_finite("Sample", "the sum of the values", sum);
  return n < 2 ? 0 : std::sqrt((std::max)(0.0, squares - sum * sum / n) / (n - 1));
}
#endif

}  // namespace kindred
