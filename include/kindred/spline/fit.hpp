// Least-squares B-spline fits to curves that share their points. The projection (B'B)^-1 B' is computed once,
// so any number of curves cost one matrix product.
#pragma once

#include <array>
#include <concepts>
#include <optional>

#include <kindred/core/algebra.hpp>
#include <kindred/core/arguments.hpp>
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

}  // namespace detail

template <std::floating_point Real = double>
class SplineFit {
 public:
  SplineFit(const BSplineBasis& basis, const Grid& grid) : basis_(basis), grid_(grid) {
    using namespace detail;
    if (basis.size() > grid.size()) {
      reject("SplineFit", "basis", text(basis.size()),
             "must be at most the number of grid points, " + text(grid.size()));
    }
    const MatrixXd design = basis.design(grid);
    const MatrixXd rows = design.transpose();
    MatrixXd gram = product(rows, design);
    const std::optional<Cholesky> plain = try_cholesky(gram);
    MatrixXd projection = plain ? solve(*plain, rows) : MatrixXd();
    // Too few points under some function leave it undetermined; a faint penalty then bridges the gap.
    if (!plain || !(projection.maxCoeff() < 100)) {
      add_roughness_penalty(gram, 0, basis.size(), 1e-6);
      projection = solve(cholesky(gram), rows);
    }
    // Entries decay geometrically from the diagonal, down to subnormal floats, which are slow.
    projection_ =
        projection.unaryExpr([](double x) { return static_cast<Real>(std::abs(x) < 1e-20 ? 0 : x); });
    design_ = design.cast<Real>();
  }

  [[nodiscard]] const BSplineBasis& basis() const& { return basis_; }
  [[nodiscard]] BSplineBasis basis() const&& { return basis_; }
  [[nodiscard]] Grid grid() const { return grid_; }

  /// A column of coefficients for each column of values on the grid.
  [[nodiscard]] Matrix<Real> coefficients(const detail::AnyMatrix<Real>& curves) const {
    return detail::product(projection_, curves.checked("SplineFit", "curves", design_.rows()));
  }

  /// A column of values on the grid for each column of coefficients.
  [[nodiscard]] Matrix<Real> values(const detail::AnyMatrix<Real>& coefficients) const {
    return detail::product(design_, coefficients.checked("SplineFit", "coefficients", design_.cols()));
  }

 private:
  BSplineBasis basis_;
  Grid grid_;
  Matrix<Real> design_;      // B
  Matrix<Real> projection_;  // (B'B)^-1 B'
};

}  // namespace kindred
