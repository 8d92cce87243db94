// Products of matrices. Every distinct Eigen product costs a user's build about a second, so all go through
// these few functions, which are compiled once and not inlined.
#pragma once

#include <kindred/core/matrix.hpp>

namespace kindred::detail {

/// Any matrix or vector, or a block of one, without a copy.
using MatrixRef = Eigen::Ref<const MatrixXd>;
using FloatMatrixRef = Eigen::Ref<const MatrixXf>;

/// a b
EIGEN_DONT_INLINE inline MatrixXd product(const MatrixRef& a, const MatrixRef& b) { return a * b; }

EIGEN_DONT_INLINE inline MatrixXf product(const FloatMatrixRef& a, const FloatMatrixRef& b) { return a * b; }

/// a' b, as R's crossprod.
EIGEN_DONT_INLINE inline MatrixXd cross_product(const MatrixRef& a, const MatrixRef& b) {
  return a.transpose() * b;
}

/// a b', as R's tcrossprod.
EIGEN_DONT_INLINE inline MatrixXd outer_product(const MatrixRef& a, const MatrixRef& b) {
  return a * b.transpose();
}

}  // namespace kindred::detail
