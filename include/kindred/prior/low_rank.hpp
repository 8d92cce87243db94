// A factor F with F F' close to a kernel's correlation matrix, by pivoted Cholesky. Smooth kernels are
// numerically singular, so the plain factorisation fails on them; this one stops when no point has more than
// `tolerance` of variance left. Cost: points * rank^2 / 2, and one kernel column in all on a regular grid.
#pragma once

#include <concepts>
#include <limits>
#include <utility>

#include <kindred/core/grid.hpp>
#include <kindred/core/product.hpp>
#include <kindred/prior/kernels.hpp>

namespace kindred {

template <std::floating_point Real>
class HierarchicalGp;

template <std::floating_point Real = double>
class LowRankFactor {
 public:
  LowRankFactor(Kernel kernel, const Grid& grid)
      : kernel_(std::move(kernel)),
        points_(detail::to_vector<double>(detail::all(grid.points()))),
        toeplitz_(kernel_.is_stationary() && grid.is_regular()),
        columns_(detail::zeros<Real>(grid.size(), grid.size())),
        lags_(detail::filled<Real>(2 * grid.size() - 1)),
        variance_left_(detail::filled<Real>(grid.size())) {
    if (!kernel_) detail::reject("LowRankFactor", "kernel", "empty", "must be given");
  }

  /// Points by rank. Every entry of F F' is within `tolerance`, or rounding error, of the kernel's.
  Matrix<Real> operator()(double alpha, double tolerance) {
    const detail::Block<const Real> factor = in_place(alpha, tolerance);
    return detail::to_matrix<Real>(detail::all(columns_).part(0, factor.rows * factor.columns), factor.rows,
                                   factor.columns);
  }

 private:
  template <std::floating_point>
  friend class HierarchicalGp;

  // Good until the next call.
  detail::Block<const Real> in_place(double alpha, double tolerance) {
    using namespace detail;
    require_positive("LowRankFactor", "alpha", alpha);
    require_positive("LowRankFactor", "tolerance", tolerance);
    const Index size = points_.size();
    start(alpha);
    const Run<Real> left = all(variance_left_);
    const Real enough =
        (std::max)(static_cast<Real>(tolerance), 32 * std::numeric_limits<Real>::epsilon() * largest(left));
    Index rank = 0;
    for (; rank < size; ++rank) {
      const Real most = largest(left);
      if (!(most > enough)) break;
      // The first point near the maximum: a symmetric grid has exact ties, which rounding must not decide.
      Index pivot = 0;
      while (left[pivot] < Real(0.9) * most) ++pivot;
      const Run<Real> next = column(columns_, rank);
      if (toeplitz_) {
        copy(all(lags_).part(size - 1 - pivot, size), next);
      } else {
        kernel_.column(points_, points_[pivot], alpha, exact_);
        copy(all(exact_), next);
      }
      add_combination(next, block(columns_).left(rank), columns_.data() + pivot, size, -1);
      // Far from the pivot, entries would decay into subnormal floats, which are slow.
      const auto scaled = [scale = 1 / std::sqrt(left[pivot])](Pack<Real> x) {
        return if_at_most(abs(x), 1e-14, 0, scale * x);
      };
      update(next, scaled);
      add_product(left, next, next, -1);
      left[pivot] = 0;
    }
    return block(columns_).left(rank);
  }

  void start(double alpha) {
    using namespace detail;
    const Index size = points_.size();
    kernel_.column(points_, points_[0], alpha, exact_);
    fill(all(variance_left_), static_cast<Real>(exact_[0]));
    for (Index j = 0; toeplitz_ && j < size; ++j)
      all(lags_)[size - 1 - j] = all(lags_)[size - 1 + j] = static_cast<Real>(all(exact_)[j]);
    for (Index j = 0; !kernel_.is_stationary() && j < size; ++j) {
      kernel_.column(filled<double>(1, points_[j]), points_[j], alpha, exact_);
      variance_left_[j] = static_cast<Real>(exact_[0]);
    }
  }

  Kernel kernel_;
  Vector<double> points_;
  bool toeplitz_;
  Matrix<Real> columns_;
  Vector<Real> lags_;
  Vector<Real> variance_left_;
  Vector<double> exact_;
};

}  // namespace kindred
