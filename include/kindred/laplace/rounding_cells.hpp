// Rounded values say only which interval they came from. Intervals narrower than the grid's step are merged.
#pragma once

#include <algorithm>
#include <vector>

#include <kindred/model/model.hpp>

namespace kindred::detail {

/// An interval's probability is `shares` dotted with the masses from grid point `first` on.
struct RoundingCell {
  double upper;
  Index first;
  VectorXd shares;
};

inline RoundingCell rounding_cell(const Grid& grid, double lower, double upper) {
  const Grid::Location from = grid.locate(lower);
  const Grid::Location to = grid.locate(upper);
  RoundingCell cell{upper, from.cell, filled<double>(to.cell - from.cell + 2)};
  for (Index j = from.cell; j <= to.cell; ++j) {
    const double a = j == from.cell ? from.offset : 0;
    const double b = j == to.cell ? to.offset : 1;
    const double length = (b - a) * grid.step(j);
    cell.shares[j - from.cell] += length * (1 - (a + b) / 2) / grid.weights()[j];
    cell.shares[j - from.cell + 1] += length * (a + b) / 2 / grid.weights()[j + 1];
  }
  return cell;
}

inline std::vector<RoundingCell> rounding_cells(const Grid& grid, const Rounding& rounding) {
  std::vector<RoundingCell> cells;
  double lower = grid.front();
  const double sliver = 1e-6 * (std::min)(rounding.width(), grid.step(0));
  for (Index j = 0; j + 1 < grid.size(); ++j) {
    const double edge = rounding.nearest(grid[j]) + rounding.width() / 2;
    const double upper = j == 0 && edge < grid.at({0, 0.25}) ? lower : edge;
    if (upper <= lower + sliver || upper >= grid.back() - sliver) continue;
    cells.push_back(rounding_cell(grid, lower, upper));
    lower = upper;
  }
  cells.push_back(rounding_cell(grid, lower, grid.back()));
  return cells;
}

inline VectorXd count_in_cells(const std::vector<RoundingCell>& cells, const std::vector<double>& values) {
  VectorXd counts = filled<double>(std::ssize(cells));
  for (const double x : values) {
    const auto cell = std::partition_point(
        cells.begin(), cells.end() - 1, [x](const RoundingCell& candidate) { return candidate.upper <= x; });
    ++counts[cell - cells.begin()];
  }
  return counts;
}

}  // namespace kindred::detail
