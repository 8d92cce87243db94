// The base density b(x), about which the prior is centred.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <exception>
#include <functional>
#include <limits>

#include <kindred/core/grid.hpp>

namespace kindred {

/// Hard bounds on the values, ends included.
struct Support {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

namespace detail {

template <class T>
concept MemberBase = requires(const T& base, double x) {
  { base.pdf(x) } -> std::convertible_to<double>;
  { base.quantile(x) } -> std::convertible_to<double>;
};

template <class T>
concept FreeBase = requires(const T& base, double x) {
  { pdf(base, x) } -> std::convertible_to<double>;
  { quantile(base, x) } -> std::convertible_to<double>;
};

template <class T>
double pdf_of(const T& base, double x) {
  if constexpr (MemberBase<T>) {
    return static_cast<double>(base.pdf(x));
  } else {
    return static_cast<double>(pdf(base, x));
  }
}

template <class T>
double quantile_of(const T& base, double p) {
  if constexpr (MemberBase<T>) {
    return static_cast<double>(base.quantile(p));
  } else {
    return static_cast<double>(quantile(base, p));
  }
}

namespace lookup {

void support() = delete;  // Hides any other use of the name, so that the base's own namespace is searched.

/// Boost.Math's `support`, which knows an end where the quantile overflows.
template <class T>
Support stated_support(const T& base) {
  if constexpr (requires { support(base).second; }) {
    return {static_cast<double>(support(base).first), static_cast<double>(support(base).second)};
  } else {
    return {};
  }
}

}  // namespace lookup
}  // namespace detail

/// A Boost.Math distribution, or any type with `pdf` and `quantile`, as members or as free functions.
template <class T>
concept BaseModel = std::copy_constructible<T> && (detail::MemberBase<T> || detail::FreeBase<T>);

/// Holds any base density, or none.
class Base {
 public:
  Base() = default;

  template <class Model>
    requires(!std::same_as<Model, Base> && BaseModel<Model>)
  Base(const Model& model)
      : pdf_([model](double x) { return detail::pdf_of(model, x); }),
        quantile_([model](double p) { return detail::quantile_of(model, p); }),
        stated_(detail::lookup::stated_support(model)) {}

  explicit operator bool() const { return static_cast<bool>(pdf_); }

  [[nodiscard]] double pdf(double x) const {
    detail::require_set("Base", "the density", static_cast<bool>(pdf_));
    return x < stated_.lower || x > stated_.upper ? 0 : pdf_(detail::require_finite("Base", "x", x));
  }

  [[nodiscard]] double quantile(double p) const {
    detail::require_set("Base", "the density", static_cast<bool>(pdf_));
    return quantile_(detail::require_probability("Base", "p", p));
  }

  /// Quantiles 0 and 1. Where they overflow, the ends that the distribution states, or else infinity.
  [[nodiscard]] Support support() const { return {end(0, stated_.lower), end(1, stated_.upper)}; }

 private:
  [[nodiscard]] double end(double p, double stated) const {
    // Boost writes the largest number for an open end.
    const auto is_end = [](double x) { return std::abs(x) < double{(std::numeric_limits<float>::max)()}; };
    try {
      if (quantile_ && is_end(quantile_(p))) return quantile_(p);
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): Boost throws on overflow
    }
    return is_end(stated) ? stated : p == 0 ? Support().lower : Support().upper;
  }

  std::function<double(double)> pdf_;
  std::function<double(double)> quantile_;
  Support stated_;
};

/// The paper's grid: regular between the `tail` quantiles, or the ends of the support where they are finite.
inline Grid quantile_grid(const Base& base, std::size_t size, double tail = 1e-4) {
  if (!base) detail::reject("quantile_grid", "base", "empty", "must be given");
  if (!(tail > 0 && tail < 0.5)) {
    detail::reject("quantile_grid", "tail", detail::text(tail), "must be above 0 and below 0.5");
  }
  const auto [lower, upper] = base.support();
  return Grid::regular(std::isfinite(lower) ? lower : base.quantile(tail),
                       std::isfinite(upper) ? upper : base.quantile(1 - tail), size);
}

namespace detail {

/// The base's density at each grid point. At an end of its support it may be 0 or infinite, so it is read a
/// quarter of a step inside there.
inline Vector<double> base_on_grid(const Base& base, const Grid& grid) {
  const auto [lower, upper] = base.support();
  Vector<double> values = VectorXd::Zero(grid.size());
  for (Index j = 0; j < grid.size(); ++j) {
    double x = grid[j];
    if (x < lower || x > upper) continue;
    if (x == lower && j + 1 < grid.size()) x = grid.at({j, 0.25});
    if (x == upper && j > 0) x = grid.at({j - 1, 0.75});
    values[j] = base.pdf(x);
    if (!(values[j] >= 0 && std::isfinite(values[j]))) {
      reject("Base", "pdf(" + text(x) + ")", text(values[j]), "must be finite and at least 0");
    }
  }
  if (!(values.maxCoeff() > 0)) {
    reject("Base", "the density",
           "0 at every grid point from " + text(grid.front()) + " to " + text(grid.back()),
           "must be positive somewhere on the grid");
  }
  return values;
}

}  // namespace detail
}  // namespace kindred
