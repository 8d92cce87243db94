// Validated data, and a prior with nothing left to choose. Every estimator starts from this.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/context.hpp>
#include <kindred/model/automatic_base.hpp>
#include <kindred/model/automatic_grid.hpp>
#include <kindred/model/default_hyperpriors.hpp>
#include <kindred/model/validate.hpp>
#include <kindred/prior/hierarchical_gp.hpp>

namespace kindred::detail {

/// A default argument. As a temporary, it sets off g++'s uninitialised-value warning in the caller's code.
inline const std::optional<Grid> no_grid;

/// To a sixteenth of a step. Shifting or scaling the data changes their last bits, and a later round of ABC
/// would magnify that into Monte Carlo error.
inline double on_unit_axis(double x, const Grid& grid, const Grid& unit) {
  const auto [cell, offset] = grid.locate(x);
  return unit.at({cell, std::floor(16 * offset + 0.5) / 16});
}

struct Model {
  std::string_view function;  // The entry point, for messages.
  GroupedData data;
  Hierarchy tree;  // The data's groups, then a new group under each ancestor.
  Scale scale;
  GriddedPrior prior;
  Grid unit;  // The grid, mapped to [0, 1] along the scale.
  Observation observation;
  std::vector<Sample> samples{};     // On the unit axis, for each group of `tree`.
  std::vector<std::size_t> sizes{};  // For each node.
  std::vector<double> pooled{};      // Sorted, in the data's units.

  [[nodiscard]] const Grid& grid() const { return prior.grid; }
  [[nodiscard]] double to_unit(double x) const { return on_unit_axis(x, grid(), unit); }

  /// The `index`th recorded value of a group, real or simulated. Rounded values are spread evenly over their
  /// intervals, by the golden ratio, since spikes would mislead a smooth summary.
  [[nodiscard]] double for_stages(double recorded, std::size_t index) const {
    if (!observation.rounding()) return to_unit(recorded);
    const double lower = (std::max)(recorded - observation.rounding()->width() / 2, grid().front());
    const double upper = (std::min)(recorded + observation.rounding()->width() / 2, grid().back());
    const double turns = 0.5 + real(index) * std::numbers::phi;
    return to_unit(lower + (upper - lower) * (turns - std::floor(turns)));
  }

  [[nodiscard]] bool is_binned(std::size_t /*group*/) const { return false; }
  void draw_bins(std::size_t /*group*/, const VectorXf& /*density*/, Rng& /*rng*/, Sample& /*sample*/) const {
  }

  /// Passes a simulated sample through the observation stage.
  void observe(std::size_t /*group*/, Sample& sample, Rng& rng) const {
    std::vector<double> recorded;
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
      Grid::Location place =
          unit.is_regular() ? along_indices(sample.values[i], unit.size()) : unit.locate(sample.values[i]);
      for (auto left = static_cast<std::size_t>(sample.count(i)); left > 0; --left) {
        // Counted values are known only to their cell.
        if (!sample.counts.empty()) place.offset = rng.uniform();
        recorded.push_back(for_stages(observation(grid().at(place), rng), recorded.size()));
      }
    }
    sample = {std::move(recorded)};
  }

  [[nodiscard]] StageContext context(Index basis) const {
    VectorXd base = to_values(prior.base_mass, unit);
    rescale(all(base), 1 / sum(all(prior.base_mass)));
    take_logs(all(base), 1e-12 * largest(all(base)));
    return {unit, tree, sizes, std::move(base), basis};
  }
};

inline void check_data(std::string_view function, const GroupedData& data, const Prior& prior,
                       const std::optional<Grid>& grid, const Options& options) {
  if (!(prior.support.lower < prior.support.upper)) {
    reject(function, "the support", "[" + text(prior.support.lower) + ", " + text(prior.support.upper) + "]",
           "its lower end must be below its upper end");
  }
  if (grid && (grid->size() < 8 || std::cmp_greater(grid->size(), most_grid_points))) {
    reject(function, "the grid's size", text(grid->size()), "must be from 8 to 4096");
  }
  if (grid && (grid->front() < prior.support.lower || grid->back() > prior.support.upper)) {
    reject(function, "the grid's range", "[" + text(grid->front()) + ", " + text(grid->back()) + "]",
           "must lie in the support, [" + text(prior.support.lower) + ", " + text(prior.support.upper) + "]");
  }
  if (prior.scale == Scale::log && !options.observation) {
    require_values(function, data, [](double x) { return x > 0; }, "must be positive on the log scale");
  }
  const auto require = [&](Support bounds, const std::string& whose) {
    const auto [lower, upper] = options.observation.reach(bounds.lower, bounds.upper);
    require_within(function, data, {lower, upper},
                   options.observation ? "what can be recorded from " + whose : whose);
  };
  require(prior.support, "the support");
  require(prior.base.support(), "the base's support");
  if (grid) require({grid->front(), grid->back()}, "the grid's range");
  if (prior.scale == Scale::log) require({.lower = 0}, "the log scale");
}

