// One group's draws, written out in full.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include <kindred/core/density.hpp>
#include <kindred/core/products.hpp>

namespace kindred::detail {

struct DrawTable {
  Grid grid;        // The group's own.
  MatrixXf masses;  // The density times the grid's weights: a column for each draw.
  Interval support;
  Interval reach = whole_line;
  std::vector<double> atoms{};
  MatrixXd atom_masses{};  // Atoms by draws. With them, each column of `masses` sums to 1.
  double borrowing = 1;

  // What the release that saved the fit reported: the mean density, and each draw's mean.
  std::optional<Distribution> saved_density{};
  VectorXd saved_means{};

  [[nodiscard]] KINDRED_API Distribution distribution(const VectorXf& on_grid,
                                                      const VectorXd& on_atoms) const;

  [[nodiscard]] KINDRED_API Distribution draw(Index i) const;

  [[nodiscard]] KINDRED_API Distribution mean(const VectorXd& weights) const;

  /// The masses about the points of another grid. Each point's mass is taken as even over the stretch nearest
  /// to it.
  [[nodiscard]] KINDRED_API MatrixXf masses_on(const Grid& other) const;
};

#if KINDRED_DEFINITIONS
Distribution DrawTable::distribution(const VectorXf& on_grid, const VectorXd& on_atoms) const {
  std::vector<Atom> own(atoms.size());
  for (std::size_t k = 0; k < atoms.size(); ++k) own[k] = {atoms[k], on_atoms[k]};
  const VectorXd wide = on_grid.cast<double>();
  return {{grid, to_values(wide, grid), support, atoms.empty() ? 1 : (std::max)(1e-300, 1 - on_atoms.sum())},
          std::move(own),
          reach};
}

Distribution DrawTable::draw(Index i) const {
  return distribution(masses.col(i), atoms.empty() ? VectorXd() : VectorXd(atom_masses.col(i)));
}

Distribution DrawTable::mean(const VectorXd& weights) const {
  if (saved_density) return *saved_density;
  const VectorXf narrow = weights.cast<float>();
  return distribution(product(masses, narrow),
                      atoms.empty() ? VectorXd() : VectorXd(product(atom_masses, weights)));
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
