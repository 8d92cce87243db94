// Positive definite systems. They all go through Eigen::LLT<MatrixXd>, since each further factorisation would
// add seconds to a user's build.
#pragma once

#include <Eigen/Cholesky>
#include <stdexcept>

#include <kindred/core/matrix.hpp>

namespace kindred::detail {

/// L L' = matrix + ridge I
inline Eigen::LLT<MatrixXd> cholesky(MatrixXd matrix, double ridge = 0) {
  matrix.diagonal().array() += ridge;
  Eigen::LLT<MatrixXd> factor(matrix);
  if (factor.info() != Eigen::Success) {
    throw std::runtime_error("kindred: a matrix that must be positive definite is not");
  }
  return factor;
}

/// (matrix + ridge I)^-1
inline MatrixXd inverse(const MatrixXd& matrix, double ridge = 0) {
  return cholesky(matrix, ridge).solve(MatrixXd(MatrixXd::Identity(matrix.rows(), matrix.rows())));
}

}  // namespace kindred::detail
