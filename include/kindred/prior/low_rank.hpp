// A factor F with F F' close to a kernel's correlation matrix, by pivoted Cholesky. Smooth kernels are
// numerically singular, so the plain factorisation fails on them; this one stops when no point has more than
// `tolerance` of variance left. Cost: points * rank^2 / 2, and one kernel column in all on a regular grid.
#pragma once

#include <concepts>
#include <utility>

#include <kindred/core/grid.hpp>
#include <kindred/prior/kernels.hpp>

namespace kindred {

template <std::floating_point Real = double>
class LowRankFactor {
 public:
  LowRankFactor(Kernel kernel, const Grid& grid)
      : kernel_(std::move(kernel)),
        points_(Eigen::Map<const Vector<double>>(grid.points().data(), grid.size())),
        toeplitz_(kernel_.is_stationary() && grid.is_regular()),
        columns_(grid.size(), grid.size()),
        lags_(2 * grid.size() - 1) {
    if (!kernel_) detail::reject("LowRankFactor", "kernel", "empty", "must be given");
  }

  /// Points by rank. Every entry of F F' is within `tolerance`, or rounding error, of the kernel's. The
  /// reference is good until the next call.
  const Matrix<Real>& operator()(double alpha, double tolerance) {
    detail::require_positive("LowRankFactor", "alpha", alpha);
    detail::require_positive("LowRankFactor", "tolerance", tolerance);
    const Index size = points_.size();
    start(alpha);
    const Real noise = 32 * std::numeric_limits<Real>::epsilon() * variance_left_.maxCoeff();
    const Real enough = (std::max)(static_cast<Real>(tolerance), noise);
    Index rank = 0;
    for (; rank < size; ++rank) {
      const Real most = variance_left_.maxCoeff();
      if (!(most > enough)) break;
      // The first point near the maximum: a symmetric grid has exact ties, which rounding must not decide.
      Index pivot = 0;
      while (variance_left_[pivot] < Real(0.9) * most) ++pivot;
      auto column = columns_.col(rank);
      if (toeplitz_) {
        column = lags_.segment(size - 1 - pivot, size);
      } else {
        kernel_.column(points_, points_[pivot], alpha, exact_);
        column = exact_.cast<Real>();
      }
      for (Index earlier = 0; earlier < rank; ++earlier)
        column -= columns_(pivot, earlier) * columns_.col(earlier);
      column *= 1 / std::sqrt(variance_left_[pivot]);
      variance_left_ -= column.cwiseAbs2();
      variance_left_[pivot] = 0;
    }
    factor_ = columns_.leftCols(rank);
    return factor_;
  }

 private:
  void start(double alpha) {
    const Index size = points_.size();
    kernel_.column(points_, points_[0], alpha, exact_);
    variance_left_.setConstant(size, static_cast<Real>(exact_[0]));
    if (toeplitz_) {
      lags_.tail(size) = exact_.cast<Real>();
      for (Index j = 1; j < size; ++j) lags_[size - 1 - j] = lags_[size - 1 + j];
    } else if (!kernel_.is_stationary()) {
      Vector<double> point(1);
      for (Index j = 0; j < size; ++j) {
        point[0] = points_[j];
        kernel_.column(point, point[0], alpha, exact_);
        variance_left_[j] = static_cast<Real>(exact_[0]);
      }
    }
  }

  Kernel kernel_;
  Vector<double> points_;
  bool toeplitz_;
  Matrix<Real> columns_;
  Vector<Real> lags_;
  Vector<Real> variance_left_;
  Vector<double> exact_;
  Matrix<Real> factor_;
};

}  // namespace kindred
