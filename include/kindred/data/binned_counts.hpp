// A group's records, counted on a grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include <kindred/core/products.hpp>
#include <kindred/data/records.hpp>

namespace kindred::detail {

/// For each interval, a row with the share of each grid point's mass that lies in it.
inline MatrixXd shares_in(const Records& intervals, const Grid& grid) {
  MatrixXd shares = MatrixXd::Zero(std::ssize(intervals), grid.size());
  for (Index row = 0; row < shares.rows(); ++row) {
    const Grid::Location from = grid.locate(intervals[row].lower);
    const Grid::Location to = grid.locate(intervals[row].upper);
    for (Index j = from.cell; j <= to.cell; ++j) {
      const double a = j == from.cell ? from.offset : 0;
      const double b = j == to.cell ? to.offset : 1;
      const double length = (b - a) * grid.step(j);
      shares(row, j) += length * (1 - (a + b) / 2) / grid.weights()[j];
      shares(row, j + 1) += length * (a + b) / 2 / grid.weights()[j + 1];
    }
  }
  return shares;
}

/// How many steps along the grid `x` lies. Beyond an end, it is that end.
inline double steps_to(double x, const Grid& grid) {
  const auto [cell, offset] = grid.locate(x);
  return real(cell) + offset;
}

/// The number of values at each point. An exact value is shared between its two nearest points, and an
/// interval's count is shared out as `masses` say.
inline VectorXd binned_counts(const Records& records, const Grid& grid, const VectorXd& masses) {
  constexpr std::size_t most_intervals = 500;
  VectorXd counts = VectorXd::Zero(grid.size());
  Records intervals;
  for (const Record& record : records) {
    if (!record.is_exact()) intervals.push_back(record);
    if (!record.is_exact()) continue;
    const auto [cell, offset] = grid.locate(record.lower);
    counts[cell] += record.count * (1 - offset);
    counts[cell + 1] += record.count * offset;
  }
  for (const Record& record : condensed(intervals, most_intervals)) {
    const VectorXd within = shares_in({record}, grid).transpose().cwiseProduct(masses);
    counts += record.count / (within.sum() + 1e-300) * within;
  }
  return counts;
}

}  // namespace kindred::detail
