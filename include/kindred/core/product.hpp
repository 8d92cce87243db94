// Matrix products. Ours are small or thin, where a kernel that packs nothing is faster than a general one.
#pragma once

#include <algorithm>
#include <utility>

#include <kindred/core/runs.hpp>

namespace kindred::detail {

/// Part of a matrix, in place.
template <class Number>
struct Block {
  Number* data;
  Index rows;
  Index columns;
  Index row_step;
  Index column_step;

  operator Block<const Number>() const { return {data, rows, columns, row_step, column_step}; }
  Number& operator()(Index i, Index j) const { return data[i * row_step + j * column_step]; }
  [[nodiscard]] Block flipped() const { return {data, columns, rows, column_step, row_step}; }
  [[nodiscard]] Block some_rows(Index first, Index count) const {
    return {data + first * row_step, count, columns, row_step, column_step};
  }
  [[nodiscard]] Block left(Index count) const { return {data, rows, count, row_step, column_step}; }
};

template <class Dense>
auto block(Dense& matrix) {
  return Block<std::remove_pointer_t<decltype(matrix.data())>>{matrix.data(), matrix.rows(), matrix.cols(), 1,
                                                               matrix.rows()};
}

template <class Real>
using Factor = std::type_identity_t<Block<const Real>>;

/// Two packs of rows by six columns: twelve sums in registers. At the edges, tiles overlap or repeat a
/// column.
template <class Real, int... J>
void multiply_tile(Block<const Real> a, Block<const Real> b, Block<Real> out, Index row, Index first,
                   std::integer_sequence<int, J...>) {
  const Index upper = (std::min)(row, a.rows - Pack<Real>::width);
  const Index lower = (std::min)(row + Pack<Real>::width, a.rows - Pack<Real>::width);
  const Index columns[] = {(std::min)(first + J, b.columns - 1)...};
  const Index offsets[] = {columns[J] * b.column_step...};
  Pack<Real> uppers[] = {(0 * J)...};
  Pack<Real> lowers[] = {(0 * J)...};
  const Real* left = a.data;
  const Real* right = b.data;
  for (Index k = 0; k < a.columns; ++k, left += a.column_step, right += b.row_step) {
    const Pack<Real> above = Pack<Real>::load(left + upper);
    const Pack<Real> below = Pack<Real>::load(left + lower);
    ((uppers[J].add_product(above, right[offsets[J]]), lowers[J].add_product(below, right[offsets[J]])), ...);
  }
  ((uppers[J].store(&out(upper, columns[J])), lowers[J].store(&out(lower, columns[J]))), ...);
}

/// out = a b. Only b may be flipped, and `out` must not overlap the others.
template <class Real>
void multiply(Factor<Real> a, Factor<Real> b, Block<Real> out) {
  eigen_assert(a.columns == b.rows && out.rows == a.rows && out.columns == b.columns && a.row_step == 1);
  for (Index first = 0; first < b.columns && a.rows >= Pack<Real>::width; first += 6) {
    for (Index row = 0; row < a.rows; row += 2 * Pack<Real>::width) {
      multiply_tile(a, b, out, row, first, std::make_integer_sequence<int, 6>());
    }
  }
  for (Index j = 0; j < b.columns && a.rows < Pack<Real>::width; ++j) {
    for (Index i = 0; i < a.rows; ++i) {
      Real total = 0;
      for (Index k = 0; k < a.columns; ++k) total += a(i, k) * b(k, j);
      out(i, j) = total;
    }
  }
}

template <class Real>
Matrix<Real> product_of(Factor<Real> a, Factor<Real> b) {
  Matrix<Real> result;
  result.resize(a.rows, b.columns);
  multiply(a, b, block(result));
  return result;
}

template <class Real>
Matrix<Real> product(const Matrix<Real>& a, const Matrix<Real>& b) {
  return product_of<Real>(block(a), block(b));
}

/// a b'
template <class Real>
Matrix<Real> outer(const Matrix<Real>& a, const Matrix<Real>& b) {
  return product_of<Real>(block(a), block(b).flipped());
}

template <class Real>
Matrix<Real> transposed(const Matrix<Real>& a) {
  Matrix<Real> result;
  result.resize(a.cols(), a.rows());
  const auto from = block(a);
  const auto to = block(result);
  for (Index j = 0; j < from.columns; ++j) {
    for (Index i = 0; i < from.rows; ++i) to(j, i) = from(i, j);
  }
  return result;
}

/// y += scale a x, where the entries of x are `step` apart.
template <class Real>
void add_combination(Run<Real> y, Factor<Real> a, const Real* x, Index step = 1,
                     std::type_identity_t<Real> scale = 1) {
  generate(y, [&](Index first) {
    Pack<Real> total;
    for (Index k = 0; k < a.columns; ++k)
      total.add_product(Run<const Real>{&a(0, k), y.size}.load(first), x[k * step]);
    return y.load(first) + scale * total;
  });
}

/// a x
template <class Real>
Vector<Real> combination(const Matrix<Real>& a, const Vector<Real>& x) {
  Vector<Real> result = filled<Real>(a.rows());
  // In slices, so that a wide matrix is read from the cache.
  for (Index first = 0; first < x.size(); first += 32) {
    const Block<const Real> slice{a.data() + first * a.rows(), a.rows(),
                                  (std::min<Index>)(32, x.size() - first), 1, a.rows()};
    add_combination(all(result), slice, x.data() + first);
  }
  return result;
}

inline MatrixXd plus_diagonal(MatrixXd matrix, double value) {
  for (Index i = 0; i < matrix.rows(); ++i) matrix(i, i) += value;
  return matrix;
}

inline MatrixXd identity(Index size) { return plus_diagonal(zeros<double>(size, size), 1); }

}  // namespace kindred::detail
