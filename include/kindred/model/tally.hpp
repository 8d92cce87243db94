// A group's spots, counted on a grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include <kindred/frames/spots.hpp>

namespace kindred::detail {

/// For each interval, a row with the share of each grid point's mass that lies in it.
inline MatrixXd shares_in(const Spots& intervals, const Grid& grid) {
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

struct Tally {
  VectorXd counts{};  // Each exact value is shared between its two nearest grid points.
  Spots intervals{};  // Those that are wide enough for the grid to see.
  double size = 0;

  Tally() = default;

  Tally(const Spots& spots, const Grid& grid)
      : counts(VectorXd::Zero(grid.size())), size(total_weight(spots)) {
    constexpr double narrowest = 0.5;  // In steps.
    for (const Spot& spot : spots) {
      const double from = steps_to(spot.lower, grid);
      const double to = spot.is_exact() ? from : steps_to(spot.upper, grid);
      if (to - from > narrowest) {
        intervals.push_back(spot);
        continue;
      }
      const auto [cell, offset] = along_indices((from + to) / 2 / real(grid.size() - 1), grid.size());
      counts[cell] += spot.weight * (1 - offset);
      counts[cell + 1] += spot.weight * offset;
    }
    limit_intervals(grid);
  }

  /// The counts, with each interval's shared out as `masses` say. `probabilities` are the intervals'.
  [[nodiscard]] VectorXd completed(const VectorXd& masses, const MatrixXd& shares,
                                   VectorXd& probabilities) const {
    if (intervals.empty()) return counts;
    probabilities = (shares * masses).cwiseMax(1e-300);
    VectorXd rates(probabilities.size());
    for (Index r = 0; r < rates.size(); ++r) rates[r] = intervals[r].weight / probabilities[r];
    return counts + masses.cwiseProduct(shares.transpose() * rates);
  }

 private:
  // Each distinct interval costs a pass over the grid. Where there are very many, their ends are moved to a
  // lattice of a quarter step, or as much coarser as it takes.
  void limit_intervals(const Grid& grid) {
    const auto most = static_cast<std::size_t>(16 * grid.size());
    const double last = real(grid.size() - 1);
    for (double pitch = 0.25; intervals.size() > most; pitch *= 2) {
      for (Spot& spot : intervals) {
        const double from = (std::min)(last - pitch, pitch * std::round(steps_to(spot.lower, grid) / pitch));
        const double to = (std::max)(from + pitch, pitch * std::round(steps_to(spot.upper, grid) / pitch));
        spot = {grid.at(along_indices(from / last, grid.size())),
                grid.at(along_indices(to / last, grid.size())), spot.weight};
      }
      intervals = merged(std::move(intervals));
    }
  }
};

}  // namespace kindred::detail
