// Gaussian kernel density estimates on a grid, with no boundary correction. `values` are a Sample, or any
// vector of numbers.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <utility>
#include <vector>

#include <kindred/core/sample.hpp>
#include <kindred/core/simd.hpp>

namespace kindred {

/// The normal-reference rule, sd (4 / (3n))^(1/5). It is 0 for fewer than two distinct values.
template <class Values = Sample>
double reference_bandwidth(const Values& values) {
  const Sample& sample = detail::as_sample("reference_bandwidth", values);
  const double n = sample.size();
  return n == 0 ? 0 : sample.sd() * std::pow(4 / (3 * n), 0.2);
}

/// The bandwidth for real and simulated data alike: the reference rule, kept above the grid's spacing at the
/// values' mean so that no group falls between points. A single value has no sd, and takes that of a uniform
/// density on the grid.
template <class Values = Sample>
double grid_bandwidth(const Values& values, const Grid& grid) {
  const Sample& sample = detail::as_sample("grid_bandwidth", values);
  const double n = sample.size();
  const double bandwidth = reference_bandwidth(sample);
  if (n < 2) return grid.width() / std::sqrt(12.0) * std::pow(4.0 / 3, 0.2);
  if (grid.is_regular()) return (std::max)(bandwidth, grid.mean_step());
  double mean = 0;
  for (std::size_t i = 0; i < sample.values.size(); ++i) mean += sample.count(i) / n * sample.values[i];
  return (std::max)(bandwidth, detail::interpolate(grid.weights(), grid.locate(mean)));
}

namespace detail {

inline constexpr double normal_peak = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

}  // namespace detail

/// The direct sum, at a cost of values * points. All zero for an empty sample.
template <class Values = Sample>
Vector<double> exact_kde(const Values& values, const Grid& grid, double bandwidth) {
  using namespace detail;
  const Sample& sample = as_sample("exact_kde", values);
  const double height =
      normal_peak / require_positive("exact_kde", "bandwidth", bandwidth) / (std::max)(1.0, sample.size());
  const VectorXd points = points_of(grid);
  VectorXd kde = VectorXd::Zero(grid.size());
  for (std::size_t i = 0; i < sample.values.size(); ++i) {
    const auto z = (points.array() - require_finite("exact_kde", "a value", sample.values[i])) / bandwidth;
    kde.array() += height * sample.count(i) * (-0.5 * z.square()).cwiseMax(lowest_log<double>).exp();
  }
  return kde;
}

/// Linear binning, then one convolution. For values on a regular grid's range, the error at every point is at
/// most step^2 / (8 sqrt(2 pi) bandwidth^3), beside rounding. Values beyond the range count as at its ends.
/// On an irregular grid it takes the direct sum. It owns scratch space: give each thread its own copy.
template <std::floating_point Real = double>
class BinnedKde {
 public:
  explicit BinnedKde(Grid grid)
      : grid_(std::move(grid)),
        size_(grid_.size()),
        bins_(size_ + detail::simd::widest),
        occupied_(size_),
        kernel_(Vector<Real>::Zero(2 * (size_ + padding))),
        sums_(size_ + padding) {
    // Whole packs, so that no exponential is taken singly.
    squared_lags_.resize((size_ + 15) / 16 * 16);
    for (Index j = 0; j < squared_lags_.size(); ++j) squared_lags_[j] = static_cast<Real>(j * j);
  }

  template <class Values = Sample>
  Vector<Real> operator()(const Values& values, double bandwidth) {
    const Sample& sample = detail::as_sample("BinnedKde", values);
    detail::require_positive("BinnedKde", "bandwidth", bandwidth);
    if (!grid_.is_regular()) return exact_kde(sample, grid_, bandwidth).template cast<Real>();
    if (sample.size() == 0) return Vector<Real>::Zero(size_);
    bins_.setZero();
    detail::add_to_bins(sample, grid_, bins_.data(), size_);
    // The limits keep the rate finite, and the far tail clear of subnormal numbers.
    const auto rate = static_cast<Real>(-(std::min)(std::pow(grid_.mean_step() / bandwidth, 2) / 2, 40.0));
    ahead_ = (rate * squared_lags_.array()).cwiseMax(Real(-40)).exp();
    std::reverse_copy(ahead_.data(), ahead_.data() + size_, &kernel_[padding]);
    std::copy_n(ahead_.data(), size_, &kernel_[padding + size_ - 1]);
    convolve<detail::simd::Pack<Real>>(std::make_integer_sequence<int, packs>());
    return sums_.head(size_) *
           static_cast<Real>(detail::normal_peak / (bandwidth * (std::max)(1.0, sample.size())));
  }

 private:
  // So many packs of sums stay in registers, while each occupied bin adds its bump.
  static constexpr int packs = 7;
  static constexpr Index padding = packs * detail::simd::widest;

  template <class Pack, int... P>
  EIGEN_DONT_INLINE void convolve(std::integer_sequence<int, P...>) {
    constexpr Index width = Pack::width;
    // Bins go in pairs, a pack apart, whose bumps share all their loads but one.
    const Real* const bins = bins_.data();
    Index* last = occupied_.data();
    for (Index first = 0, size = size_; first < size; first += 2 * width) {
      for (Index j = first; j < (std::min)(size, first + width); ++j) {
        *last = j;
        last += bins[j] + bins[j + width] > 0;
      }
    }
    for (Index first = 0; first < size_; first += packs * width) {
      Pack sums[] = {(0 * P)...};
      for (const Index* j = occupied_.data(); j != last; ++j) {
        const Real* const bump = kernel_.data() + (padding + first + size_ - 1 - *j);
        const Pack parts[] = {Pack::load(bump - width), Pack::load(bump + P * width)...};
        (sums[P].add_product(bins[*j], parts[P + 1]), ...);
        (sums[P].add_product(bins[*j + width], parts[P]), ...);
      }
      (sums[P].store(&sums_[first + P * width]), ...);
    }
  }

  Grid grid_;
  Index size_;
  Vector<Real> bins_;
  std::vector<Index> occupied_;
  Vector<Real> kernel_;  // At lags from 1 - size_ to size_ - 1, with padding on both sides.
  Vector<Real> sums_;
  Vector<Real> squared_lags_;
  Vector<Real> ahead_;
};

}  // namespace kindred
