// Which stretch of the grid to plot: a long thin tail must not squeeze the bulk against one side.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/axis.hpp>

namespace kindred::detail::drawing {

/// The distribution function of a density on a grid, by the trapezoid rule.
class GridDistribution {
 public:
  GridDistribution(const std::vector<double>& grid, const std::vector<double>& density)
      : grid_(&grid), mass_(grid.size()) {
    for (std::size_t i = 1; i < grid.size(); ++i) {
      mass_[i] = mass_[i - 1] + (std::max)(0.0, density[i - 1] + density[i]) * (grid[i] - grid[i - 1]);
    }
  }

  [[nodiscard]] double quantile(double probability) const {
    const std::vector<double>& grid = *grid_;
    if (!(mass_.back() > 0)) return grid.front() + probability * (grid.back() - grid.front());
    const double target = probability * mass_.back();
    const auto above = std::lower_bound(mass_.begin() + 1, mass_.end() - 1, target);
    const auto i = static_cast<std::size_t>(above - mass_.begin());
    return grid[i - 1] + (grid[i] - grid[i - 1]) * (target - mass_[i - 1]) / (mass_[i] - mass_[i - 1]);
  }

 private:
  const std::vector<double>* grid_;
  std::vector<double> mass_;
};

/// The length of a range as drawn, up to a factor.
inline double drawn_length(io::PlotRange range, bool log) {
  return log ? std::log(range.upper / range.lower) : range.upper - range.lower;
}

/// Holds the data and nearly all of the mass, but stops four interquartile ranges past the quartiles
/// unless that would leave out more than a tenth of the mass at that end.
inline io::PlotRange bulk_range(const io::Digest& digest, const GridDistribution& mass, io::PlotRange data) {
  const bool log = digest.log_scale;
  io::PlotRange fences = padded({mass.quantile(0.25), mass.quantile(0.75)}, 4, log);
  const io::PlotRange core = padded({mass.quantile(0.1), mass.quantile(0.9)}, 0.1, log);
  include(fences, core.lower);
  include(fences, core.upper);
  include(data, mass.quantile(0.003));
  include(data, mass.quantile(0.997));
  const io::PlotRange bulk =
      padded({(std::max)(data.lower, fences.lower), (std::min)(data.upper, fences.upper)}, 0.03, log);
  return resolvable({(std::max)(bulk.lower, digest.grid.front()), (std::min)(bulk.upper, digest.grid.back())},
                    log);
}

inline io::PlotRange data_range(const io::GroupDigest& group, io::PlotRange range = empty_range) {
  for (const double value : group.values) include(range, value);
  return range;
}

/// The bulk of the average of all groups' densities.
inline io::PlotRange shared_range(const io::Digest& digest) {
  std::vector<double> total(digest.grid.size());
  io::PlotRange data = empty_range;
  for (const io::GroupDigest& group : digest.groups) {
    for (std::size_t i = 0; i < total.size(); ++i) total[i] += group.density[i];
    data = data_range(group, data);
  }
  return bulk_range(digest, GridDistribution(digest.grid, total), data);
}

/// The shared range, which lets panels be compared, unless it would miss the group or make a spike of it.
inline io::PlotRange panel_range(const io::Digest& digest, const io::GroupDigest& group,
                                 io::PlotRange shared) {
  const GridDistribution mass(digest.grid, group.density);
  const io::PlotRange middle{mass.quantile(0.25), mass.quantile(0.75)};
  const bool inside = contains(shared, middle.lower) && contains(shared, middle.upper);
  const bool wide_enough =
      60 * drawn_length(middle, digest.log_scale) > drawn_length(shared, digest.log_scale);
  return inside && wide_enough ? shared : bulk_range(digest, mass, data_range(group));
}

}  // namespace kindred::detail::drawing
