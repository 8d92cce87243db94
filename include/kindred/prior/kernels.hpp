// Correlation functions. A level's covariance is sigma^2 times one of these. In the stock kernels, alpha is
// 1 / (2 length^2), so one prior on it serves them all.
#pragma once

#include <cmath>
#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

#include <kindred/core/errors.hpp>
#include <kindred/core/matrix.hpp>

namespace kindred {

/// `kernel(distance, alpha)`
template <class T>
concept StationaryKernel =
    std::copy_constructible<T> && std::is_invocable_r_v<double, const T&, double, double>;

/// `kernel(x, y, alpha)`
template <class T>
concept GeneralKernel =
    std::copy_constructible<T> && std::is_invocable_r_v<double, const T&, double, double, double>;

template <class T>
concept KernelModel = StationaryKernel<T> || GeneralKernel<T>;

namespace detail {

/// A stock kernel: `Shape::of` maps alpha d^2 to the correlation, for numbers and for Eigen arrays alike.
template <class Shape>
struct RadialKernel {
  double operator()(double distance, double alpha) const { return Shape::of(alpha * distance * distance); }
};

inline double decay(double x) { return std::exp(-x); }

template <class Derived>
auto decay(const Eigen::ArrayBase<Derived>& x) {
  return (-x).cwiseMax(typename Derived::Scalar{lowest_exponent}).exp();
}

}  // namespace detail

/// exp(-alpha d^2): the paper's kernel, with infinitely smooth curves.
struct SquaredExponential : detail::RadialKernel<SquaredExponential> {
  template <class T>
  static auto of(const T& squared) {
    return detail::decay(squared);
  }
};

/// (1 + r) exp(-r) with r = d sqrt(6 alpha): curves with one derivative.
struct Matern32 : detail::RadialKernel<Matern32> {
  template <class T>
  static auto of(const T& squared) {
    using std::sqrt;
    return (1 + sqrt(6 * squared)) * detail::decay(sqrt(6 * squared));
  }
};

/// (1 + r + r^2 / 3) exp(-r) with r = d sqrt(10 alpha): curves with two derivatives.
struct Matern52 : detail::RadialKernel<Matern52> {
  template <class T>
  static auto of(const T& squared) {
    using std::sqrt;
    return (1 + sqrt(10 * squared) + 10 * squared / 3) * detail::decay(sqrt(10 * squared));
  }
};

/// Holds any kernel, or none.
class Kernel {
 public:
  Kernel() = default;

  template <class Model>
    requires(!std::same_as<Model, Kernel> && KernelModel<Model>)
  Kernel(Model model) : stationary_(StationaryKernel<Model>) {
    column_ = [model = std::move(model)](const Vector<double>& x, double y, double alpha,
                                         Vector<double>& out) {
      if constexpr (std::derived_from<Model, detail::RadialKernel<Model>>) {
        out = alpha * (x.array() - y).square();
        out = Model::of(out.array());
      } else {
        out.resize(x.size());
        for (Index j = 0; j < x.size(); ++j) {
          if constexpr (StationaryKernel<Model>) {
            out[j] = model(std::abs(x[j] - y), alpha);
          } else {
            out[j] = model(x[j], y, alpha);
          }
          detail::require_finite("Kernel", "the correlation", out[j]);
        }
      }
    };
  }

  explicit operator bool() const { return static_cast<bool>(column_); }
  [[nodiscard]] bool is_stationary() const { return stationary_; }

  /// The correlation of each of `x` with `y`.
  void column(const Vector<double>& x, double y, double alpha, Vector<double>& out) const {
    column_(x, y, alpha, out);
  }

 private:
  std::function<void(const Vector<double>&, double, double, Vector<double>&)> column_;
  bool stationary_ = true;
};

}  // namespace kindred
