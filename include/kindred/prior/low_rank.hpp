// A factor F with F F' close to a kernel's correlation matrix, by pivoted Cholesky. Smooth kernels are
// numerically singular, so the plain factorisation fails on them; this one stops when no point has more than
// `tolerance` of variance left. Cost: points * rank^2 / 2, and one kernel column in all on a regular grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <utility>
#include <vector>

#include <kindred/core/grid.hpp>
#include <kindred/prior/kernels.hpp>

namespace kindred {

namespace detail {
template <class Real>
class FactorTable;
}  // namespace detail

template <std::floating_point Real = double>
class LowRankFactor {
 public:
  LowRankFactor(Kernel kernel, const Grid& grid)
      : kernel_(std::move(kernel)),
        points_(detail::points_of(grid)),
        toeplitz_(kernel_.is_stationary() && grid.is_regular()),
        columns_(grid.size(), grid.size()),
        lags_(2 * grid.size() - 1) {
    if (!kernel_) detail::reject("LowRankFactor", "kernel", "empty", "must be given");
  }

  /// Points by rank. Every entry of F F' is within `tolerance`, or rounding error, of the kernel's.
  Matrix<Real> operator()(double alpha, double tolerance) {
    detail::require_positive("LowRankFactor", "alpha", alpha);
    detail::require_positive("LowRankFactor", "tolerance", tolerance);
    const Index size = points_.size();
    start(alpha);
    variances_.clear();
    const Real rounding = 32 * std::numeric_limits<Real>::epsilon() * variance_left_.maxCoeff();
    for (Index rank = 0; rank < size; ++rank) {
      const Real most = variance_left_.maxCoeff();
      if (!(most > (std::max)(static_cast<Real>(tolerance), rounding))) return columns_.leftCols(rank);
      variances_.push_back(most);
      // The first point near the maximum: a symmetric grid has exact ties, which rounding must not decide.
      Index pivot = 0;
      while (variance_left_[pivot] < Real(0.9) * most) ++pivot;
      if (toeplitz_) {
        next_ = lags_.segment(size - 1 - pivot, size);
      } else {
        kernel_.column(points_, points_[pivot], alpha, exact_);
        next_ = exact_.cast<Real>();
      }
      for (Index a = 0; a < rank; ++a) next_ -= columns_(pivot, a) * columns_.col(a);
      // Adding `dust` and taking it away rounds to 0 what would decay into slow subnormal numbers.
      constexpr Real dust = 0x1p-23F;
      next_ = next_.array() * (1 / std::sqrt(variance_left_[pivot])) + dust - dust;
      columns_.col(rank) = next_;
      variance_left_ -= next_.cwiseAbs2();
      variance_left_[pivot] = 0;
    }
    return columns_;
  }

 private:
  friend class detail::FactorTable<Real>;

  void start(double alpha) {
    const Index size = points_.size();
    kernel_.column(points_, points_[0], alpha, exact_);
    variance_left_.setConstant(size, static_cast<Real>(exact_[0]));
    for (Index j = 0; toeplitz_ && j < size; ++j)
      lags_[size - 1 - j] = lags_[size - 1 + j] = static_cast<Real>(exact_[j]);
    for (Index j = 0; !kernel_.is_stationary() && j < size; ++j) {
      kernel_.column(Vector<double>::Constant(1, points_[j]), points_[j], alpha, exact_);
      variance_left_[j] = static_cast<Real>(exact_[0]);
    }
  }

  Kernel kernel_;
  Vector<double> points_;
  bool toeplitz_;
  Matrix<Real> columns_;
  Vector<Real> lags_;
  Vector<Real> variance_left_;
  std::vector<Real> variances_;  // The most that was left before each column.
  Vector<Real> next_;
  Vector<double> exact_;
};

}  // namespace kindred
