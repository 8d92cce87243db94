// Least-squares B-spline fits to curves that share their points. The projection (B'B)^-1 B' is computed once,
// so any number of curves cost one matrix product.
#pragma once

#include <concepts>

#include <kindred/core/cholesky.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred {
namespace detail {

/// Adds `weight` D'D on the diagonal from `first` on, where D takes second differences of `size`
/// coefficients.
inline void add_roughness_penalty(MatrixXd& matrix, Index first, Index size, double weight) {
  constexpr std::array<double, 3> stencil{1, -2, 1};
  for (Index i = first; i + 2 < first + size; ++i) {
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) matrix(i + a, i + b) += weight * stencil[a] * stencil[b];
    }
  }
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
    Matrix<double> gram = detail::product(rows, design);
    // Too few points under some function leave it undetermined; a faint penalty then bridges the gap.
    const detail::Cholesky plain(gram);
    Matrix<double> projection = plain.succeeded() ? plain.solve(rows) : Matrix<double>();
    if (!plain.succeeded() || !(detail::largest(detail::all(projection)) < 100)) {
      detail::add_roughness_penalty(gram, 0, basis.size(), 1e-6);
      projection = detail::Cholesky(gram).solve(rows);
    }
    projection_ = without_dust(projection);
    design_ = detail::converted<Real>(design);
  }

  [[nodiscard]] const BSplineBasis& basis() const { return basis_; }

  /// A column of coefficients for each column of values on the grid.
  [[nodiscard]] Matrix<Real> coefficients(const Matrix<Real>& curves) const {
    return checked_product(projection_, "curves", curves);
  }

  /// A column of values on the grid for each column of coefficients.
  [[nodiscard]] Matrix<Real> values(const Matrix<Real>& coefficients) const {
    return checked_product(design_, "coefficients", coefficients);
  }

 private:
  // Entries decay geometrically from the diagonal, down to subnormal floats, which are slow.
  static Matrix<Real> without_dust(Matrix<double> matrix) {
    for (double& entry : detail::all(matrix)) {
      if (std::abs(entry) < 1e-20) entry = 0;
    }
    return detail::converted<Real>(matrix);
  }

  static Matrix<Real> checked_product(const Matrix<Real>& map, const char* name, const Matrix<Real>& given) {
    if (given.rows() != map.cols()) {
      detail::reject("SplineFit", std::string(name) + ".rows()", detail::text(given.rows()),
                     "must be " + detail::text(map.cols()));
    }
    return detail::product(map, given);
  }

  BSplineBasis basis_;
  Matrix<Real> projection_;
  Matrix<Real> design_;
};

}  // namespace kindred
