// Matrix types. Curves are columns. Simulated curves are `float`, which doubles the SIMD width and is far
// finer than Monte Carlo error; whatever is solved is `double`.
//
// Eigen splits a loop by its operand's address, which changes the rounding. Its own storage is always aligned
// alike, so results repeat; on a Map of other storage, sum only expressions, which it never splits.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <concepts>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include <kindred/core/linkage.hpp>

namespace kindred {

using Index = Eigen::Index;

template <class Real>
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

template <class Real>
using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;

namespace detail {

using MatrixXd = Matrix<double>;
using MatrixXf = Matrix<float>;
using VectorXd = Vector<double>;
using VectorXf = Vector<float>;

/// Eigen allocates by the unit's CPU flags and sanitizers, and the linker mixes the units' copies of its
/// functions. Units that disagree would corrupt the heap, so each one checks as the program starts.
inline bool require_one_allocator(int alignment, int by_plain_malloc) noexcept {
  static const std::pair first(alignment, by_plain_malloc);
  if (first == std::pair(alignment, by_plain_malloc)) return true;
  std::fputs(
      "kindred: this program's units allocate Eigen's matrices differently. Compile them all with the same "
      "CPU "
      "flags (-march, /arch) and sanitizers, or all with -DEIGEN_MAX_ALIGN_BYTES=64.\n",
      stderr);
  std::abort();
}
[[maybe_unused]] static const bool unit_has_one_allocator =
    require_one_allocator(EIGEN_DEFAULT_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED);

template <std::integral Integer>
constexpr double real(Integer count) {
  return static_cast<double>(count);
}

/// Its exponential is negligible beside 1, and products with that stay clear of slow subnormal numbers.
template <class Real>
inline constexpr Real lowest_log = std::same_as<Real, float> ? -60 : -250;

/// x becomes log(1 + exp(x)).
template <class Real>
void take_softplus(Matrix<Real>& x) {
  const auto clamped = x.array().cwiseMax(lowest_log<Real>).cwiseMin(-lowest_log<Real>);
  x = x.array().cwiseMax((Real{1} + clamped.exp()).log());
}

/// Turns log weights into probabilities, and returns the log of what it divided by.
template <class Real>
double softmax(Vector<Real>& logs) {
  const Real top = logs.maxCoeff();
  logs = (logs.array() - top).cwiseMax(lowest_log<Real>).exp();
  const Real total = logs.sum();
  logs *= 1 / total;
  return static_cast<double>(top + std::log(total));
}

/// The same for each column. One exponential of the whole matrix is faster than one for each.
template <class Real>
VectorXd softmax_columns(Matrix<Real>& logs) {
  VectorXd log_totals(logs.cols());
  for (Index i = 0; i < logs.cols(); ++i) {
    const Real top = logs.col(i).maxCoeff();
    logs.col(i).array() -= top;
    log_totals[i] = static_cast<double>(top);
  }
  logs = logs.array().cwiseMax(lowest_log<Real>).exp();
  for (Index i = 0; i < logs.cols(); ++i) {
    const Real total = logs.col(i).sum();
    logs.col(i) *= 1 / total;
    log_totals[i] += static_cast<double>(std::log(total));
  }
  return log_totals;
}

}  // namespace detail
}  // namespace kindred
