// What each method refuses before any work: what it cannot do, and what would not fit in memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/estimate/abc_problem.hpp>

namespace kindred::detail {

/// The bytes of the caller's records and of the copies that a fit makes.
inline double bytes_of_data(const GroupedData& data) {
  constexpr double for_each_record = 72;
  double records = 0;
  for (std::size_t g = 0; g < data.size(); ++g) records += real(data.values(g).size());
  return for_each_record * records;
}

/// Returns the number of draws.
inline Index require_laplace_can_take(const Settings& settings, const GroupedData& data) {
  const Options& options = settings.options;
  if (settings.distorts())
    reject(settings.function, "options.observation", "not Rounding",
           "only that has a likelihood here; use abc_density_estimate");
  if (options.accepted && options.accepted->rule() != Acceptance::Rule::count)
    reject(settings.function, "accepted", "a fraction or threshold",
           "must be a count: nothing is rejected here");
  if (settings.is_papers_model() && !data.predictor_names().empty()) {
    reject(settings.function, "the predictor", in_quotes(data.predictor_names().front()),
           "the paper's model has none; leave out the grid, the base, the mean, the link and the prior on "
           "alpha");
  }
  // Each draw is made for every group that is looked at, so more groups get fewer.
  const double groups = real(data.size());
  const double draws = options.accepted ? options.accepted->value()
                       : groups > 5000  ? 200
                       : groups > 1000  ? 400
                       : groups > 20    ? 1000
                                        : 2000;
  require_enough_draws(settings.function, draws);
  if (options.simulations && options.accepted)
    require_at_most_simulated(settings.function, draws, *options.simulations);
  const Index points = settings.grid ? settings.grid->size() : grid_size(settings.function, options);
  const double basis = real(basis_size(settings.function, options, 39, points));
  const double for_each_group = settings.is_papers_model() ? 12 * basis * basis : 2500;
  const double scratch = 16 * draws * real(points) + 12 * basis * basis * (std::min)(groups, 256.0);
  require_memory(settings.function, bytes_of_data(data) + groups * for_each_group + scratch, options,
                 "accepted, grid_points or basis");
  return static_cast<Index>(draws);
}

/// `groups` has the smoothed records.
inline void require_abc_can_take(const Settings& settings, const GroupedData& data, const Hierarchy& tree,
                                 const std::vector<Records>& groups) {
  if (const std::string kind = kind_beyond_abc(data, groups); !kind.empty()) {
    reject(settings.function, "the method", in_quotes(settings.method),
           "the data have " + kind + ", which cannot be simulated; use the laplace method");
  }
  if (settings.distorts() && std::ranges::any_of(groups, has_intervals))
    reject(settings.function, "options.observation", "set", "the records are intervals already");
  constexpr double usual_least_draws = 500;
  const Options& options = settings.options;
  const bool counted = options.accepted && options.accepted->rule() == Acceptance::Rule::count;
  const double draws = counted                                   ? options.accepted->value()
                       : options.accepted || options.simulations ? real(fewest_draws)
                                                                 : usual_least_draws;
  const Index points = settings.grid ? settings.grid->size() : grid_size(settings.function, options);
  require_memory(settings.function, bytes_of_data(data) + 16 * draws * real(tree.nodes()) * real(points),
                 options, "accepted, simulations or grid_points, use laplace");
}

}  // namespace kindred::detail
