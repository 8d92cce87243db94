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

/// Maps a true value to a recorded one, in the data's units. Called from several threads at once. It may have
/// `reach(lower, upper)`, the range that it can record from true values in that one; data beyond it are then
/// refused.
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
  [[nodiscard]] std::pair<double, double> reach(double lower, double upper) const {
    // The slack admits a decimal that is not quite a multiple of the width.
    return {lower - 0.500001 * width_, upper + 0.500001 * width_};
  }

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
  [[nodiscard]] std::pair<double, double> reach(double lower, double upper) const {
    // The slack admits a limit that was stored as a float.
    lower = std::clamp(lower, lower_, upper_);
    upper = std::clamp(upper, lower_, upper_);
    return {lower - 1e-7 * std::abs(lower), upper + 1e-7 * std::abs(upper)};
  }

 private:
  double lower_;
  double upper_;
};

/// Normal noise of known standard deviation was added to each value.
class AdditiveNoise {
 public:
  explicit AdditiveNoise(double sd) : sd_(detail::require_positive("AdditiveNoise", "sd", sd)) {}

  double operator()(double x, Rng& rng) const { return x + sd_ * rng.normal(); }
  [[nodiscard]] std::pair<double, double> reach(double lower, double upper) const {
    return {lower - 8 * sd_, upper + 8 * sd_};
  }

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
    if constexpr (requires { model.reach(0.0, 1.0); }) {
      reach_ = [model](double lower, double upper) { return model.reach(lower, upper); };
    }
    record_ = std::move(model);
  }

  explicit operator bool() const { return static_cast<bool>(record_); }
  [[nodiscard]] const std::optional<Rounding>& rounding() const { return rounding_; }

  double operator()(double x, Rng& rng) const {
    return record_ ? detail::require_finite("Observation", "the recorded value", record_(x, rng)) : x;
  }

  [[nodiscard]] std::pair<double, double> reach(double lower, double upper) const {
    if (reach_) return reach_(lower, upper);
    constexpr double infinity = std::numeric_limits<double>::infinity();
    return record_ ? std::pair{-infinity, infinity} : std::pair{lower, upper};
  }

 private:
  std::function<double(double, Rng&)> record_;
  std::function<std::pair<double, double>(double, double)> reach_;
  std::optional<Rounding> rounding_;
};

}  // namespace kindred
