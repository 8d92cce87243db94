// Correlation functions. A level's covariance is sigma^2 times one of these. In the stock kernels, alpha is
// 1 / (2 length^2), so one prior on it serves them all.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

#include <kindred/core/arguments.hpp>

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

/// Beyond this alpha d^2, every stock correlation is below 1e-15.
inline constexpr double uncorrelated = 300;

/// A stock kernel: `Shape::of` maps alpha d^2, as a number or an Eigen array, to the correlation.
template <class Shape>
struct RadialKernel {  // NOLINT(bugprone-crtp-constructor-accessibility): `Shape{}` must compile
  double operator()(double distance, double alpha) const {
    require_finite("Kernel", "distance", distance);
    return Shape::of(
        (std::min)(require_not_negative("Kernel", "alpha", alpha) * distance * distance, uncorrelated));
  }
};

}  // namespace detail

/// exp(-alpha d^2): the paper's kernel, with infinitely smooth curves.
struct SquaredExponential : detail::RadialKernel<SquaredExponential> {
  static auto of(const auto& squared) {
    using std::exp;
    return exp(-squared);
  }
};

/// (1 + r) exp(-r) with r = d sqrt(6 alpha): curves with one derivative.
struct Matern32 : detail::RadialKernel<Matern32> {
  static auto of(const auto& squared) {
    using std::exp, std::sqrt;
    const auto r = sqrt(6.0 * squared);
    return (1.0 + r) * exp(-r);
  }
};

/// (1 + r + r^2 / 3) exp(-r) with r = d sqrt(10 alpha): curves with two derivatives.
struct Matern52 : detail::RadialKernel<Matern52> {
  static auto of(const auto& squared) {
    using std::exp, std::sqrt;
    const auto r = sqrt(10.0 * squared);
    return (1.0 + r + 10.0 / 3 * squared) * exp(-r);
  }
};

/// Holds any kernel, or none.
class Kernel {
 public:
  Kernel() = default;

  template <class Model>
    requires(!std::same_as<Model, Kernel> && KernelModel<Model>)
  Kernel(Model model) : stationary_(StationaryKernel<Model>) {
    column_ = [=](const Vector<double>& x, double y, double alpha, Vector<double>& out) {
      out.resize(x.size());
      if constexpr (std::derived_from<Model, detail::RadialKernel<Model>>) {
        // The floor keeps a correlation, and products of two, clear of subnormal floats.
        out = Model::of((alpha * (x.array() - y).square()).cwiseMin(detail::uncorrelated)).cwiseMax(1e-15);
      } else {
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
    detail::require_set("Kernel", "the function", static_cast<bool>(column_));
    detail::require_all_finite("Kernel", "x", x);
    column_(x, detail::require_finite("Kernel", "y", y),
            detail::require_not_negative("Kernel", "alpha", alpha), out);
  }

 private:
  std::function<void(const Vector<double>&, double, double, Vector<double>&)> column_;
  bool stationary_ = true;
};

}  // namespace kindred
