// Least-squares B-spline fits to curves that share their points. The projection (B'B)^-1 B' is computed once,
// so any number of curves cost one matrix product.
#pragma once

#include <concepts>

#include <kindred/core/solve.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred {
namespace detail {

/// D'D, where D takes second differences of `size` coefficients.
inline MatrixXd second_difference_penalty(Index size) {
  constexpr std::array<double, 3> stencil{1, -2, 1};
  MatrixXd penalty = MatrixXd::Zero(size, size);
  for (Index i = 0; i + 2 < size; ++i) {
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) penalty(i + a, i + b) += stencil[a] * stencil[b];
    }
  }
  return penalty;
}

inline void require_basis_fits(std::string_view function, Index basis, Index points) {
  if (basis > points) {
    reject(function, "basis", text(basis), "must be at most the number of grid points, " + text(points));
  }
}

}  // namespace detail

template <std::floating_point Real = double>
class SplineFit {
 public:
  SplineFit(const BSplineBasis& basis, const Grid& grid) : basis_(basis) {
    detail::require_basis_fits("SplineFit", basis.size(), grid.size());
    const Matrix<double> design = basis.design(grid);
    const Matrix<double> rows = detail::transposed(design);
    const Matrix<double> gram = detail::product(rows, design);
    // Too few points under some function leave it undetermined; a faint penalty then bridges the gap.
    const detail::Cholesky plain(gram);
    Matrix<double> projection = plain.succeeded() ? plain.solve(rows) : Matrix<double>();
    if (!plain.succeeded() || !(projection.cwiseAbs().maxCoeff() < 100)) {
      projection =
          detail::Cholesky(gram + 1e-6 * detail::second_difference_penalty(basis.size())).solve(rows);
    }
    projection_ = without_dust(projection);
    design_ = design.cast<Real>();
  }

  [[nodiscard]] const BSplineBasis& basis() const { return basis_; }

  /// A column of coefficients for each column of values on the grid.
  [[nodiscard]] Matrix<Real> coefficients(const Matrix<Real>& curves) const {
    return detail::product(projection_, checked("curves", curves, projection_.cols()));
  }

  /// A column of values on the grid for each column of coefficients.
  [[nodiscard]] Matrix<Real> values(const Matrix<Real>& coefficients) const {
    return detail::product(design_, checked("coefficients", coefficients, design_.cols()));
  }

 private:
  // Entries decay geometrically from the diagonal, down to subnormal floats, which are slow.
  static Matrix<Real> without_dust(Matrix<double> matrix) {
    for (Index i = 0; i < matrix.size(); ++i) {
      if (std::abs(matrix(i)) < 1e-20) matrix(i) = 0;
    }
    return matrix.cast<Real>();
  }

  static const Matrix<Real>& checked(const std::string& name, const Matrix<Real>& matrix, Index rows) {
    if (matrix.rows() != rows) {
      detail::reject("SplineFit", name + ".rows()", detail::text(matrix.rows()),
                     "must be " + detail::text(rows));
    }
    return matrix;
  }

  BSplineBasis basis_;
  Matrix<Real> projection_;
  Matrix<Real> design_;
};

}  // namespace kindred
