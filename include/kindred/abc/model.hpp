// The problem as ABC sees it: samples on the unit axis, a prior with nothing left to choose, and the way to
// record simulated values as the real ones were.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include <kindred/core/context.hpp>
#include <kindred/core/curve.hpp>
#include <kindred/core/observation.hpp>
#include <kindred/core/sample.hpp>
#include <kindred/data/validate.hpp>
#include <kindred/prior/data_sampler.hpp>
#include <kindred/prior/hierarchical_gp.hpp>

namespace kindred::detail {

/// The bins that one group's values are known to lie in, which cover the grid.
struct Bins {
  MatrixXf shares{};  // Of each point's density that counts toward each bin: bins by points.
  MatrixXd spread{};  // Where a bin's values are put, as the base says: points by bins.

  [[nodiscard]] Sample sample(const VectorXd& counts, const Grid& unit) const {
    const VectorXd at_points = product(spread, counts);
    return {unit.points(), {at_points.begin(), at_points.end()}};
  }
};

/// How a group's values are put on the grid: as they are, or by the logit of their cdf under a base of the
/// group's own. Then every group has the logistic base, wherever it lies.
struct Scores {
  std::optional<Curve> base{};

  [[nodiscard]] double of(double x) const {
    return base ? std::log((base->below(x) + 1e-300) / (base->above(x) + 1e-300)) : x;
  }
  [[nodiscard]] double value(double score) const {
    return base ? base->place(1 / (1 + std::exp(-score)), 1 / (1 + std::exp(score))) : score;
  }
};

struct Model {
  std::string_view function;  // The entry point, for messages.
  GroupedData data;
  Hierarchy tree;  // The data's groups, then a new group under each ancestor.
  GriddedPrior prior;
  Grid unit;                         // The grid, mapped to [0, 1] along the scale.
  Observation observation{};         // Rounding is not here, but in `bins`.
  std::vector<Scores> scores{};      // For each of the data's groups.
  std::vector<Bins> bins{};          // For each group of `tree`; empty for one of exact values.
  std::vector<Sample> samples{};     // On the unit axis, for each group of `tree`.
  std::vector<std::size_t> sizes{};  // For each node.

  [[nodiscard]] const Grid& grid() const { return prior.grid; }

  /// To a sixteenth of a step. Shifting or scaling the data changes their last bits, and a later round of ABC
  /// would magnify that into Monte Carlo error.
  [[nodiscard]] double to_unit(double on_grid) const {
    const auto [cell, offset] = grid().locate(on_grid);
    return unit.at({cell, std::floor(16 * offset + 0.5) / 16});
  }

  [[nodiscard]] StageContext context(Index basis) const {
    const VectorXd base = to_values(prior.base_mass, unit) / prior.base_mass.sum();
    constexpr double floor = 1e-12;
    return {unit, tree, sizes, (base.array() + floor * base.maxCoeff()).log(), basis};
  }

  [[nodiscard]] bool is_binned(std::size_t group) const { return bins[group].shares.size() > 0; }

  /// Its cost follows the bins, and not the values.
  void draw_bins(std::size_t group, const VectorXf& density, Rng& rng, Sample& sample) const {
    const VectorXf masses = product(bins[group].shares, density);
    sample = bins[group].sample(multinomial(masses.cast<double>(), sizes[group], rng), unit);
  }

  /// Passes a sample through the observation stage, in the data's units.
  void observe(std::size_t group, Sample& sample, Rng& rng) const {
    std::vector<double> recorded;
    recorded.reserve(sizes[group]);
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
      Grid::Location place =
          unit.is_regular() ? along_indices(sample.values[i], unit.size()) : unit.locate(sample.values[i]);
      for (auto left = static_cast<std::size_t>(sample.count(i)); left > 0; --left) {
        // Counted values are known only to their cell.
        if (!sample.counts.empty()) place.offset = rng.uniform();
        const double x = observation(scores[group].value(grid().at(place)), rng);
        recorded.push_back(to_unit(scores[group].of(x)));
      }
    }
    sample = {std::move(recorded)};
  }
};

}  // namespace kindred::detail
