// Where the Gaussian process lives. With a shared frame its grid is in the data's units. With own frames it
// is in a frame's units, and each group's values are carried into them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/frames/fit_frames.hpp>
#include <kindred/model/sorted_data.hpp>
#include <kindred/prior/default_hyperpriors.hpp>
#include <kindred/prior/hierarchical_gp.hpp>

namespace kindred::detail {

struct Layout {
  GriddedPrior prior;

  std::size_t peaks = 1;
  std::optional<Frames> frames{};
  std::vector<GroupFrame> groups{};  // With own frames.

  [[nodiscard]] const Grid& grid() const { return prior.grid; }
};

/// A group's bulk in the grid's units. See `standardised` for `copies`.
inline Spots on_grid(const std::optional<Frames>& frames, std::size_t node, const GroupFrame& frame,
                     const Spots& bulk, std::size_t copies) {
  return frames && !bulk.empty()
             ? standardised(along(frames->axis, bulk), frames->posterior(node, frame), node, copies)
             : bulk;
}

inline Spots on_grid(const Layout& layout, const Bulks& bulks, std::size_t group, std::size_t copies) {
  return layout.frames ? on_grid(layout.frames, group, layout.groups[group], bulks.groups[group], copies)
                       : bulks.groups[group];
}

/// How far the grid goes, in the outline's units.
inline Interval grid_range(const Account& account) {
  // The grid ends where a thirtieth of a value is expected beyond it, but not far beyond the data.
  constexpr double values_beyond = 1.0 / 30;
  constexpr double most_beyond = 2e-4;
  const Outline& outline = account.frames.outline;
  double width = 0;
  for (const Peak& peak : outline.peaks) width += peak.weight * peak.width;
  const double margin = width * (0.5 + 6 / std::sqrt(account.size));
  const Interval reach{account.extremes.lower - margin, account.extremes.upper + margin};
  const Interval wanted = outline.range((std::min)(most_beyond, values_beyond / account.size));
  const double room = 2 * width + (reach.upper - reach.lower) / 4;
  return {std::clamp(wanted.lower, reach.lower - room, reach.lower),
          std::clamp(wanted.upper, reach.upper, reach.upper + room)};
}

inline double largest_group(const std::vector<Spots>& groups) {
  double largest = 0;
  for (const Spots& group : groups) largest = (std::max)(largest, total_weight(group));
  return largest;
}

/// Lines between grid points widen a peak by a third of a squared step. More peaks and more values need more
/// points to keep that below the sampling error.
inline Index automatic_size(const Settings& settings, const Account& account, const Bulks& bulks) {
  const Index usual = grid_size(settings.function, settings.options);
  if (settings.options.grid_points || settings.scale() != Scale::automatic || settings.method == "published")
    return usual;
  constexpr double most_halves = 8;
  const double need = std::sqrt(real(account.frames.outline.peaks.size())) *
                      std::pow(largest_group(bulks.groups) / 2000, 0.25);
  return usual / 2 * static_cast<Index>(std::clamp(std::round(2 * need), 2.0, most_halves));
}

inline Grid checked_grid(const Settings& settings, const std::vector<double>& points) {
  const double width = points.back() - points.front();
  if (!(width > 1e-100 && width < 1e102))
    reject(settings.function, "the grid's width", text(width),
           "must be from 1e-100 to 1e102; rescale the data");
  if (std::adjacent_find(points.begin(), points.end(), std::greater_equal<>()) != points.end()) {
    reject(settings.function, "the data's range", text(Interval{points.front(), points.back()}),
           "must hold " + text(points.size()) +
               " distinct grid points in double precision; subtract a constant");
  }
  return points;
}

/// The ends of a grid under the caller's base: all but 1e-4 of each tail, as in the paper, and the data.
inline Interval ends_for_base(const Base& base, const Axis& axis, Interval data) {
  // A heavy tail would otherwise take all the points.
  constexpr double most_quartile_ranges = 8;
  constexpr double tail = 1e-4;
  const Interval middle = axis.positions({base.quantile(0.25), base.quantile(0.75)});
  const Interval ends = axis.positions({base.quantile(tail), base.quantile(1 - tail)});
  const double room = most_quartile_ranges * (middle.upper - middle.lower);
  const double margin = 0.05 * (data.upper - data.lower);
  const double lower = std::isfinite(ends.lower) ? (std::max)(ends.lower, middle.lower - room) : infinity;
  return {(std::min)(lower, data.lower - margin),
          (std::max)((std::min)(ends.upper, middle.upper + room), data.upper + margin)};
}

inline Grid shared_frame_grid(const Settings& settings, const Account& account, Index size) {
  const Axis& axis = account.frames.axis;
  const auto outside = [&](Interval u) {
    return Interval{account.shared.outside(u.lower), account.shared.outside(u.upper)};
  };
  Interval ends = settings.prior.base ? ends_for_base(settings.prior.base, axis, outside(account.extremes))
                                      : outside(grid_range(account));
  // An even grid goes all the way to a finite bound. Another does so only if that costs few of its points.
  const bool even = settings.scale() != Scale::automatic;
  const Interval support = settings.support();
  const Interval bounds = axis.positions(support);
  const double slack = even ? (std::numeric_limits<double>::max)() : (ends.upper - ends.lower) / 4;
  const bool to_lower = ends.lower - bounds.lower < slack;
  const bool to_upper = bounds.upper - ends.upper < slack;
  ends = {account.shared.inside(to_lower ? bounds.lower : ends.lower),
          account.shared.inside(to_upper ? bounds.upper : ends.upper)};
  std::vector<double> points = even ? Grid::regular(ends.lower, ends.upper, size).points()
                                    : points_about(account.frames.outline.peaks, ends, size);
  for (double& x : points) x = axis.value(account.shared.outside(x));
  if (to_lower) points.front() = support.lower;
  if (to_upper) points.back() = support.upper;
  return checked_grid(settings, points);
}

/// The sd of some values, where the kernel sees them.
inline double sd_of_positions(const Spots& values, const Grid& grid, const Grid& positions) {
  Spots seen;
  for (const Spot& spot : values) {
    const double position = positions.at(grid.locate(spot.middle()));
    seen.push_back({position, position, spot.weight});
  }
  return std::sqrt(clump_of(seen).variance);
}

/// The mean width of the peaks, where the kernel sees them. `inside` is the grid in the outline's units.
inline double width_of_peaks(const Outline& outline, const Grid& inside, const Grid& positions) {
  const auto position = [&](double u) { return positions.at(inside.locate(u)); };
  double width = 0;
  for (const auto& [weight, centre, half] : outline.peaks)
    width += weight * (position(centre + half) - position(centre - half)) / 2;
  return width;
}

// With less growth, intervals for the 99th percentile are too narrow. A frame's spread does part of the work.
inline constexpr double growth_in_shared_frame = 0.65;
inline constexpr double growth_in_own_frames = 0.3;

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

inline GriddedPrior gridded_prior(const Settings& settings, const Grid& grid, const Grid& positions,
                                  VectorXd base_mass, double sd, double growth, std::size_t levels) {
  const Prior& prior = settings.prior;
  // Rounded, so that shifted data give the same bits.
  constexpr double steps = 1024;
  sd = std::round(steps * sd / positions.width()) / steps * positions.width();
  VectorXd envelope = prior.base ? VectorXd() : envelope_over(base_mass, growth);
  return {grid,
          positions,
          std::move(base_mass),
          mean_on_grid(prior, grid),
          prior.kernel ? prior.kernel : Kernel(SquaredExponential{}),
          with_default_hyperpriors(one_for_each_level(settings.function, prior.levels, levels),
                                   (std::max)(sd, 2 * positions.mean_step()), !prior.base),
          prior.link,
          std::move(envelope)};
}

inline Layout shared_layout(const Settings& settings, const Account& account, const Bulks& bulks,
                            const Spots& pooled) {
  const Grid grid = settings.grid
                        ? *settings.grid
                        : shared_frame_grid(settings, account, automatic_size(settings, account, bulks));
  const Scale scale = settings.scale();
  const Grid positions = scale == Scale::automatic ? Grid::regular(0, 1, grid.size())
                         : scale == Scale::log     ? log_grid(grid)
                                                   : grid;
  const Axis& axis = account.frames.axis;

  VectorXd base(grid.size());
  double sd = 0;
  if (settings.prior.base) {
    base = base_on_grid(settings.prior.base, grid);
    sd = sd_of_positions(pooled, grid, positions);
  } else {
    // No peak is narrower than the grid can show.
    Outline outline = account.frames.outline;
    for (Index j = 0; j < grid.size(); ++j) base[j] = account.shared.inside(axis.position(grid[j]));
    const Grid inside(base);
    for (Peak& peak : outline.peaks)
      peak.width = (std::max)(peak.width, inside.step(inside.locate(peak.centre).cell));
    sd = width_of_peaks(outline, inside, positions);
    base = outline.pdf(base);
    for (Index j = 0; j < grid.size(); ++j) base[j] *= axis.slope(grid[j]);
  }
  base = to_masses(base, grid);
  if (!settings.prior.base) base /= base.sum();
  return {gridded_prior(settings, grid, positions, base, sd, growth_in_shared_frame, bulks.tree->levels()),
          account.frames.outline.peaks.size()};
}

inline Layout own_layout(const Settings& settings, Account account, const Bulks& bulks) {
  const Outline& outline = account.frames.outline;
  const Grid grid =
      points_about(outline.peaks, grid_range(account), automatic_size(settings, account, bulks));
  const VectorXd base = to_masses(outline.pdf(VectorXd::Map(grid.points().data(), grid.size())), grid);
  const Grid positions = Grid::regular(0, 1, grid.size());
  return {gridded_prior(settings, grid, positions, base / base.sum(),
                        width_of_peaks(outline, grid, positions), growth_in_own_frames, bulks.tree->levels()),
          outline.peaks.size(), account.frames, std::move(account.groups)};
}

}  // namespace kindred::detail
