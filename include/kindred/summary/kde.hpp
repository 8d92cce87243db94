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
template <std::floating_point Real = double>
Vector<Real> exact_kde(const Sample& sample, const Grid& grid, double bandwidth) {
  detail::require_positive("exact_kde", "bandwidth", bandwidth);
  const Eigen::ArrayXd points = Eigen::Map<const Eigen::ArrayXd>(grid.points().data(), grid.size());
  Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(grid.size());
  for (std::size_t i = 0; i < sample.values.size(); ++i) {
    const double value = detail::require_finite("exact_kde", "a value", sample.values[i]);
    sum += sample.count(i) * (-0.5 * ((points - value) / bandwidth).square()).max(-600.0).exp();
  }
  return (sum * (detail::normal_peak / (bandwidth * (std::max)(1.0, sample.size())))).cast<Real>();
}

/// Linear binning, then one convolution. For values on a regular grid's range, the error at every point is at
/// most step^2 / (8 sqrt(2 pi) bandwidth^3), beside rounding. Values beyond the range count as at its ends.
/// On an irregular grid it takes the direct sum.
template <std::floating_point Real = double>
class BinnedKde {
 public:
  explicit BinnedKde(Grid grid)
      : grid_(std::move(grid)), size_(grid_.size()), padded_((size_ + block - 1) / block * block) {
    squared_lags_.resize(size_ + padded_);
    for (Index j = 0; j < squared_lags_.size(); ++j) {
      squared_lags_[j] = static_cast<Real>((j - size_ + 1) * (j - size_ + 1));
    }
    result_.resize(padded_);
  }

  /// The view is good until the next call.
  auto operator()(const Sample& sample, double bandwidth) {
    if (grid_.is_regular()) {
      convolve(sample, detail::require_positive("BinnedKde", "bandwidth", bandwidth));
    } else {
      result_.head(size_) = exact_kde<Real>(sample, grid_, bandwidth);
    }
    return std::as_const(result_).head(size_);
  }

 private:
  // As many outputs as fit in eight SIMD registers, up to 128.
  static constexpr Index block =
      (std::min)(128, 8 * (std::max)(1, EIGEN_MAX_STATIC_ALIGN_BYTES / int{sizeof(Real)}));

  void convolve(const Sample& sample, double bandwidth) {
    bins_.setZero(size_);
    detail::add_to_bins(sample, grid_, bins_.data(), size_);
    occupied_.resize(size_);
    Index count = 0;
    for (Index j = 0; j < size_; ++j) {
      occupied_[count] = j;
      count += bins_[j] != 0;
    }
    const double steps = grid_.mean_step() / bandwidth;
    const auto height = static_cast<Real>(detail::normal_peak / (bandwidth * (std::max)(1.0, sample.size())));
    kernel_ = (static_cast<Real>(-0.5 * steps * steps) * squared_lags_.array()).max(Real{-40}).exp();
    for (Index first = 0; first < padded_; first += block) {
      Eigen::Matrix<Real, block, 1> sum = Eigen::Matrix<Real, block, 1>::Zero();
      for (Index i = 0; i < count; ++i) {
        const Index bin = occupied_[i];
        sum += bins_[bin] * kernel_.template segment<block>(first + size_ - 1 - bin);
      }
      result_.template segment<block>(first) = height * sum;
    }
  }

  Grid grid_;
  Index size_;
  Index padded_;
  Vector<Real> squared_lags_;
  Vector<Real> kernel_;
  Vector<Real> bins_;
  Vector<Real> result_;
  std::vector<Index> occupied_;
};

}  // namespace kindred
