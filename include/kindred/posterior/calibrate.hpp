// Do the bands mean what they say, for data like these? Each replicate takes one joint posterior draw as the
// truth, simulates data of the same group sizes from it, fits them afresh, and counts where the bands hold
// the truth.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include <kindred/core/sample.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred {

struct CalibrationOptions {
  std::size_t replicates = 20;  ///< At least 2. Each costs one fit.
  double level = 0.95;
  std::uint64_t seed = 1;
};

struct Calibration {
  /// The share of the bands that held the truth. Points count by the original fit's density.
  double coverage = 0;
  double standard_error = 0;  ///< Of `coverage`.
  std::vector<double> group_coverage{};
  double l1_error = 0;  ///< The mean integral of |estimate - truth|.
};

namespace detail {

/// Counts become single values again. Weights and limits are refused: how they came about is not known.
template <class = void>
GroupedData data_from_draw(const Posterior& fit, std::size_t draw, Rng& rng) {
  constexpr double most_values = 1e8;
  GroupedData data;
  for (std::size_t group = 0; group < fit.size(); ++group) {
    const std::vector<Record> records = fit.data().records(group);
    const auto simple = [&](const Record& record) {
      return record.is_exact() && record.weight == records.front().weight;
    };
    if (!std::all_of(records.begin(), records.end(), simple) || fit.data().count(group) > most_values) {
      reject("calibrate", "group", in_quotes(fit.name(group)),
             "must hold only exact values of equal weight, and at most 1e8, to be simulated");
    }
    const Density truth = fit.draws(group).draw(draw);
    std::vector<double> values(static_cast<std::size_t>(fit.data().count(group)));
    for (double& value : values) {
      value = truth.sample(rng);
      if (!std::binary_search(fit.atoms().begin(), fit.atoms().end(), value))
        value = fit.observation()(value, rng);
    }
    data.add_group(fit.data().path(group), std::move(values));
  }
  return data;
}

}  // namespace detail

/// `refit` is the call that made `fit`, such as `[](const GroupedData& data) { return
/// abc_density_estimate(data); }`.
template <class = void>
Calibration calibrate(const Posterior& fit, const std::function<Posterior(const GroupedData&)>& refit,
                      const CalibrationOptions& options = {}) {
  using detail::real;
  if (options.replicates < 2)
    detail::reject("calibrate", "replicates", detail::text(options.replicates), "must be at least 2");
  detail::require_fraction("calibrate", "level", options.level);
  if (!refit) detail::reject("calibrate", "refit", "empty", "must be a function");
  Calibration result{.group_coverage = std::vector<double>(fit.size())};
  Sample replicates{std::vector<double>(options.replicates)};
  for (std::size_t r = 0; r < options.replicates; ++r) {
    Rng rng(options.seed, detail::stream::calibration, r);
    const std::size_t draw = detail::weighted_index(fit.weights(), rng);
    const Posterior again = refit(detail::data_from_draw(fit, draw, rng));
    for (std::size_t group = 0; group < fit.size(); ++group) {
      const Density truth = fit.draws(group).draw(draw);
      const Grid& grid = truth.own_grid();
      const Grid& refitted = again.density(group).own_grid();
      const Band band = again.draws(group).own_band(options.level);
      const Vector<double> masses = detail::to_masses(fit.density(group).own_values(), grid);
      const double whole = masses.sum();
      for (Index j = 0; j < grid.size(); ++j) {
        const double height = truth.own_values()[j];
        result.l1_error += grid.weights()[j] * std::abs(again.pdf(group, grid[j]) - height) /
                           real(options.replicates * fit.size());
        const Grid::Location place = refitted.locate(grid[j]);
        if (grid[j] < refitted.front() || grid[j] > refitted.back()) continue;
        if (height < detail::interpolate(band.lower, place) ||
            height > detail::interpolate(band.upper, place))
          continue;
        const double mass = masses[j] / whole;
        result.group_coverage[group] += mass / real(options.replicates);
        replicates.values[r] += mass / real(fit.size());
      }
    }
    result.coverage += replicates.values[r] / real(options.replicates);
  }
  result.standard_error = replicates.sd() / std::sqrt(real(options.replicates));
  return result;
}

}  // namespace kindred
