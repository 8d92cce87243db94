// Products of matrices. Every distinct Eigen product costs a user's build about a second, so all go through
// these few functions, which are compiled once and not inlined.
#pragma once

#include <kindred/core/matrix.hpp>

namespace kindred::detail {

/// Any matrix or vector, or a block of one, without a copy.
using MatrixRef = Eigen::Ref<const MatrixXd>;
using FloatMatrixRef = Eigen::Ref<const MatrixXf>;

#if KINDRED_DEFINITIONS
/// sum += a b
EIGEN_DONT_INLINE KINDRED_API void add_product(Eigen::Ref<MatrixXd> sum, const MatrixRef& a,
                                               const MatrixRef& b) {
  sum.noalias() += a * b;
}

EIGEN_DONT_INLINE KINDRED_API void add_product(Eigen::Ref<MatrixXf> sum, const FloatMatrixRef& a,
                                               const FloatMatrixRef& b) {
  sum.noalias() += a * b;
}

/// a b
EIGEN_DONT_INLINE KINDRED_API MatrixXd product(const MatrixRef& a, const MatrixRef& b) {
  MatrixXd result = MatrixXd::Zero(a.rows(), b.cols());
  add_product(result, a, b);
  return result;
}

EIGEN_DONT_INLINE KINDRED_API MatrixXf product(const FloatMatrixRef& a, const FloatMatrixRef& b) {
  MatrixXf result = MatrixXf::Zero(a.rows(), b.cols());
  add_product(result, a, b);
  return result;
}

/// a' b, as R's crossprod.
EIGEN_DONT_INLINE KINDRED_API MatrixXd cross_product(const MatrixRef& a, const MatrixRef& b) {
  return a.transpose() * b;
}

/// a b', as R's tcrossprod.
EIGEN_DONT_INLINE KINDRED_API MatrixXd outer_product(const MatrixRef& a, const MatrixRef& b) {
  return a * b.transpose();
}
#else  // These cannot come first: g++ warns of an inline declaration that is not to be inlined.
void add_product(Eigen::Ref<MatrixXd> sum, const MatrixRef& a, const MatrixRef& b);
void add_product(Eigen::Ref<MatrixXf> sum, const FloatMatrixRef& a, const FloatMatrixRef& b);
MatrixXd product(const MatrixRef& a, const MatrixRef& b);
MatrixXf product(const FloatMatrixRef& a, const FloatMatrixRef& b);
MatrixXd cross_product(const MatrixRef& a, const MatrixRef& b);
MatrixXd outer_product(const MatrixRef& a, const MatrixRef& b);
#endif

}  // namespace kindred::detail
