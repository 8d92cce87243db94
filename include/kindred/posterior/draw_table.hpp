// One group's draws, written out in full.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include <kindred/core/density.hpp>
#include <kindred/core/products.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred::detail {

struct DrawTable {
  Grid grid;        // The group's own.
  MatrixXf masses;  // The density times the grid's weights: a column for each draw.
  Interval support;
  std::vector<double> atoms{};
  MatrixXd atom_masses{};  // Atoms by draws. With them, each column of `masses` sums to 1.
  double borrowing = 1;
  double step = 0;  // Of the lattice, for discrete values.

  // What the release that saved the fit reported: the mean density, and each draw's mean.
  std::optional<Distribution> saved_density{};
  VectorXd saved_means{};

  [[nodiscard]] KINDRED_API Distribution distribution(const VectorXf& on_grid,
                                                      const VectorXd& on_atoms) const;

  [[nodiscard]] KINDRED_API Distribution draw(Index i) const;

  [[nodiscard]] KINDRED_API Distribution mean(const VectorXd& weights) const;

  /// Each draw's mean of (x - centre)^power.
  [[nodiscard]] KINDRED_API VectorXd moments(double centre, int power) const;

  /// Each draw's quantile.
  [[nodiscard]] KINDRED_API VectorXd quantiles(double p) const;

  /// The masses about the points of another grid. Each point's mass is taken as even over the stretch nearest
  /// to it.
  [[nodiscard]] KINDRED_API MatrixXf masses_on(const Grid& other) const;
};

#if KINDRED_DEFINITIONS
/// Times the nearer quartile's distance from the median, it is over three sds of a normal.
inline constexpr double fence = 5;

/// A draw with a heavy tail may have a vast moment, which would rule the plain mean of the draws. So those
/// far from their median, and farther than `least_room`, count as at a fence. Intervals are not affected.
inline double winsorised_mean(const VectorXd& values, const VectorXd& weights, double least_room) {
  std::vector<Weighted> items;
  items.reserve(static_cast<std::size_t>(values.size()));
  for (Index i = 0; i < values.size(); ++i) items.push_back({values[i], weights[i]});
  const double lower = weighted_select(items.data(), items.data() + items.size(), 0.25);
  const double upper = weighted_select(items.data(), items.data() + items.size(), 0.75);
  const double median = weighted_select(items.data(), items.data() + items.size(), 0.5);
  const double room = (std::max)(least_room, fence * (std::min)(median - lower, upper - median));
  double mean = 0;
  for (const auto& [value, weight] : items) mean += weight * std::clamp(value, median - room, median + room);
  return mean;
}

Distribution DrawTable::distribution(const VectorXf& on_grid, const VectorXd& on_atoms) const {
  std::vector<Atom> own(atoms.size());
  for (std::size_t k = 0; k < atoms.size(); ++k) own[k] = {atoms[k], on_atoms[k]};
  const VectorXd wide = on_grid.cast<double>();
  return {{grid, to_values(wide, grid), support, atoms.empty() ? 1 : (std::max)(1e-300, 1 - on_atoms.sum())},
          std::move(own),
          step};
}

Distribution DrawTable::draw(Index i) const {
  return distribution(masses.col(i), atoms.empty() ? VectorXd() : VectorXd(atom_masses.col(i)));
}

Distribution DrawTable::mean(const VectorXd& weights) const {
  if (saved_density) return *saved_density;
  const VectorXf narrow = weights.cast<float>();
  Distribution whole = distribution(product(masses, narrow),
                                    atoms.empty() ? VectorXd() : VectorXd(product(atom_masses, weights)));
  if (support == Interval{grid.front(), grid.back()} && grid.is_regular()) return whole;
  const double median = whole.quantile(0.5);
  const double lowest = whole.quantile(0.1);
  const double highest = whole.quantile(0.9);
  const double spread = (std::min)(median - lowest, highest - median);
  const double centre = std::clamp(0.0, lowest, (std::max)(lowest, highest));  // It keeps the most digits.
  const VectorXd means = moments(centre, 1);
  const double mean = winsorised_mean(means, weights, fence * spread);
  VectorXd squares = moments(centre, 2) - 2 * mean * means;
  for (double& square : squares) square = (std::max)(0.0, square + mean * mean);
  whole.saved_mean = centre + mean;
  whole.saved_variance = winsorised_mean(squares, weights, fence * spread * spread);
  return whole;
}

