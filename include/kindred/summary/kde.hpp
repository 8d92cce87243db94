// Gaussian kernel density estimates on a grid, with no boundary correction.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <utility>

#include <kindred/core/sample.hpp>

namespace kindred {

/// The normal-reference rule, sd (4 / (3n))^(1/5). It is 0 for fewer than two distinct values.
inline double reference_bandwidth(const Sample& sample) {
  const double n = sample.size();
  return n < 2 ? 0 : sample.sd() * std::pow(4 / (3 * n), 0.2);
}

/// The bandwidth for real and simulated data alike: the reference rule, kept above the grid's step so that no
/// group falls between points. A single value has no sd, and takes that of a uniform density on the grid.
inline double grid_bandwidth(const Sample& sample, const Grid& grid) {
  const double n = sample.size();
  if (n < 2) return grid.width() / std::sqrt(12.0) * std::pow(4.0 / 3, 0.2);
  const double step =
      grid.is_regular() ? grid.mean_step() : grid.step(grid.locate(sample.values.front()).cell);
  return (std::max)(reference_bandwidth(sample), step);
}

namespace detail {

inline constexpr double normal_peak = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

}  // namespace detail

/// The direct sum, at a cost of values * points. All zero for an empty sample.
inline Vector<double> exact_kde(const Sample& sample, const Grid& grid, double bandwidth) {
  using namespace detail;
  require_positive("exact_kde", "bandwidth", bandwidth);
  VectorXd kde = filled<double>(grid.size());
  const double height = normal_peak / (bandwidth * (std::max)(1.0, sample.size()));
  for (std::size_t i = 0; i < sample.values.size(); ++i) {
    const double value = require_finite("exact_kde", "a value", sample.values[i]);
    const double weight = height * sample.count(i);
    const auto add_bump = [&](Doubles total, Doubles x) {
      const Doubles z = (x - value) / bandwidth;
      return total + weight * exp_of(-0.5 * z * z);
    };
    update(all(kde), add_bump, all(grid.points()));
  }
  return kde;
}

/// Linear binning, then one convolution. For values on a regular grid's range, the error at every point is at
/// most step^2 / (8 sqrt(2 pi) bandwidth^3), beside rounding. Values beyond the range count as at its ends.
/// On an irregular grid it takes the direct sum.
template <std::floating_point Real = double>
class BinnedKde {
 public:
  explicit BinnedKde(Grid grid)
      : grid_(std::move(grid)),
        size_(grid_.size()),
        bins_(detail::filled<Real>(size_)),
        result_(bins_),
        occupied_(size_),
        squared_lags_(detail::filled<Real>(2 * size_ + span)),
        kernel_(squared_lags_),
        sums_(detail::filled<Real>(size_ + span)) {
    for (Index j = 0; j < squared_lags_.size(); ++j)
      squared_lags_[j] = static_cast<Real>((j - size_ + 1) * (j - size_ + 1));
  }

  /// The reference is good until the next call.
  const Vector<Real>& operator()(const Sample& sample, double bandwidth) {
    if (grid_.is_regular()) {
      convolve(sample, detail::require_positive("BinnedKde", "bandwidth", bandwidth));
    } else {
      const Vector<double> exact = exact_kde(sample, grid_, bandwidth);
      detail::copy(detail::all(exact), detail::all(result_));
    }
    return result_;
  }

 private:
  using Pack = detail::Pack<Real>;

  // Seven packs of outputs stay in registers.
  static constexpr Index span = 7 * Pack::width;

  void convolve(const Sample& sample, double bandwidth) {
    using namespace detail;
    const Run<Real> bins = all(bins_);
    fill(bins, 0);
    add_to_bins(sample, grid_, bins.data, size_);
    Index count = 0;
    for (Index j = 0; j < size_; ++j) {
      occupied_[count] = j;
      count += bins[j] != 0;
    }
    const double rate = -std::pow(grid_.mean_step() / bandwidth, 2) / 2;
    const Run<Real> ahead = all(kernel_).part(size_ - 1, size_);
    update(
        ahead, [rate](Pack, Pack lag) { return exp_of(greater_of(rate * lag, -40)); },
        all(squared_lags_).part(size_ - 1, size_));
    std::reverse_copy(ahead.begin() + 1, ahead.end(), kernel_.data());
    for (Index first = 0; first < size_; first += span)
      add_bumps(first, count, std::make_integer_sequence<int, 7>());
    const double height = normal_peak / (bandwidth * (std::max)(1.0, sample.size()));
    update(all(result_), [height](Pack, Pack total) { return height * total; }, all(sums_));
  }

  template <int... P>
  void add_bumps(Index first, Index count, std::integer_sequence<int, P...>) {
    Pack totals[] = {(0 * P)...};
    for (Index i = 0; i < count; ++i) {
      const Pack weight = bins_.data()[occupied_[i]];
      const Real* const bump = kernel_.data() + first + size_ - 1 - occupied_[i];
      (totals[P].add_product(weight, Pack::load(bump + P * Pack::width)), ...);
    }
    (totals[P].store(sums_.data() + first + P * Pack::width), ...);
  }

  Grid grid_;
  Index size_;
  Vector<Real> bins_;
  Vector<Real> result_;
  std::vector<Index> occupied_;
  Vector<Real> squared_lags_;
  Vector<Real> kernel_;
  Vector<Real> sums_;
};

}  // namespace kindred
