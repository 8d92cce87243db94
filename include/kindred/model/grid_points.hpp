// Lists of points for grids in the data's units.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/posterior/draw_table.hpp>

namespace kindred::detail {

inline std::vector<double> distinct(std::vector<double> points) {
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

/// Adds points out to each finite end of `target`. Steps grow ever faster, as what is left of a tail allows.
inline std::vector<double> extended(std::vector<double> points, Interval target) {
  constexpr double first_growth = 1.3;
  constexpr double acceleration = 1.12;
  const std::size_t last = points.size() - 1;
  for (const auto& [from, inner, to] :
       {std::tuple{points[0], points[1], target.lower}, {points[last], points[last - 1], target.upper}}) {
    double step = from - inner;
    if (!std::isfinite(to) || to == from || (to > from) != (step > 0)) continue;
    double growth = first_growth;
    for (double x = from; x != to; growth *= acceleration) {
      step *= growth;
      points.push_back(x = std::abs(to - x) < 1.5 * std::abs(step) ? to : x + step);
    }
  }
  return distinct(std::move(points));
}

/// `size` points that are dense where the given ones are.
inline std::vector<double> thinned(const std::vector<double>& points, Index size) {
  const Grid all(points);
  std::vector<double> chosen;
  for (Index j = 0; j + 1 < size; ++j)
    chosen.push_back(all.at(along_indices(real(j) / real(size - 1), all.size())));
  chosen.push_back(all.back());
  return distinct(std::move(chosen));
}

/// Adds points to a table's grid without changing its densities. Beyond the old ends they have no real mass.
inline void add_points(DrawTable& table, std::vector<double> more) {
  const auto [lowest, highest] = std::ranges::minmax(more);
  const std::vector<double> reaching = extended(table.grid.points(), {lowest, highest});
  more.insert(more.end(), reaching.begin(), reaching.end());
  const Grid grid = distinct(std::move(more));
  if (grid.size() == table.grid.size()) return;
  MatrixXf masses(grid.size(), table.masses.cols());
  for (Index j = 0; j < grid.size(); ++j) {
    const auto [cell, offset] = table.grid.locate(grid[j]);
    const double width = grid[j] < table.grid.front() || grid[j] > table.grid.back() ? 0 : grid.weights()[j];
    const auto left = static_cast<float>((1 - offset) * width / table.grid.weights()[cell]);
    const auto right = static_cast<float>(offset * width / table.grid.weights()[cell + 1]);
    for (Index i = 0; i < masses.cols(); ++i)
      masses(j, i) = left * table.masses(cell, i) + right * table.masses(cell + 1, i) + 1e-30F;
  }
  for (Index i = 0; i < masses.cols(); ++i) masses.col(i) *= 1 / masses.col(i).sum();
  table.grid = grid;
  table.masses = std::move(masses);
}

}  // namespace kindred::detail