VectorXd DrawTable::moments(double centre, int power) const {
  const auto term = [=](double x) { return power == 1 ? x - centre : (x - centre) * (x - centre); };
  const VectorXd terms = triangle_means(grid, term);
  VectorXd sums(masses.cols());
  VectorXd real_masses(terms.size());
  for (Index i = 0; i < sums.size(); ++i) {
    for (Index j = 0; j < terms.size(); ++j) {
      const auto mass = static_cast<double>(masses(j, i));
      real_masses[j] = mass > least_real_mass ? mass : 0;
    }
    double sum = real_masses.dot(terms);
    double total = real_masses.sum();  // It is 1 only to the precision of floats.
    for (Index k = 0; k < atom_masses.rows(); ++k) {
      sum += atom_masses(k, i) * term(atoms[k]);
      total += atom_masses(k, i);
    }
    sums[i] = sum / total;
  }
  return sums;
}

VectorXd DrawTable::quantiles(double p) const {
  constexpr double negligible = 1e-5;  // Of the tail that is asked for, at an end of the grid.
  const double* const x = grid.points().data();
  const double* const widths = grid.weights().data();
  const Index last = grid.size() - 1;
  const Index way = p <= 0.5 ? 1 : -1;
  const double tail = (std::min)(p, 1 - p);
  VectorXd values(masses.cols());
  for (Index i = 0; i < values.size(); ++i) {
    const auto mass = [column = &masses(0, i)](Index j) { return static_cast<double>(column[j]); };
    const double at_ends = (x[0] > support.lower ? mass(0) : 0) + (x[last] < support.upper ? mass(last) : 0);
    if (!atoms.empty() || !(at_ends < negligible * tail)) {
      values[i] = draw(i).quantile(p);
      continue;
    }
    // Without atoms or tails, a walk from the nearer end needs no `Curve`.
    Index j = way > 0 ? 0 : last;
    double rest = tail;
    for (; j + way != (way > 0 ? last : 0) && rest > mass(j) + mass(j + way); j += way) rest -= mass(j);
    if (j != (way > 0 ? 0 : last)) rest -= mass(j) * std::abs(x[j] - x[j - way]) / 2 / widths[j];
    for (;; j += way) {
      const double length = x[j + way] - x[j];
      const double from = mass(j) / widths[j] * std::abs(length);
      const double to = mass(j + way) / widths[j + way] * std::abs(length);
      values[i] = x[j] + length * share_of_trapezium(from, to, rest);
      rest -= (from + to) / 2;
      if (rest <= 0 || j + way == (way > 0 ? last : 0)) break;
    }
  }
  return values;
}

MatrixXf DrawTable::masses_on(const Grid& other) const {
  const auto edge = [](const Grid& x, Index j) {
    return j == 0 ? x.front() : j == x.size() ? x.back() : x.at({j - 1, 0.5});
  };
  const MatrixXf by_point = masses.transpose();
  MatrixXf result = MatrixXf::Zero(masses.cols(), other.size());
  for (Index from = 0, to = 0; from < grid.size() && to < other.size();) {
    const double overlap =
        (std::min)(edge(grid, from + 1), edge(other, to + 1)) - (std::max)(edge(grid, from), edge(other, to));
    if (overlap > 0)
      result.col(to) += static_cast<float>(overlap / grid.weights()[from]) * by_point.col(from);
    ++(edge(grid, from + 1) < edge(other, to + 1) ? from : to);
  }
  return result.transpose();
}
#endif

}  // namespace kindred::detail
