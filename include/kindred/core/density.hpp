// A density that is linear between grid points and zero outside them. Its cdf, quantiles and moments are
// exact for that shape.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <kindred/core/grid.hpp>
#include <kindred/core/random.hpp>

namespace kindred {

class Density {
 public:
  /// `values` are scaled to integrate to 1.
  Density(Grid grid, Vector<double> values) : grid_(std::move(grid)), values_(std::move(values)) {
    using detail::text;
    if (values_.size() != grid_.size()) {
      detail::reject("Density", "the number of values", text(values_.size()),
                     "must equal the grid's size, " + text(grid_.size()));
    }
    cumulative_.assign(grid_.size(), 0.0);
    for (Index j = 0; j < grid_.size(); ++j) {
      if (!(values_[j] >= 0 && std::isfinite(values_[j]))) {
        detail::reject("Density", "values[" + text(j) + "]", text(values_[j]),
                       "must be finite and at least 0");
      }
      if (j > 0) cumulative_[j] = cumulative_[j - 1] + (values_[j - 1] + values_[j]) / 2 * grid_.step(j - 1);
    }
    const double mass = detail::require_positive("Density", "the integral", cumulative_.back());
    detail::rescale(detail::all(values_), 1 / mass);
    for (double& below : cumulative_) below /= mass;
  }

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const Vector<double>& values() const& { return values_; }
  [[nodiscard]] Vector<double> values() && { return std::move(values_); }

  [[nodiscard]] double pdf(double x) const {
    if (std::isnan(x)) detail::reject("pdf", "x", "nan", "must be a number");
    return x < grid_.front() || x > grid_.back() ? 0 : detail::interpolate(values_, grid_.locate(x));
  }

  [[nodiscard]] double cdf(double x) const {
    if (std::isnan(x)) detail::reject("cdf", "x", "nan", "must be a number");
    if (x >= grid_.back()) return 1;
    const auto place = grid_.locate(x);
    const double height = (values_[place.cell] + detail::interpolate(values_, place)) / 2;
    return (std::min)(1.0, cumulative_[place.cell] + height * place.offset * grid_.step(place.cell));
  }

  [[nodiscard]] double quantile(double p) const {
    detail::require_probability("quantile", "p", p);
    const Index cell =
        std::lower_bound(cumulative_.begin() + 1, cumulative_.end() - 1, p) - cumulative_.begin() - 1;
    // The root of a t + (b - a) t^2 / 2 = rest, in the form that survives a = b.
    const double a = values_[cell] * grid_.step(cell);
    const double b = values_[cell + 1] * grid_.step(cell);
    const double rest = p - cumulative_[cell];
    const double divisor = a + std::sqrt((std::max)(0.0, a * a + 2 * (b - a) * rest));
    return grid_.at({cell, divisor > 0 ? std::clamp(2 * rest / divisor, 0.0, 1.0) : 0.0});
  }

  [[nodiscard]] double sample(Rng& rng) const { return quantile(rng.uniform()); }

  [[nodiscard]] double mean() const {
    return grid_.front() + integral([this](double x) { return x - grid_.front(); });
  }

  [[nodiscard]] double sd() const {
    const double centre = mean();
    return std::sqrt(integral([centre](double x) { return (x - centre) * (x - centre); }));
  }

 private:
  // Simpson's rule in each cell: exact when `function` is at most quadratic.
  template <class Function>
  [[nodiscard]] double integral(Function function) const {
    double sum = 0;
    for (Index j = 0; j + 1 < grid_.size(); ++j) {
      const double middle = 2 * (values_[j] + values_[j + 1]) * function(grid_.at({j, 0.5}));
      const double ends = values_[j] * function(grid_[j]) + values_[j + 1] * function(grid_[j + 1]);
      sum += (middle + ends) * grid_.step(j) / 6;
    }
    return sum;
  }

  Grid grid_;
  Vector<double> values_;
  std::vector<double> cumulative_;
};

}  // namespace kindred
