// What version 1 reported of a table of draws: the tails of its mean density, and moments in which values
// beyond `reach` count as at its ends.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/core/products.hpp>
#include <kindred/posterior/draw_table.hpp>
#include <kindred/storage/v1/frames.hpp>

namespace kindred::detail::v1 {

/// The power law that continues the line from (`inner`, `inner_height`) to (`end`, `height`).
inline Tail tail_from(double inner, double inner_height, double end, double height, double median,
                      double bound) {
  constexpr double most_mass = 1e-3;
  if (end == bound || !(height > 0)) return {};
  const bool bounded = std::isfinite(bound);
  const double pivot = bounded                                              ? bound
                       : std::abs(end - median) > 2 * std::abs(end - inner) ? median
                                                                            : 2 * inner - end;
  const double fall = std::log(inner_height / height) / std::log((end - pivot) / (inner - pivot));
  const double scale = height * std::abs(end - pivot);
  const double steepness = (std::max)({1.0, scale / most_mass, bounded ? 1 - fall : fall - 1});
  return {.end = end, .pivot = pivot, .index = bounded ? -steepness : steepness, .mass = scale / steepness};
}

/// `masses` sum to 1, and the result has `mass`.
inline Curve with_tails(const Grid& x, const VectorXd& masses, Interval support, double mass) {
  const VectorXd heights = to_values(masses, x);
  const Index last = x.size() - 1;
  Index middle = 0;
  for (double below = 0; middle < last && below < 0.5; ++middle)
    below += (heights[middle] + heights[middle + 1]) / 2 * x.step(middle);
  Tail left = tail_from(x[1], heights[1], x[0], heights[0], x[middle], support.lower);
  Tail right = tail_from(x[last - 1], heights[last - 1], x[last], heights[last], x[middle], support.upper);
  const double scale = mass / (1 + left.mass + right.mass);
  left.mass *= scale;
  right.mass *= scale;
  return {x, VectorXd(scale * heights), left, right};
}

/// Sets the table's masses, its mean density and its draws' means.
inline void set_masses(DrawTable& table, const MatrixXd& masses, const VectorXd& weights, Interval reach) {
  const Grid& grid = table.grid;
  table.masses = masses.cast<float>();
  VectorXd shares = product(masses, weights);
  shares *= 1 / shares.sum();
  std::vector<Atom> atoms;
  double left = 1;
  for (std::size_t k = 0; k < table.atoms.size(); ++k) {
    atoms.push_back({table.atoms[k], product(table.atom_masses, weights)(static_cast<Index>(k))});
    left -= atoms.back().mass;
  }
  left = (std::max)(1e-300, left);
  Distribution& whole =
      table.saved_density.emplace(Distribution{with_tails(grid, shares, table.support, left), atoms});

  // The mean of (x - centre)^power under the triangle about each point, by Simpson's rule.
  const auto moments = [&](double centre, int power) {
    const auto at = [&](double x) {
      return std::pow(std::clamp(x, reach.lower, reach.upper) - centre, power);
    };
    VectorXd sums = VectorXd::Zero(grid.size());
    for (Index j = 0; j + 1 < grid.size(); ++j) {
      for (const Index end : {j, j + 1})
        sums[end] += (at(grid[end]) + 2 * at(grid.at({j, 0.5}))) * (grid.step(j) / grid.weights()[end] / 6);
    }
    return sums;
  };
  const auto expectation = [&](double centre, int power) {
    double total = left * shares.dot(moments(centre, power));
    for (const Atom& atom : atoms) total += atom.mass * std::pow(atom.x - centre, power);
    return total;
  };
  const double median = whole.quantile(0.5);
  const double mean = whole.saved_mean.emplace(median + expectation(median, 1));
  whole.saved_variance = expectation(mean, 2);
  table.saved_means = cross_product(masses, moments(mean, 1));
  for (Index i = 0; i < masses.cols(); ++i) {
    for (Index k = 0; k < std::ssize(atoms); ++k)
      table.saved_means[i] += table.atom_masses(k, i) * (atoms[k].x - mean);
    table.saved_means[i] += mean;
  }
}

}  // namespace kindred::detail::v1
