// The few curves that carry most of a covariance, where the data are.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include <kindred/core/solve.hpp>

namespace kindred::detail {

/// Orthonormal leading eigenvectors of a positive semidefinite matrix, by orthogonal iteration from cosines.
/// A smooth covariance's eigenvalues fall fast, so it converges at once; Eigen's solver takes seconds to
/// compile.
inline MatrixXd leading_directions(const MatrixXd& matrix, Index count) {
  const Index size = matrix.rows();
  MatrixXd directions(size, count);
  for (Index a = 0; a < count; ++a) {
    for (Index j = 0; j < size; ++j)
      directions(j, a) = std::cos(std::numbers::pi * real(a + 1) * (real(j) + 0.4) / real(size));
  }
  const double shift = 1e-10 * matrix.trace() + 1e-100;
  for (int iteration = 0; iteration < 20; ++iteration) {
    directions = product(matrix, directions) + shift * directions;
    for (Index a = 0; a < count; ++a) {
      for (int pass = 0; pass < 2; ++pass) {
        for (Index b = 0; b < a; ++b)
          directions.col(a) -= directions.col(a).dot(directions.col(b)) * directions.col(b);
      }
      directions.col(a) /= directions.col(a).norm();
    }
  }
  return directions;
}

/// F with F F' close to `covariance`, less its constant part, in the norm that `masses` give. It keeps up to
/// `most` curves, while `values` values could detect them.
inline MatrixXd principal_curves(MatrixXd covariance, const VectorXd& masses, double values, Index most) {
  for (int side = 0; side < 2; ++side) {
    for (Index j = 0; j < covariance.cols(); ++j) covariance.col(j).array() -= covariance.col(j).dot(masses);
    covariance = transposed(covariance);
  }
  const VectorXd roots = masses.cwiseSqrt();
  for (Index j = 0; j < covariance.cols(); ++j)
    covariance.col(j) = roots[j] * covariance.col(j).cwiseProduct(roots);
  const MatrixXd directions = leading_directions(covariance, (std::min)(most, masses.size() - 1));
  MatrixXd curves = product(covariance, directions);
  Index rank = 0;
  for (; rank < curves.cols(); ++rank) {
    const double variance = (std::max)(1e-12, curves.col(rank).dot(directions.col(rank)));
    if (rank >= 2 && variance * values < 0.02) break;
    curves.col(rank) = std::sqrt(variance) * directions.col(rank).cwiseQuotient(roots);
  }
  return curves.leftCols(rank);
}

}  // namespace kindred::detail
