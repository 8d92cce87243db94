// The observation stage: what happened to each value between the true density and the data. ABC does the same
// to simulated values, and so estimates the density from before it.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>

#include <kindred/core/errors.hpp>
#include <kindred/core/random.hpp>

namespace kindred {

/// Maps a true value to a recorded one, in the data's units. Called from several threads at once.
template <class T>
concept ObservationModel =
    std::copy_constructible<T> && std::is_invocable_r_v<double, const T&, double, Rng&>;

/// Values were rounded to the nearest `origin + k * width`.
class Rounding {
 public:
  explicit Rounding(double width, double origin = 0)
      : width_(detail::require_positive("Rounding", "width", width)),
        origin_(detail::require_finite("Rounding", "origin", origin)) {}

  [[nodiscard]] double width() const { return width_; }
  [[nodiscard]] double nearest(double x) const {
    return origin_ + width_ * std::floor((x - origin_) / width_ + 0.5);
  }
  double operator()(double x, Rng& /*rng*/) const { return nearest(x); }

 private:
  double width_;
  double origin_;
};

/// Values below `lower` were recorded as `lower`, and values above `upper` as `upper`.
class Censoring {
 public:
  explicit Censoring(double lower, double upper = std::numeric_limits<double>::infinity())
      : lower_(lower), upper_(upper) {
    if (!(lower < upper)) {
      detail::reject("Censoring", "lower", detail::text(lower),
                     "must be below upper, " + detail::text(upper));
    }
  }

  double operator()(double x, Rng& /*rng*/) const { return std::clamp(x, lower_, upper_); }

 private:
  double lower_;
  double upper_;
};

/// Normal noise of known standard deviation was added to each value.
class AdditiveNoise {
 public:
  explicit AdditiveNoise(double sd) : sd_(detail::require_positive("AdditiveNoise", "sd", sd)) {}

  double operator()(double x, Rng& rng) const { return x + sd_ * rng.normal(); }

 private:
  double sd_;
};

/// Holds any observation model, or none.
class Observation {
 public:
  Observation() = default;

  template <class Model>
    requires(!std::same_as<Model, Observation> && ObservationModel<Model>)
  Observation(Model model) {
    if constexpr (std::same_as<Model, Rounding>) rounding_ = model;
    record_ = std::move(model);
  }

  explicit operator bool() const { return static_cast<bool>(record_); }
  [[nodiscard]] const std::optional<Rounding>& rounding() const { return rounding_; }

  double operator()(double x, Rng& rng) const {
    return record_ ? detail::require_finite("Observation", "the recorded value", record_(x, rng)) : x;
  }

 private:
  std::function<double(double, Rng&)> record_;
  std::optional<Rounding> rounding_;
};

}  // namespace kindred
