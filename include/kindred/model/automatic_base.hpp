// The base density, when the caller gives none: a heavy-tailed outline of the pooled data, on the unit axis.
#pragma once

#include <algorithm>
#include <cmath>

#include <kindred/core/density.hpp>
#include <kindred/core/runs.hpp>
#include <kindred/model/stretch.hpp>
#include <kindred/summary/kde.hpp>

namespace kindred::detail {

/// A KDE on [0, 1] whose mass beyond each end is folded back.
inline VectorXd reflected_kde(const Sample& sample, const Grid& unit, double bandwidth) {
  Sample mirrored;
  for (const double t : sample.values) {
    for (const double image : {-t, t, 2 - t}) mirrored.values.push_back(image);
  }
  VectorXd kde = exact_kde(mirrored, unit, bandwidth);
  rescale(all(kde), 3);
  return kde;
}

/// A Student t with 8 degrees of freedom, mixed with as much of the uniform density as the data support, and
/// with a broad KDE. `pooled` is sorted.
inline VectorXd automatic_base(const Sample& pooled, const Grid& unit) {
  const double mean = mean_of(pooled.values);
  const double n = pooled.size();
  const double scale = (std::max)(pooled.sd(), 2 * unit.mean_step()) * (1 + 1 / n);
  VectorXd bell = filled<double>(unit.size());
  for (Index j = 0; j < unit.size(); ++j)
    bell[j] = std::pow(1 + std::pow((unit[j] - mean) / scale, 2) / 8, -4.5);
  const Density student(unit, bell);
  // EM for the uniform's share.
  double share = 0.5;
  for (int iteration = 0; iteration < 50; ++iteration) {
    double total = 0;
    for (const double t : pooled.values) total += share / (share + (1 - share) * student.pdf(t));
    share = (total + 0.5) / (n + 1);
  }
  const double outline = 0.6 * n / (n + 20);
  const double bandwidth = (std::max)(grid_bandwidth(pooled, unit), typical_gap(pooled.values));
  VectorXd base = student.values();
  rescale(all(base), (1 - outline) * (1 - share), (1 - outline) * share);
  const VectorXd kde = reflected_kde(pooled, unit, bandwidth);
  add(all(base), all(kde), outline);
  return base;
}

/// Fades the base far beyond the data. A trace of mass at the end of a generous support would rule means and
/// sds.
inline VectorXd faded(VectorXd base, const Grid& grid, const std::vector<double>& sorted) {
  const double range =
      (std::max)(sorted.back() - sorted.front(), 4 * grid.step(grid.locate(sorted.front()).cell));
  const double reach = range * (1 + 30 / real(sorted.size()));
  for (Index j = 0; j < grid.size(); ++j) {
    const double beyond = (std::max)({0.0, sorted.front() - grid[j], grid[j] - sorted.back()});
    // Rounded, so that shifted data give the same bits.
    base[j] *= std::pow(1 + std::pow(std::round(64 * beyond / reach) / 64, 2), -4);
  }
  return base;
}

}  // namespace kindred::detail
