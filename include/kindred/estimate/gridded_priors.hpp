// The paper's prior on a grid, with whatever the caller left unset chosen from the data.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/estimate/model_fit.hpp>
#include <kindred/prior/default_hyperpriors.hpp>
#include <kindred/prior/hierarchical_gp.hpp>

namespace kindred::detail {

/// Densities that agree in their bulk may still differ many times over where they are low. So the process's
/// sd grows with the log of a point's rarity: the base's largest mass at any point, over its mass at this
/// one.
inline VectorXd envelope_over(VectorXd masses, double growth) {
  constexpr double rarest = 3e-4;
  // The ends have half a cell each.
  masses[0] *= 2;
  masses[masses.size() - 1] *= 2;
  masses /= masses.maxCoeff();
  for (double& y : masses) y = 1 - growth * std::log((std::max)(rarest, y));
  return masses;
}

/// `width` is that of a typical feature, where the kernel sees it.
inline GriddedPrior gridded_prior(const Settings& settings, const Grid& grid, const Grid& positions,
                                  VectorXd base_mass, double width, double growth, std::size_t levels) {
  const Prior& prior = settings.prior;
  // Rounded, so that shifted data give the same bits.
  constexpr double steps = 1024;
  width = std::round(steps * width / positions.width()) / steps * positions.width();
  VectorXd envelope = prior.base ? VectorXd() : envelope_over(base_mass, growth);
  return {grid,
          positions,
          std::move(base_mass),
          mean_on_grid(prior, grid),
          prior.kernel ? prior.kernel : Kernel(SquaredExponential{}),
          with_default_hyperpriors(one_for_each_level(settings.function, prior.levels, levels),
                                   (std::max)(width, 2 * positions.mean_step()), !prior.base),
          prior.link,
          std::move(envelope)};
}

/// For values that are seen as the logits of their cdf. The base is then the logistic density.
inline GriddedPrior prior_of_logits(const Settings& settings, std::size_t levels) {
  constexpr double farthest = 9;  // One value in 8,000 lies beyond.
  constexpr double growth = 0.2;  // A group's own scale and tails do part of the work.
  constexpr double width = 1.7;   // About its sd.
  const Grid grid =
      points_about({{1, 0, width}}, {-farthest, farthest}, grid_size(settings.function, settings.options));
  VectorXd base = grid.weights();
  for (Index j = 0; j < grid.size(); ++j) base[j] /= std::pow(std::cosh(grid[j] / 2), 2);
  return gridded_prior(settings, grid, Grid::regular(0, 1, static_cast<std::size_t>(grid.size())),
                       base / base.sum(), fraction_of_indices(grid, width) - 0.5, growth, levels);
}

inline Grid checked_grid(const Settings& settings, const std::vector<double>& points) {
  const double width = points.back() - points.front();
  if (!(width > 1e-100 && width < 1e102))
    reject(settings.function, "the grid's width", text(width),
           "must be from 1e-100 to 1e102; rescale the data");
  if (std::ranges::adjacent_find(points, std::greater_equal<>()) != points.end()) {
    reject(settings.function, "the data's range", text(Interval{points.front(), points.back()}),
           "must hold " + text(points.size()) +
               " distinct grid points in double precision; subtract a constant");
  }
  return points;
}

/// Even along the scale. It holds the data and all but 1e-4 of each tail of the base, as in the paper, and
/// goes all the way to a finite bound.
inline Grid even_grid(const Settings& settings, const std::function<double(double)>& quantile,
                      const Records& values) {
  constexpr double most_quartile_ranges = 8;  // A heavy tail would otherwise take all the points.
  constexpr double tail = 1e-4;
  const Transform scale{settings.scale() == Scale::log ? Transform::Kind::log : Transform::Kind::linear};
  const Interval middle = scale({quantile(0.25), quantile(0.75)});
  const Interval outer = scale({quantile(tail), quantile(1 - tail)});
  const Interval data = scale({values.front().lower, values.back().lower});
  const Interval support = settings.support();
  const Interval bounds = scale(support);
  const double room = most_quartile_ranges * (middle.upper - middle.lower);
  const double margin = 0.05 * (data.upper - data.lower);
  const double lower = std::isfinite(outer.lower) ? (std::max)(outer.lower, middle.lower - room) : infinity;
  const Interval ends{bounds.lower > -infinity ? bounds.lower : (std::min)(lower, data.lower - margin),
                      bounds.upper < infinity
                          ? bounds.upper
                          : (std::max)((std::min)(outer.upper, middle.upper + room), data.upper + margin)};
  const Index size = grid_size(settings.function, settings.options);
  std::vector<double> points;
  points.reserve(static_cast<std::size_t>(size));
  for (Index j = 0; j < size; ++j)
    points.push_back(scale.inverse(ends.lower + (ends.upper - ends.lower) * (real(j) / real(size - 1))));
  if (bounds.lower > -infinity) points.front() = support.lower;
  if (bounds.upper < infinity) points.back() = support.upper;
  return checked_grid(settings, points);
}

/// `pooled` is the density of all the groups' values together, and is needed unless the caller gave a base.
inline GriddedPrior papers_prior(const Settings& settings, const PreparedData& data,
                                 const std::optional<Curve>& pooled) {
  // With less growth, intervals for the 99th percentile are too narrow.
  constexpr double growth = 0.65;
  const Base& base = settings.prior.base;
  const Scale scale = settings.scale();
  Records values;
  for (std::size_t g = 0; g < data.groups.size(); ++g)
    std::ranges::copy(data.smoothed(g), std::back_inserter(values));
  values = stand_ins(std::move(values));
  const auto quantile = [&](double p) { return base ? base.quantile(p) : pooled.value().place(p, 1 - p); };
  const Grid grid = settings.grid ? *settings.grid
                    : scale == Scale::automatic
                        ? checked_grid(settings, thinned(pooled.value().grid().points(),
                                                         grid_size(settings.function, settings.options)))
                        : even_grid(settings, quantile, values);
  const Grid positions = scale == Scale::automatic
                             ? Grid::regular(0, 1, static_cast<std::size_t>(grid.size()))
                         : scale == Scale::log ? log_grid(grid)
                                               : grid;
  VectorXd masses = to_masses(base ? base_on_grid(base, grid) : averaged_on(pooled.value(), grid), grid);
  WeightedMoments seen;
  for (const Record& value : values) seen.add(positions.at(grid.locate(value.lower)), value.count);
  double width = std::sqrt(seen.variance);
  if (!base) {
    masses = (masses / masses.sum()).cwiseMax(1e-30);
    // A normal of this sd has the same mean height, so narrow peaks make it small however far apart they are.
    width =
        (std::min)(width, 1 / (2 * std::sqrt(std::numbers::pi) * masses.dot(to_values(masses, positions))));
  }
  return gridded_prior(settings, grid, positions, masses, width, growth, data.tree->levels());
}

}  // namespace kindred::detail
