// Many small problems of one shape, solved side by side: each SIMD lane holds one. A single problem is too
// small to fill a register, or to repay the set-up of a general matrix routine.
#pragma once

#include <algorithm>
#include <utility>

#include <kindred/core/matrix.hpp>

namespace kindred::detail {

inline constexpr int lane_count = (std::max)(4, EIGEN_MAX_STATIC_ALIGN_BYTES / 4);
using Lanes = Eigen::Array<float, lane_count, 1>;

/// Outputs are made eight at a time, which keeps the multipliers busy.
constexpr Index padded_outputs(Index count) { return (count + 7) / 8 * 8; }

/// out[a] = sum over b of weights(a, b) in[b]. The rows of `weights` are padded.
inline void lane_product(const Matrix<float>& weights, const Lanes* in, Lanes* out) {
  const auto block = [&]<int... A>(Index first, std::integer_sequence<int, A...>) {
    Lanes sums[] = {(static_cast<void>(A), Lanes::Zero())...};
    const float* column = weights.data() + first;
    for (Index b = 0; b < weights.cols(); ++b, column += weights.rows())
      ((sums[A] += column[A] * in[b]), ...);
    ((out[first + A] = sums[A]), ...);
  };
  for (Index first = 0; first < weights.rows(); first += 8)
    block(first, std::make_integer_sequence<int, 8>());
}

/// The place of entry (a, b), b <= a, in a lower triangle stored by rows.
constexpr Index packed(Index a, Index b) { return a * (a + 1) / 2 + b; }

/// Solves (I + A) x = b in place, for a positive semidefinite A, whose packed triangle it overwrites.
inline void lane_solve(Lanes* matrix, Lanes* x, Index size) {
  const auto dot = [](const Lanes* u, const Lanes* v, Index count) {
    Lanes sum = Lanes::Zero();
    for (Index c = 0; c < count; ++c) sum += u[c] * v[c];
    return sum;
  };
  for (Index b = 0; b < size; ++b) {
    Lanes* const pivot_row = matrix + packed(b, 0);
    // Exact pivots are at least 1. The diagonal keeps the inverse of the factor's.
    const Lanes inverse = 1 / (1 + (pivot_row[b] - dot(pivot_row, pivot_row, b)).max(0)).sqrt();
    pivot_row[b] = inverse;
    x[b] = (x[b] - dot(pivot_row, x, b)) * inverse;
    for (Index a = b + 1; a < size; ++a) {
      Lanes* const row = matrix + packed(a, 0);
      row[b] = (row[b] - dot(row, pivot_row, b)) * inverse;
    }
  }
  for (Index a = size; a-- > 0;) {
    x[a] *= matrix[packed(a, a)];
    for (Index b = 0; b < a; ++b) x[b] -= matrix[packed(a, b)] * x[a];
  }
}

}  // namespace kindred::detail
