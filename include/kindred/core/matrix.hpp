// Matrix types. Curves are columns. Simulated curves are `float`, which doubles the SIMD width and is far
// finer than Monte Carlo error; whatever is solved is `double`.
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

using MatrixXd = Matrix<double>;
using MatrixXf = Matrix<float>;
using VectorXd = Vector<double>;
using VectorXf = Vector<float>;

template <std::integral Integer>
constexpr double real(Integer count) {
  return static_cast<double>(count);
}

}  // namespace detail
}  // namespace kindred
