// The paper's data sampler: fit a B-spline f to the drawn density, propose from the base b, and accept with
// probability f / (M b), where M = max f / b. About M proposals for each value.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <utility>

#include <kindred/core/context.hpp>
#include <kindred/core/density.hpp>
#include <kindred/core/sample.hpp>
#include <kindred/spline/fit.hpp>

#if KINDRED_DEFINITIONS
#include <boost/math/tools/minima.hpp>
#endif

namespace kindred {

class RejectionSampler {
 public:
  /// As a stage of a method, it learns the base and the basis from the fit.
  RejectionSampler() = default;

  /// `base` is the base density on the grid that will be sampled.
  template <class = void>
  RejectionSampler(Density base, Index basis)
      : base_(std::move(base)),
        fit_(std::in_place, BSplineBasis(base_->grid().front(), base_->grid().back(), basis), base_->grid()) {
  }

  template <class = void>
  void prepare(const StageContext& context) {
    detail::require_log_base("RejectionSampler", context);
    *this = {Density(context.grid, Vector<double>(context.log_base.array().exp())), context.basis};
  }

  template <class = void>
  void operator()(const Grid& grid, const detail::AnyVector<>& density, std::size_t n, Rng& rng,
                  Sample& sample) const {
    if (!base_ || !fit_ || grid.points() != base_->grid().points()) {
      detail::reject("RejectionSampler", "grid", "unknown to it", "must be the grid of its base");
    }
    const Vector<double> heights = density.as_weights("RejectionSampler", "density", grid.size());
    const Matrix<double> coefficients = fit_->coefficients(heights / heights.dot(grid.weights()));
    const auto ratio = [&](double x) {
      const double base = base_->pdf(x);
      return base > 0 ? fit_->basis().at(x).dot(coefficients.data()) / base : 0;
    };
    const double bound = maximum(ratio, grid);
    if (!(bound > 0 && bound < 1e7)) {
      detail::reject("RejectionSampler", "max f / b", detail::text(bound),
                     "must be below 1e7 for sampling to end; use InverseCdfSampler");
    }
    sample = Sample();
    while (sample.values.size() < n) {
      const double x = base_->sample(rng);
      if (rng.uniform() * bound < ratio(x)) sample.values.push_back(x);
    }
  }

  template <class = void>
  Sample operator()(const Grid& grid, const detail::AnyVector<>& density, std::size_t n, Rng& rng) const {
    Sample sample;
    (*this)(grid, density, n, rng, sample);
    return sample;
  }

 private:
  // The best of four points in each cell, refined by Brent's method.
  KINDRED_API static double maximum(const std::function<double(double)>& function, const Grid& grid);

  std::optional<Density> base_;
  std::optional<SplineFit<double>> fit_;
};

#if KINDRED_DEFINITIONS
double RejectionSampler::maximum(const std::function<double(double)>& function, const Grid& grid) {
  const auto along = [&](double share) {
    return function(grid.at(detail::along_indices(share, grid.size())));
  };
  const Index steps = 4 * (grid.size() - 1);
  const double step = 1 / detail::real(steps);
  double best = 0;
  double highest = along(0);
  for (Index j = 1; j <= steps; ++j) {
    if (const double value = along(detail::real(j) * step); value > highest) {
      highest = value;
      best = detail::real(j) * step;
    }
  }
  const auto lowest = boost::math::tools::brent_find_minima([&](double share) { return -along(share); },
                                                            best - step, best + step, 20);
  return (std::max)(highest, -lowest.second);
}
#endif

}  // namespace kindred
