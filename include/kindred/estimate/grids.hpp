// Grids in the data's units: one that resolves a group, and one for all groups to share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/estimate/fit_state.hpp>
#include <kindred/model/roughness.hpp>

namespace kindred::detail {

/// A finite end of the support is an end of every grid, but for 0 on the log scale.
inline Interval grid_target(const Preprocessing& how) {
  const Interval support = how.smooth_support();
  return {how.positive && support.lower <= 0 ? -infinity : support.lower, support.upper};
}

/// `count` points over `range` of t, crowded about the peaks.
inline std::vector<double> points_in_units(const FitState& state, const Peaks& peaks, Interval range,
                                           Index count) {
  const DensityModel& model = state.model();
  const Interval support = state.prepared.preprocessing.smooth_support();
  std::vector<double> points;
  for (const double t : points_about(peaks, range, count)) {
    points.push_back(t <= model.support.lower ? support.lower
                     : t >= model.support.upper
                         ? support.upper
                         : std::clamp(model.transform.inverse(t), support.lower, support.upper));
  }
  const Interval ends{points.front(), points.back()};
  for (const double x : points) require_finite(state.request->function, "a point of a group's grid", x);
  points = distinct(std::move(points));
  if (std::ssize(points) < count / 4) {
    reject(state.request->function, "a group's range", text(ends),
           "must hold distinct grid points in double precision; subtract a constant");
  }
  return points;
}

/// Lines between grid points widen a peak by a sixth of a squared step. More peaks and more values need more
/// points to keep that below the sampling error. With very many groups, each gets fewer.
inline Index own_grid_size(const FitState& state) {
  const Options& options = state.request->options;
  const Index usual = grid_size(state.request->function, options);
  if (options.grid_points || state.request->scale() != Scale::automatic) return usual;
  constexpr std::size_t very_many = 5000;
  constexpr double most_halves = 8;
  double largest = 0;
  for (const auto& group : state.prepared.groups) largest = (std::max)(largest, total_count(group->inliers));
  const double need = std::sqrt(real(state.model().moving.peaks.size())) * std::pow(largest / 2000, 0.25);
  return usual / 2 *
         static_cast<Index>(
             std::clamp(std::round(2 * need), state.data.size() > very_many ? 1.0 : 2.0, most_halves));
}

/// Roughly the points of a group's own grid, from its site alone.
inline std::vector<double> rough_points(const FitState& state, std::size_t group, Index count) {
  const FittedModel& fitted = state.models.front();
  const Site& site = *fitted.sites[group];
  const double scale = std::exp(site.centre[coefficient::log_scale]);
  const double doubt = 1 / std::sqrt(1 + total_count(state.prepared.groups[group]->inliers));
  VectorXd wide = site.centre;
  wide[coefficient::log_scale] += doubt / 2;
  const Interval range = fitted.model.range(wide, tail_fall, tail_doubt);
  return points_in_units(state, fitted.model.peaks(site.centre),
                         fitted.model.within_support({(std::min)(range.lower, site.range.lower - scale),
                                                      (std::max)(range.upper, site.range.upper + scale)}),
                         count);
}

/// Whether the shared grid spans a group's records.
inline bool covers(const FitState& state, std::size_t group) {
  const Interval range = state.models.front().sites[group]->range;
  const Interval ends = state.model().transform({state.grid.front(), state.grid.back()});
  return range.lower > range.upper || (range.lower >= ends.lower && range.upper <= ends.upper);
}

/// Whether the shared grid is nearly as fine as a group's own points, all along them, and as long.
inline bool resolves(const FitState& state, std::size_t group) {
  const PreparedGroup& prepared = *state.prepared.groups[group];
  const auto is_open = [](const Record& record) { return record.upper - record.lower == infinity; };
  if (!prepared.outliers.empty() || std::ranges::any_of(prepared.inliers, is_open)) return false;
  if (prepared.inliers.empty()) return true;
  const double coarsest = std::clamp(12 / std::pow(1 + total_count(prepared.inliers), 0.25), 1.6, 5.0);
  const std::vector<double> own = rough_points(state, group, state.points);
  const std::size_t outer = own.size() / 16;
  if (own[outer] < state.grid.front() || own[own.size() - 1 - outer] > state.grid.back()) return false;
  for (std::size_t j = 0; j + 1 < own.size(); ++j) {
    // The outer points have little mass, but it must not be spread across the gap to a distant group.
    const double longest = j < outer || j + 1 + outer >= own.size() ? own.back() - own.front()
                                                                    : coarsest * (own[j + 1] - own[j]);
    if (state.grid.step(state.grid.locate(own[j]).cell) > longest) return false;
  }
  return state.grid.step(state.grid.locate(own.back()).cell) <= own.back() - own.front();
}

/// Sets the shared grid, and whether every group is drawn on it.
inline void set_shared_grid(FitState& state) {
  constexpr std::size_t groups_to_follow = 64;
  constexpr std::size_t most_to_share = 5000;
  const std::size_t groups = state.data.size();
  std::vector<double> points;
  Interval seen{infinity, -infinity};
  for (std::size_t g = 0, filled = 0; g < groups; ++g) {
    const Interval range = state.models.front().sites[g]->range;
    if (range.lower > range.upper) continue;
    if (filled++ % (1 + groups / groups_to_follow) == 0 || range.lower < seen.lower ||
        range.upper > seen.upper) {
      // Each is staggered against the last, or like groups would put all their points in the same places.
      const std::vector<double> more = rough_points(state, g, state.points + static_cast<Index>(g % 7));
      points.insert(points.end(), more.begin(), more.end());
    }
    seen = {(std::min)(seen.lower, range.lower), (std::max)(seen.upper, range.upper)};
  }
  const Preprocessing& how = state.prepared.preprocessing;
  const bool even = state.request->scale() == Scale::linear;
  points = extended(thinned(distinct(std::move(points)), state.points), grid_target(how));
  points = even
               ? Grid::regular(points.front(), points.back(), static_cast<std::size_t>(state.points)).points()
               : thinned(points, state.points);
  const std::vector<double> heaps = heap_points(how.heaps, {points.front(), points.back()});
  const bool takes_heaps = !even && !state.request->options.grid_points;
  if (takes_heaps) points.insert(points.end(), heaps.begin(), heaps.end());
  state.grid = distinct(std::move(points));
  state.shares_grid = groups <= most_to_share && (takes_heaps || heaps.empty());
  for (std::size_t g = 0; g < groups && state.shares_grid; ++g) state.shares_grid = resolves(state, g);
}

}  // namespace kindred::detail
