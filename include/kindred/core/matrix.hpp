// Matrix types. Curves are columns. Simulated curves are `float`, which doubles the SIMD width and is far
// finer than Monte Carlo error; whatever is solved or summed over draws is `double`.
//
// Eigen's vector code rounds differently with a buffer's alignment. Work on Eigen-owned buffers, never on a
// map of a std::vector, or the bits would depend on which thread allocated it.
#pragma once

#include <Eigen/Core>
#include <concepts>

namespace kindred {

using Index = Eigen::Index;

template <class Real>
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

template <class Real>
using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;

namespace detail {

template <std::integral Integer>
constexpr double real(Integer count) {
  return static_cast<double>(count);
}

/// exp(-60) is negligible beside 1, and products with it stay clear of slow subnormal floats.
inline constexpr float lowest_exponent = -60;

/// Turns a column of log weights into probabilities, and returns the log of what it divided by.
template <class Column>
double softmax(Column&& column) {
  using Real = typename std::remove_cvref_t<Column>::Scalar;
  const Real top = column.maxCoeff();
  column.array() = (column.array() - top).cwiseMax(Real{lowest_exponent}).exp();
  const Real total = column.sum();
  column *= 1 / total;
  return static_cast<double>(top + std::log(total));
}

}  // namespace detail
}  // namespace kindred
