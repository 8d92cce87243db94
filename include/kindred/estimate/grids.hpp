// Grids in the data's units: one that resolves a group, and one for all groups to share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/estimate/recipe.hpp>

namespace kindred::detail {

/// Where an interval of a frame's units may lie, if the frame is `spread_sds` wider than its mean and two sds
/// to either side.
inline Interval widened(Interval inside, const FrameMoments& frame, double spread_sds, const Axis& axis,
                        Interval support) {
  constexpr double location_sds = 2.5;
  const Frame wide{frame.mean.location, frame.mean.log_spread + spread_sds * frame.sd.log_spread};
  const auto end = [&](double u, double side) {
    const double t =
        frame.mean.location + side * std::hypot(wide.outside(u) - wide.location,
                                                location_sds * frame.sd.location * (1 + frame.sd.log_spread));
    return std::clamp(
        axis.value(side * u > 0 ? t : wide.outside(u) + side * location_sds * frame.sd.location),
        support.lower, support.upper);
  };
  return {end(inside.lower, -1), end(inside.upper, 1)};
}

/// The range of a group's own grid, before strays and far bounds.
inline Interval own_range(const Recipe& recipe, const FrameMoments& frame) {
  return widened({recipe.shape_grid.front(), recipe.shape_grid.back()}, frame, 1.5, recipe.frames->axis,
                 recipe.reading.support);
}

inline std::vector<double> distinct(std::vector<double> points) {
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

/// The outline's points, carried out of a frame, and spread as far as the frame is uncertain.
inline std::vector<double> own_points(const Recipe& recipe, const FrameMoments& frame, Index size) {
  const Axis& axis = recipe.frames->axis;
  const Interval range = own_range(recipe, frame);
  const Interval inside{frame.mean.inside(axis.position(range.lower)),
                        frame.mean.inside(axis.position(range.upper))};
  const auto require = [&](bool holds) {
    if (!holds)
      reject(recipe.settings.function, "a group's range", text(range),
             "must hold distinct grid points in double precision; subtract a constant");
  };
  require(inside.lower < inside.upper && std::isfinite(inside.upper - inside.lower));
  std::vector<double> points = points_about(recipe.frames->outline.peaks, inside, size,
                                            frame.sd.location * std::exp(-frame.mean.log_spread));
  for (double& x : points) x = std::clamp(axis.value(frame.mean.outside(x)), range.lower, range.upper);
  points.front() = range.lower;
  points.back() = range.upper;
  require(std::none_of(points.begin(), points.end(), [](double x) { return std::isnan(x); }));
  return distinct(std::move(points));
}

/// Adds points out to each finite end of `target`. Steps grow ever faster, as what is left of a tail allows.
inline std::vector<double> extended(std::vector<double> points, Interval target) {
  constexpr double first_growth = 1.3;
  constexpr double acceleration = 1.12;
  const std::size_t last = points.size() - 1;
  for (const auto& [from, inner, to] :
       {std::tuple{points[0], points[1], target.lower}, {points[last], points[last - 1], target.upper}}) {
    double step = from - inner;
    if (!std::isfinite(to) || (to - from) * step <= 0) continue;
    double growth = first_growth;
    for (double x = from; x != to; growth *= acceleration) {
      step *= growth;
      points.push_back(x = std::abs(to - x) < 1.5 * std::abs(step) ? to : x + step);
    }
  }
  return distinct(std::move(points));
}

/// `size` points that are dense where the given ones are.
inline Grid thinned(const std::vector<double>& points, Index size) {
  const Grid all(points);
  std::vector<double> chosen;
  for (Index j = 0; j + 1 < size; ++j)
    chosen.push_back(all.at(along_indices(real(j) / real(size - 1), all.size())));
  chosen.push_back(all.back());
  return distinct(std::move(chosen));
}

/// A finite end of the support is an end of every grid, but for 0 on the log scale.
inline Interval grid_target(const Reading& reading) {
  return {reading.positive && reading.support.lower == 0 ? -infinity : reading.support.lower,
          reading.support.upper};
}

inline Grid own_grid(const Recipe& recipe, const FrameMoments& frame, const std::vector<Clump>& bumps) {
  constexpr int points_each_way = 12;
  constexpr double step = 0.4;  // In a bump's sds.
  const Interval target = grid_target(recipe.reading);
  std::vector<double> about_bumps;
  for (const Clump& bump : bumps) {
    for (int k = -points_each_way; k <= points_each_way; ++k) {
      const double x =
          std::clamp(bump.mean + k * step * std::sqrt(bump.variance), target.lower, target.upper);
      if (x > 0 || !recipe.reading.positive) about_bumps.push_back(x);
    }
  }
  const Index size = recipe.shape_grid.size();
  std::vector<double> points = recipe.frames ? own_points(recipe, frame, size) : recipe.shape_grid.points();
  if (recipe.frames && recipe.settings.options.grid_points && bumps.empty()) {
    // The caller counts on this many points, so those that lead out to the bounds are taken from the rest.
    const Index spare = std::ssize(extended(points, target)) - size;
    if (spare > 0 && spare < size / 2)
      return thinned(extended(own_points(recipe, frame, size - spare), target), size);
  }
  if (!about_bumps.empty()) {
    const auto [lowest, highest] = std::minmax_element(about_bumps.begin(), about_bumps.end());
    points = extended(std::move(points), {*lowest, *highest});
    points.insert(points.end(), about_bumps.begin(), about_bumps.end());
  }
  return extended(distinct(std::move(points)), target);
}

inline Grid shared_grid(const Recipe& recipe) {
  constexpr std::size_t groups_to_follow = 64;
  const Index size = recipe.shape_grid.size();
  std::vector<double> points = recipe.frames ? std::vector<double>() : recipe.shape_grid.points();
  Interval range{infinity, -infinity};
  for (std::size_t g = 0; recipe.frames && g < recipe.groups.size(); ++g) {
    const GroupRecipe& group = *recipe.groups[g];
    if (group.frame.spots.empty()) continue;
    const Interval own = own_range(recipe, group.frame.moments);
    if (g % (1 + recipe.groups.size() / groups_to_follow) == 0 || own.lower < range.lower ||
        own.upper > range.upper) {
      // Each is staggered against the last, or like groups would put all their points in the same places.
      const std::vector<double> more =
          own_points(recipe, group.frame.moments, size + static_cast<Index>(g % 7));
      points.insert(points.end(), more.begin(), more.end());
    }
    range = {(std::min)(range.lower, own.lower), (std::max)(range.upper, own.upper)};
  }
  if (recipe.frames) points = thinned(distinct(std::move(points)), size).points();
  const std::vector<double> whole = extended(points, grid_target(recipe.reading));
  return whole.size() > points.size() || recipe.frames ? thinned(whole, size) : recipe.shape_grid;
}

inline bool covers(const Recipe& recipe, const GroupRecipe& group) {
  if (!recipe.frames) return true;
  constexpr double share_left_out = 1e-3;
  const Interval most = recipe.frames->outline.range(share_left_out);
  const Interval reach = widened(
      {(std::max)(most.lower, recipe.shape_grid.front()), (std::min)(most.upper, recipe.shape_grid.back())},
      group.frame.moments, 0, recipe.frames->axis, recipe.reading.support);
  return reach.lower >= recipe.grid.front() && reach.upper <= recipe.grid.back();
}

/// The mass that lines between the shared grid's points would put in cells too wide for a group, such as the
/// one cell between two distant groups.
inline double mass_in_gaps(const Frames& frames, const FrameMoments& moments, const Grid& grid) {
  const Frame wide{
      moments.mean.location,
      moments.sd.log_spread + std::log(std::hypot(std::exp(moments.mean.log_spread), moments.sd.location))};
  double mass = 0;
  double from = wide.inside(frames.axis.position(grid.front()));
  for (Index j = 0; j + 1 < grid.size(); ++j) {
    const double to = wide.inside(frames.axis.position(grid[j + 1]));
    const auto [inner, x] =
        std::abs(from) < std::abs(to) ? std::pair{from, grid[j]} : std::pair{to, grid[j + 1]};
    if (to - from > 1 + std::abs(inner) / 2)
      mass +=
          std::exp(frames.table->log_pdf(inner) - wide.log_spread) * frames.axis.slope(x) * grid.step(j) / 2;
    from = to;
  }
  return mass;
}

/// Whether the shared grid is fine enough for a group, across every peak, and wide enough.
inline bool resolves(const Recipe& recipe, const GroupRecipe& group) {
  if (!group.aside.bumps.empty()) return false;
  if (!recipe.frames) return true;
  // A line between points adds a sixth of a squared step to a variance, which must stay under half its error.
  const double finest = std::clamp(std::pow(18 / (1 + group.aside.bulk_size), 0.25), 0.1, 0.45);
  constexpr double least_weight = 0.02;
  const Axis& axis = recipe.frames->axis;
  const FrameMoments& frame = group.frame.moments;
  const Grid& grid = recipe.grid;
  if (!covers(recipe, group)) return false;
  for (const Peak& peak : recipe.frames->outline.peaks) {
    for (int k = -2; k <= 2 && peak.weight > least_weight; ++k) {
      const double u = peak.centre + k * peak.width;
      const double x = axis.value(frame.mean.outside(u));
      if (x < grid.front() || x > grid.back()) continue;
      const double step = grid.step(grid.locate(x).cell) * axis.slope(x) * std::exp(-frame.mean.log_spread);
      const double own_step = recipe.shape_grid.step(recipe.shape_grid.locate(u).cell);
      if (step > (std::max)((1 + k * k / 4.0) * finest * peak.width, 1.5 * own_step)) return false;
    }
  }
  return mass_in_gaps(*recipe.frames, frame, grid) <= recipe.unseen_share / 100;
}

inline void set_shared_grid(Recipe& recipe) {
  recipe.grid = shared_grid(recipe);
  recipe.shares_grid = true;
  for (std::shared_ptr<const GroupRecipe>& group : recipe.groups) {
    const bool resolved = resolves(recipe, *group);
    if (resolved != group->on_shared_grid)
      group = std::make_shared<const GroupRecipe>(GroupRecipe{group->aside, group->frame, resolved});
    recipe.shares_grid = recipe.shares_grid && resolved;
  }
}

}  // namespace kindred::detail
