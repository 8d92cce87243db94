// Many small problems of one shape, solved side by side: each lane of a pack holds one. A single problem is
// too small to fill a register.
#pragma once

#include <utility>

#include <kindred/core/pack.hpp>

namespace kindred::detail {

/// Outputs are made eight at a time, which keeps the multipliers busy.
constexpr Index padded_outputs(Index count) { return (count + 7) / 8 * 8; }

template <int... A>
void lane_product_block(const MatrixXf& weights, const Floats* in, Floats* out, Index first,
                        std::integer_sequence<int, A...>) {
  Floats sums[] = {(0 * A)...};
  const float* column = weights.data() + first;
  for (Index b = 0; b < weights.cols(); ++b, column += weights.rows())
    (sums[A].add_product(column[A], in[b]), ...);
  ((out[first + A] = sums[A]), ...);
}

/// out[a] = sum over b of weights(a, b) in[b]. The rows of `weights` are padded.
EIGEN_DONT_INLINE inline void lane_product(const MatrixXf& weights, const Floats* in, Floats* out) {
  for (Index first = 0; first < weights.rows(); first += 8) {
    lane_product_block(weights, in, out, first, std::make_integer_sequence<int, 8>());
  }
}

/// The place of entry (a, b), b <= a, in a lower triangle stored by rows.
constexpr Index packed(Index a, Index b) { return a * (a + 1) / 2 + b; }

inline Floats lane_dot(const Floats* u, const Floats* v, Index count) {
  Floats total;
  for (Index c = 0; c < count; ++c) total.add_product(u[c], v[c]);
  return total;
}

/// Solves (I + A) x = b in place, for a positive semidefinite A, whose packed triangle it overwrites.
inline void lane_solve(Floats* matrix, Floats* x, Index size) {
  for (Index b = 0; b < size; ++b) {
    Floats* const pivot_row = matrix + packed(b, 0);
    // Exact pivots are at least 1. The diagonal keeps the inverse of the factor's.
    const Floats inverse = 1 / sqrt(1 + greater_of(pivot_row[b] - lane_dot(pivot_row, pivot_row, b), 0));
    pivot_row[b] = inverse;
    x[b] = (x[b] - lane_dot(pivot_row, x, b)) * inverse;
    for (Index a = b + 1; a < size; ++a) {
      Floats* const row = matrix + packed(a, 0);
      row[b] = (row[b] - lane_dot(row, pivot_row, b)) * inverse;
    }
  }
  for (Index a = size; a-- > 0;) {
    x[a] = x[a] * matrix[packed(a, a)];
    for (Index b = 0; b < a; ++b) x[b] = x[b] - matrix[packed(a, b)] * x[a];
  }
}

}  // namespace kindred::detail
