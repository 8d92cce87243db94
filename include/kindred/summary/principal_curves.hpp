// The few curves that carry most of a covariance, where the data are.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include <kindred/core/products.hpp>

namespace kindred::detail {

/// Orthonormal leading eigenvectors of a positive semidefinite matrix, by orthogonal iteration from cosines.
/// A smooth covariance's eigenvalues fall fast, so it converges at once; Eigen's solver takes seconds to
/// compile.
inline MatrixXd leading_directions(MatrixXd matrix, Index count) {
  constexpr int iterations = 20;
  const Index size = matrix.rows();
  MatrixXd directions(size, count);
  for (Index a = 0; a < count; ++a) {
    for (Index j = 0; j < size; ++j)
      directions(j, a) = std::cos(std::numbers::pi * real(a + 1) * (real(j) + 0.4) / real(size));
  }
  matrix.diagonal().array() += 1e-9 * matrix.maxCoeff() + 1e-100;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    directions = product(matrix, directions);
    for (Index a = 0; a < count; ++a) {
      auto own = directions.col(a);
      // Twice through the earlier ones, since once leaves rounding error.
      for (Index b = 0; b < 2 * a; ++b) own -= own.dot(directions.col(b % a)) * directions.col(b % a);
      own *= 1 / std::sqrt(own.dot(own));
    }
  }
  return directions;
}

/// F with F F' close to `covariance`, less its constant part, in the norm that `masses` give. It keeps up to
/// `most` curves, while `values` values could detect them.
inline MatrixXd principal_curves(const MatrixXd& covariance, const VectorXd& masses, double values,
                                 Index most) {
  constexpr double detectable = 0.02;  // A curve's prior variance, over that of its estimate.
  const Index size = masses.size();
  const VectorXd roots = masses.cwiseSqrt();
  const VectorXd means = product(covariance, masses);
  const double centre = means.dot(masses);
  MatrixXd centred(size, size);
  for (Index j = 0; j < size; ++j) {
    centred.col(j) = roots[j] * roots.array() * ((covariance.col(j) - means).array() + (centre - means[j]));
  }
  MatrixXd curves = leading_directions(centred, (std::min)(most, size - 1));
  MatrixXd images = product(centred, curves);
  Index rank = 0;
  for (; rank < curves.cols(); ++rank) {
    const double variance = (std::max)(1e-12, images.col(rank).dot(curves.col(rank)));
    if (rank >= 2 && variance * values < detectable) break;
    curves.col(rank).array() *= std::sqrt(variance) / roots.array();
  }
  return curves.leftCols(rank);
}

}  // namespace kindred::detail
