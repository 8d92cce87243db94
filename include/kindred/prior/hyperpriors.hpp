// Priors on a kernel's sigma and alpha.
#pragma once

#include <boost/random/gamma_distribution.hpp>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>

#include <kindred/core/errors.hpp>
#include <kindred/core/random.hpp>

namespace kindred {

/// A distribution on positive numbers. `log_pdf` may leave out a constant.
template <class T>
concept HyperpriorModel = std::copy_constructible<T> && requires(const T& prior, Rng& rng, double x) {
  { prior.sample(rng) } -> std::convertible_to<double>;
  { prior.log_pdf(x) } -> std::convertible_to<double>;
};

/// Shape and rate, as in the paper: the mean is shape / rate.
class Gamma {
 public:
  Gamma(double shape, double rate)
      : shape_(detail::require_positive("Gamma", "shape", shape)),
        rate_(detail::require_positive("Gamma", "rate", rate)) {}

  // A small shape gives draws that underflow to 0.
  double sample(Rng& rng) const {
    return (std::max)(boost::random::gamma_distribution<double>(shape_)(rng), 1e-30) / rate_;
  }
  [[nodiscard]] double log_pdf(double x) const {
    detail::require_positive("Gamma", "x", x);
    return (shape_ - 1) * std::log(x * rate_) - x * rate_;
  }

 private:
  double shape_;
  double rate_;
};

class LogNormal {
 public:
  LogNormal(double median, double log_sd)
      : median_(detail::require_positive("LogNormal", "median", median)),
        log_sd_(detail::require_positive("LogNormal", "log_sd", log_sd)) {}

  double sample(Rng& rng) const { return median_ * std::exp(log_sd_ * rng.normal()); }
  [[nodiscard]] double log_pdf(double x) const {
    const double log_ratio = std::log(detail::require_positive("LogNormal", "x", x) / median_);
    return -log_ratio * log_ratio / (2 * log_sd_ * log_sd_) - log_ratio;
  }

 private:
  double median_;
  double log_sd_;
};

/// A known value.
class Fixed {
 public:
  explicit Fixed(double value) : value_(detail::require_positive("Fixed", "value", value)) {}

  double sample(Rng& /*rng*/) const { return value_; }
  [[nodiscard]] double log_pdf(double x) const {
    return x == value_ ? 0 : -std::numeric_limits<double>::infinity();
  }

 private:
  double value_;
};

/// Holds any hyperprior, or none.
class Hyperprior {
 public:
  Hyperprior() = default;

  template <class Model>
    requires(!std::same_as<Model, Hyperprior> && HyperpriorModel<Model>)
  Hyperprior(const Model& model)
      : sample_([model](Rng& rng) { return model.sample(rng); }),
        log_pdf_([model](double x) { return model.log_pdf(x); }) {}

  explicit operator bool() const { return static_cast<bool>(sample_); }

  double sample(Rng& rng) const {
    detail::require_set("Hyperprior", "the distribution", static_cast<bool>(sample_));
    return detail::require_positive("Hyperprior", "a draw", sample_(rng));
  }

  [[nodiscard]] double log_pdf(double x) const {
    detail::require_set("Hyperprior", "the distribution", static_cast<bool>(sample_));
    const double value = log_pdf_(x);
    if (std::isnan(value)) {
      detail::reject("Hyperprior", "log_pdf(" + detail::text(x) + ")", "nan",
                     "must be a number or -infinity");
    }
    return value;
  }

 private:
  std::function<double(Rng&)> sample_;
  std::function<double(double)> log_pdf_;
};

}  // namespace kindred