/// A grid, base, kernel or alpha from the caller is in the data's units, which a stretch would contradict.
inline Scale resolved_scale(const Prior& prior, bool has_grid) {
  const bool has_alpha = std::any_of(prior.levels.begin(), prior.levels.end(),
                                     [](const Level& level) { return static_cast<bool>(level.alpha); });
  const bool has_units =
      has_grid || prior.base || has_alpha || (prior.kernel && !prior.kernel.is_stationary());
  return prior.scale == Scale::automatic && has_units ? Scale::linear : prior.scale;
}

/// Sorted values that stand for the true ones: inside the support, and spread over their rounding intervals.
inline std::vector<double> plausible_values(std::string_view function, std::vector<double> sorted,
                                            const Prior& prior, const Observation& observation) {
  if (!observation) return sorted;
  if (const auto& rounding = observation.rounding()) {
    for (auto run = sorted.begin(); run != sorted.end();) {
      const auto end = std::upper_bound(run, sorted.end(), *run);
      const double count = real(end - run);
      for (double i = 0.5; run != end; ++run, ++i) *run += rounding->width() * (i / count - 0.5);
    }
    std::sort(sorted.begin(), sorted.end());
  }
  Support bounds = intersection(prior.support, prior.base.support());
  if (prior.scale == Scale::log) {
    const auto positive = std::upper_bound(sorted.begin(), sorted.end(), 0.0);
    if (positive == sorted.end())
      reject(function, "the largest value", text(sorted.back()), "must be positive on the log scale");
    bounds.lower = (std::max)(bounds.lower, *positive);
  }
  for (double& x : sorted) x = (std::min)((std::max)(x, bounds.lower), bounds.upper);
  return sorted;
}

inline Grid unit_grid(const Grid& positions) {
  if (positions.is_regular()) return Grid::regular(0, 1, positions.size());
  std::vector<double> points = positions.points();
  for (double& t : points) t = (t - positions.front()) / positions.width();
  return points;
}

inline Model make_model(std::string_view function, GroupedData data, const Options& options,
                        const Prior& prior, const std::optional<Grid>& given_grid) {
  std::vector<double> pooled = pooled_values(function, data);
  check_data(function, data, prior, given_grid, options);
  const Scale scale = resolved_scale(prior, given_grid.has_value());
  const std::vector<double> plausible = plausible_values(function, pooled, prior, options.observation);
  const Grid grid = given_grid
                        ? *given_grid
                        : automatic_grid(function, plausible, prior, scale, grid_size(function, options));
  const Grid positions = scale == Scale::automatic ? Grid::regular(0, 1, grid.size())
                         : scale == Scale::log     ? log_grid(grid)
                                                   : grid;
  const Grid unit = unit_grid(positions);
  Sample outline{thinned(plausible)};
  for (double& x : outline.values) x = on_unit_axis(x, grid, unit);
  const double sd = (std::max)(outline.sd(), 2 * unit.mean_step()) * positions.width();

  Hierarchy tree = with_new_groups(Hierarchy(data.paths()));
  GriddedPrior gridded{
      grid,
      positions,
      prior.base ? to_masses(base_on_grid(prior.base, grid), grid)
                 : to_masses(faded(automatic_base(outline, unit), grid, plausible), unit),
      mean_on_grid(prior, grid),
      prior.kernel ? prior.kernel : Kernel(SquaredExponential{}),
      with_default_hyperpriors(one_for_each_level(function, prior.levels, tree.levels()), sd),
      prior.link};
  Model model{function, std::move(data),    std::move(tree), scale, std::move(gridded),
              unit,     options.observation};
  model.samples.resize(model.tree.groups());
  for (std::size_t group = 0; group < model.data.size(); ++group) {
    std::vector<double>& values = model.samples[group].values;
    for (const double x : model.data.values(group)) values.push_back(model.for_stages(x, values.size()));
    model.sizes.push_back(model.data.values(group).size());
  }
  model.sizes = node_sizes(model.tree, model.sizes);
  model.pooled = std::move(pooled);
  return model;
}

}  // namespace kindred::detail
