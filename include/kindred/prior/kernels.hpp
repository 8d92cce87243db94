// Correlation functions. A level's covariance is sigma^2 times one of these. In the stock kernels, alpha is
// 1 / (2 length^2), so one prior on it serves them all.
#pragma once

#include <cmath>
#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

#include <kindred/core/errors.hpp>
#include <kindred/core/runs.hpp>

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

/// A stock kernel: `Shape::of` maps alpha d^2 to the correlation.
template <class Shape>
struct RadialKernel {  // NOLINT(bugprone-crtp-constructor-accessibility): `Shape{}` must compile
  double operator()(double distance, double alpha) const {
    return Shape::of(alpha * distance * distance).largest();
  }
};

}  // namespace detail

/// exp(-alpha d^2): the paper's kernel, with infinitely smooth curves.
struct SquaredExponential : detail::RadialKernel<SquaredExponential> {
  static detail::Doubles of(const detail::Doubles& squared) { return exp_of(-squared); }
};

/// (1 + r) exp(-r) with r = d sqrt(6 alpha): curves with one derivative.
struct Matern32 : detail::RadialKernel<Matern32> {
  static detail::Doubles of(const detail::Doubles& squared) {
    const detail::Doubles r = sqrt(lesser(6 * squared, 1e5));
    return (1 + r) * exp_of(-r);
  }
};

/// (1 + r + r^2 / 3) exp(-r) with r = d sqrt(10 alpha): curves with two derivatives.
struct Matern52 : detail::RadialKernel<Matern52> {
  static detail::Doubles of(const detail::Doubles& squared) {
    const detail::Doubles r = sqrt(lesser(10 * squared, 1e5));
    return (1 + r + r * r / 3) * exp_of(-r);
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
        detail::generate(detail::all(out), [&](Index first) {
          const detail::Doubles distance = detail::all(x).load(first) - y;
          // The floor keeps a correlation, and products of two, clear of subnormal floats.
          return greater_of(Model::of(alpha * distance * distance), 1e-15);
        });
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
    column_(x, y, alpha, out);
  }

 private:
  std::function<void(const Vector<double>&, double, double, Vector<double>&)> column_;
  bool stationary_ = true;
};

}  // namespace kindred
