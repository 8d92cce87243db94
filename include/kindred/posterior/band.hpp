// Pointwise weighted quantiles of many curves. A tail quantile depends on few of the draws, so a cut from a
// pilot sample discards the rest in one pass before any selection.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include <kindred/posterior/weighted_sample.hpp>

namespace kindred {

/// Curves on a grid.
struct Band {
  Vector<double> lower;
  Vector<double> upper;
};

namespace detail {

/// `curves` has a column for each draw, and `weights` sum to 1.
KINDRED_API Band central_band(const MatrixXf& curves, const VectorXd& weights, double level);

#if KINDRED_DEFINITIONS
/// For each row, a value that very likely has at least `tail` of the weight below it: the upper median of
/// the minima of spells of draws.
inline VectorXf tail_cuts(const MatrixXf& curves, float sign, double tail) {
  constexpr Index spells = 15;
  constexpr float endless = std::numeric_limits<float>::infinity();
  const auto spell = static_cast<Index>(1 / (3 * tail + 0.01));
  VectorXf cuts = VectorXf::Constant(curves.rows(), endless);
  if (spell < 2 || curves.cols() < spells * spell) return cuts;
  const Index stride = curves.cols() / (spells * spell);
  MatrixXf minima = MatrixXf::Constant(curves.rows(), spells, endless);
  for (Index i = 0; i < spells * spell; ++i)
    minima.col(i % spells) = minima.col(i % spells).cwiseMin(sign * curves.col(i * stride));
  for (Index j = 0; j < curves.rows(); ++j) {
    std::array<Weighted, spells> row{};
    for (Index s = 0; s < spells; ++s) row[s] = {static_cast<double>(minima(j, s)), 1};
    cuts[j] = static_cast<float>(weighted_select(row.data(), row.data() + spells, 0.6 * spells));
  }
  return cuts;
}

/// The quantile `tail` of `sign * values`, times `sign`. A cut that keeps too little costs time, not
/// accuracy.
inline double tail_quantile(const float* values, const VectorXd& weights, float sign, float cut, double tail,
                            std::vector<int>& kept, std::vector<Weighted>& items) {
  const auto size = static_cast<int>(weights.size());
  int count = 0;
  for (int i = 0; i < size; ++i) {
    kept[count] = i;
    count += sign * values[i] <= cut;
  }
  double weight = 0;
  for (int i = 0; i < count; ++i) {
    items[i] = {static_cast<double>(sign * values[kept[i]]), weights[kept[i]]};
    weight += items[i].weight;
  }
  if (weight < tail && count < size)
    return tail_quantile(values, weights, sign, std::numeric_limits<float>::infinity(), tail, kept, items);
  return static_cast<double>(sign) * weighted_select(items.data(), items.data() + count, tail * (1 - 1e-12));
}

Band central_band(const MatrixXf& curves, const VectorXd& weights, double level) {
  constexpr Index chunk = 16;  // A cache line of rows.
  const double tail = (1 - level) / 2;
  const VectorXf low_cuts = tail_cuts(curves, 1, tail);
  const VectorXf high_cuts = tail_cuts(curves, -1, tail);
  Band band{VectorXd(curves.rows()), VectorXd(curves.rows())};
  std::vector<int> kept(curves.cols());
  std::vector<Weighted> items(curves.cols());
  MatrixXf rows;
  for (Index j = 0; j < curves.rows(); ++j) {
    if (j % chunk == 0) rows = curves.middleRows(j, (std::min)(chunk, curves.rows() - j)).transpose();
    band.lower[j] = tail_quantile(&rows(0, j % chunk), weights, 1, low_cuts[j], tail, kept, items);
    band.upper[j] = tail_quantile(&rows(0, j % chunk), weights, -1, high_cuts[j], tail, kept, items);
  }
  return band;
}
#endif

}  // namespace detail
}  // namespace kindred
