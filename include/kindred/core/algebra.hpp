// Positive definite systems. They all go through these functions, since each further factorisation, and each
// form of solving with one, would add seconds to a user's build.
#pragma once

#include <Eigen/Cholesky>
#include <optional>
#include <stdexcept>
#include <utility>

#include <kindred/core/products.hpp>

namespace kindred::detail {

using Cholesky = Eigen::LLT<MatrixXd>;

/// A computation broke down in double precision.
struct NumericalFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// L L' = matrix + ridge I, or nothing if that is not positive definite.
KINDRED_API std::optional<Cholesky> try_cholesky(MatrixXd matrix, double ridge = 0);

/// The same, where that would be an error.
KINDRED_API Cholesky cholesky(MatrixXd matrix, double ridge = 0);

/// L
KINDRED_API MatrixXd lower_factor(const Cholesky& factor);

/// L^-1 right and L'^-1 right. Only the lower triangle is read, so `lower` may be a factor's `matrixLLT()`.
KINDRED_API MatrixXd forward_solve(const MatrixXd& lower, MatrixXd right);
KINDRED_API MatrixXd back_solve(const MatrixXd& lower, MatrixXd right);

/// (L L')^-1 right
KINDRED_API MatrixXd solve(const Cholesky& factor, MatrixXd right);

/// L^-1, for L L' = matrix. Only the lower triangle is read.
KINDRED_API MatrixXd inverse_root(MatrixXd matrix);

/// (matrix + ridge I)^-1
KINDRED_API MatrixXd inverse(const MatrixXd& matrix, double ridge = 0);

#if KINDRED_DEFINITIONS
std::optional<Cholesky> try_cholesky(MatrixXd matrix, double ridge) {
  for (Index i = 0; i < matrix.rows(); ++i) matrix(i, i) += ridge;
  std::optional<Cholesky> factor(std::in_place, matrix);
  if (factor->info() != Eigen::Success) factor.reset();
  return factor;
}

Cholesky cholesky(MatrixXd matrix, double ridge) {
  std::optional<Cholesky> factor = try_cholesky(std::move(matrix), ridge);
  if (!factor) throw NumericalFailure("kindred: a matrix that must be positive definite is not");
  return std::move(*factor);
}

MatrixXd lower_factor(const Cholesky& factor) { return factor.matrixL(); }

MatrixXd forward_solve(const MatrixXd& lower, MatrixXd right) {
  lower.triangularView<Eigen::Lower>().solveInPlace(right);
  return right;
}

MatrixXd back_solve(const MatrixXd& lower, MatrixXd right) {
  lower.transpose().triangularView<Eigen::Upper>().solveInPlace(right);
  return right;
}

MatrixXd solve(const Cholesky& factor, MatrixXd right) {
  return back_solve(factor.matrixLLT(), forward_solve(factor.matrixLLT(), std::move(right)));
}

MatrixXd inverse_root(MatrixXd matrix) {
  const Index size = matrix.rows();
  return forward_solve(cholesky(std::move(matrix)).matrixLLT(), MatrixXd::Identity(size, size));
}

MatrixXd inverse(const MatrixXd& matrix, double ridge) {
  return solve(cholesky(matrix, ridge), MatrixXd::Identity(matrix.rows(), matrix.rows()));
}
#endif

}  // namespace kindred::detail
