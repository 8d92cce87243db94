// The few curves that carry most of a covariance, where the data are.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include <kindred/core/product.hpp>

namespace kindred::detail {

/// Orthonormal leading eigenvectors of a positive semidefinite matrix, by orthogonal iteration from cosines.
/// A smooth covariance's eigenvalues fall fast, so it converges at once; Eigen's solver takes seconds to
/// compile.
inline MatrixXd leading_directions(const MatrixXd& matrix, Index count) {
  const Index size = matrix.rows();
  MatrixXd directions = zeros<double>(size, count);
  for (Index i = 0; i < directions.size(); ++i) {
    const Index wave = i / size + 1;
    all(directions)[i] = std::cos(std::numbers::pi * real(wave) * (real(i % size) + 0.4) / real(size));
  }
  const MatrixXd definite = plus_diagonal(matrix, 1e-9 * largest(all(matrix)) + 1e-100);
  for (int iteration = 0; iteration < 20; ++iteration) {
    directions = product(definite, directions);
    for (Index a = 0; a < count; ++a) {
      const Run<double> own = column(directions, a);
      // Twice through the earlier ones, since once leaves rounding error.
      for (Index b = 0; b < 2 * a; ++b)
        add(own, column(directions, b % a), -dot(own, column(directions, b % a)));
      rescale(own, 1 / std::sqrt(dot(own, own)));
    }
  }
  return directions;
}

/// F with F F' close to `covariance`, less its constant part, in the norm that `masses` give. It keeps up to
/// `most` curves, while `values` values could detect them.
inline MatrixXd principal_curves(MatrixXd covariance, const VectorXd& masses, double values, Index most) {
  const Index size = masses.size();
  for (int side = 0; side < 2; ++side) {
    for (Index j = 0; j < size; ++j) {
      const double scale = side == 0 ? 1 : std::sqrt(masses[j]);
      rescale(column(covariance, j), scale, -scale * dot(column(covariance, j), all(masses)));
    }
    covariance = transposed(covariance);
  }
  for (Index j = 0; j < size; ++j) rescale(column(covariance, j), std::sqrt(masses[j]));
  MatrixXd curves = leading_directions(covariance, (std::min)(most, size - 1));
  const MatrixXd images = product(covariance, curves);
  Index rank = 0;
  for (; rank < curves.cols(); ++rank) {
    const double variance = (std::max)(1e-12, dot(column(images, rank), column(curves, rank)));
    if (rank >= 2 && variance * values < 0.02) break;
    for (Index j = 0; j < size; ++j) curves(j, rank) *= std::sqrt(variance / masses[j]);
  }
  return to_matrix<double>(all(curves).part(0, size * rank), size, rank);
}

}  // namespace kindred::detail
