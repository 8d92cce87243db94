// What a smooth density misses. Heaps take a share of the mass about them. And each group's true
// probabilities are Dirichlet about the smooth ones, so that a large group is never worse served than by its
// own histogram.
#pragma once

#include <algorithm>
#include <boost/random/gamma_distribution.hpp>
#include <cmath>
#include <numbers>
#include <vector>

#include <kindred/data/binned_counts.hpp>
#include <kindred/data/ties.hpp>
#include <kindred/model/grid_points.hpp>

namespace kindred::detail {

inline double gamma_draw(double shape, Rng& rng) {
  return boost::random::gamma_distribution<double>(shape)(rng);
}

/// The three points of each heap's triangle, for those within `range`.
inline std::vector<double> heap_points(const std::vector<Heap>& heaps, Interval range) {
  std::vector<double> points;
  for (const Heap& heap : heaps) {
    if (heap.value < range.lower || heap.value > range.upper) continue;
    for (const double side : {-1, 0, 1})
      points.push_back(std::clamp(heap.value + side * heap.half_width, range.lower, range.upper));
  }
  return points;
}

/// Moves each heap's share of the mass in its window to its own point. Returns the rows of those points.
inline std::vector<Index> add_heaps(DrawTable& table, const std::vector<Heap>& heaps) {
  const std::vector<double> points = heap_points(heaps, {table.grid.front(), table.grid.back()});
  if (points.empty()) return {};
  add_points(table, points);
  const MatrixXf smooth = table.masses;
  std::vector<Index> rows;
  for (const Heap& heap : heaps) {
    if (heap.value < table.grid.front() || heap.value > table.grid.back()) continue;
    const Index row = rows.emplace_back(std::lround(steps_to(heap.value, table.grid)));
    const MatrixXd shares = shares_in({{heap.window.lower, heap.window.upper}}, table.grid);
    for (Index j = 0; j < shares.size(); ++j) {
      for (Index i = 0; shares(j) > 0 && i < smooth.cols(); ++i) {
        const float moved = static_cast<float>(heap.share * shares(j)) * smooth(j, i);
        table.masses(j, i) -= moved;
        table.masses(row, i) += moved;
      }
    }
  }
  return rows;
}

/// Each row's cell. The cells are even in the arcsine of the probability, so those in the tails are smaller.
/// Each row in `alone` is a cell of its own, and comes first.
inline std::vector<Index> cells_of(const VectorXd& masses, const std::vector<Index>& alone) {
  constexpr double count = 24;
  std::vector<Index> cells(static_cast<std::size_t>(masses.size()));
  double below = 0;
  for (Index j = 0; j < masses.size(); below += masses[j++]) {
    const double angle = std::asin(std::sqrt(std::clamp(below + masses[j] / 2, 0.0, 1 - 1e-9)));
    cells[j] = std::ssize(alone) + static_cast<Index>(count * angle / (std::numbers::pi / 2));
  }
  for (Index k = 0; k < std::ssize(alone); ++k) cells[alone[k]] = k;
  return cells;
}

/// The posterior mean of w = alpha / (alpha + n), the smooth density's weight against the counts. Under the
/// Dirichlet, the deviance is about chi-squared over w.
inline double smooth_weight(const VectorXd& counts, const VectorXd& masses) {
  constexpr double usual_alpha = 3000;  // The smooth density is then off by a tenth in a cell.
  constexpr double fitted = 4;          // About so many degrees of freedom went into it.
  constexpr double slow_decay =
      0.3;  // Of the prior of log alpha above that, where the smooth density is exact.
  const double size = counts.sum();
  double deviance = 0;
  double freedom = -fitted;
  for (Index k = 0; k < counts.size(); ++k) {
    if (counts[k] > 0) deviance += 2 * counts[k] * std::log(counts[k] / (size * masses[k] + 1e-300));
    freedom += (std::min)(1.0, size * masses[k]);
  }
  constexpr Index points = 40;
  VectorXd logs(points);
  VectorXd weights(points);
  for (Index j = 0; j < points; ++j) {
    const double ratio = std::exp(real(j - points / 2) / 2);  // alpha over the usual.
    weights[j] = 1 / (1 + size / (ratio * usual_alpha));
    logs[j] = (std::max)(freedom, 1.0) / 2 * std::log(weights[j]) - weights[j] * deviance / 2 +
              std::log(ratio) - (1 + slow_decay) * std::log1p(ratio);
  }
  softmax(logs);
  return logs.dot(weights);
}

/// Draws each cell's probability about w smooth + (1 - w) counts / n. The smooth draws already carry w^2 of
/// the sampling variance, so the Dirichlet adds only the rest. `masses` has a column for each draw.
template <class Real>
void add_model_error(Matrix<Real>& masses, const VectorXd& counts, const std::vector<Index>& alone,
                     Rng& rng) {
  constexpr double negligible = 0.97;
  VectorXd mean = VectorXd::Zero(masses.rows());
  for (Index i = 0; i < masses.size(); ++i)
    mean[i % masses.rows()] += static_cast<double>(masses(i)) / real(masses.cols());
  const std::vector<Index> cells = cells_of(mean, alone);
  const auto by_cell = [&](const auto& rows) {
    VectorXd sums = VectorXd::Zero((std::ranges::max)(cells) + 1);
    for (Index j = 0; j < masses.rows(); ++j) sums[cells[j]] += static_cast<double>(rows[j]);
    return sums;
  };
  const VectorXd seen = by_cell(counts.data());
  const double size = seen.sum();
  const double weight = smooth_weight(seen, by_cell(mean.data()));
  if (weight > negligible) return;
  const double concentration = size / (1 - weight * weight);
  for (Index i = 0; i < masses.cols(); ++i) {
    const VectorXd smooth = by_cell(&masses(0, i));
    VectorXd drawn = VectorXd::Zero(smooth.size());
    for (Index k = 0; k < drawn.size(); ++k) {
      if (!(smooth[k] > 0)) continue;
      // A cell with almost no mass keeps a little, so that its log stays finite.
      drawn[k] = gamma_draw(concentration * (weight * smooth[k] + (1 - weight) * seen[k] / size), rng) +
                 1e-6 * smooth[k];
    }
    drawn *= smooth.sum() / drawn.sum();
    for (Index j = 0; j < masses.rows(); ++j)
      masses(j, i) = static_cast<Real>(
          static_cast<double>(masses(j, i)) * drawn[cells[j]] / (smooth[cells[j]] + 1e-300) + 1e-30);
  }
}

}  // namespace kindred::detail
