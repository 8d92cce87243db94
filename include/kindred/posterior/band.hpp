// Pointwise weighted quantiles of many curves. A tail quantile depends on few of the draws, so a cut from a
// pilot sample discards the rest in one pass before any selection.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include <kindred/core/product.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred {

/// Curves on the fit's grid.
struct Band {
  Vector<double> lower;
  Vector<double> upper;
};

namespace detail {

/// For each row, a value of `sign * curves` that very likely has at least `tail` of the weight below it: the
/// upper median of the minima of spells of draws.
inline VectorXf tail_cuts(const MatrixXf& curves, float sign, double tail) {
  const auto spell = static_cast<Index>(1 / (3 * tail + 0.01));
  constexpr Index spells = 24;
  VectorXf cuts = filled<float>(curves.rows(), std::numeric_limits<float>::infinity());
  if (spell < 2 || curves.cols() < spells * spell) return cuts;
  const Index stride = curves.cols() / (spells * spell);
  MatrixXf minima = zeros<float>(curves.rows(), spells);
  fill(all(minima), std::numeric_limits<float>::infinity());
  for (Index i = 0; i < spells * spell; ++i) {
    update(
        column(minima, i % spells), [sign](Floats least, Floats x) { return lesser(least, sign * x); },
        column(curves, i * stride));
  }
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
  if (weight < tail && count < size) {
    return tail_quantile(values, weights, sign, std::numeric_limits<float>::infinity(), tail, kept, items);
  }
  return static_cast<double>(sign) * weighted_select(items.data(), items.data() + count, tail * (1 - 1e-12));
}

/// `curves` has a column for each draw, and `weights` sum to 1.
inline Band central_band(const MatrixXf& curves, const VectorXd& weights, double level) {
  const double tail = (1 - level) / 2;
  const VectorXf low_cuts = tail_cuts(curves, 1, tail);
  const VectorXf high_cuts = tail_cuts(curves, -1, tail);
  Band band{filled<double>(curves.rows()), filled<double>(curves.rows())};
  std::vector<int> kept(curves.cols());
  std::vector<Weighted> items(curves.cols());
  // A cache line of rows at a time.
  constexpr Index chunk = 16;
  MatrixXf scratch = zeros<float>(curves.cols() + 16, chunk);
  const Block<float> rows = block(scratch);
  for (Index first = 0; first < curves.rows(); first += chunk) {
    const Index count = (std::min)(chunk, curves.rows() - first);
    for (Index i = 0; i < curves.cols(); ++i) {
      for (Index j = 0; j < count; ++j) rows(i, j) = block(curves)(first + j, i);
    }
    for (Index j = 0; j < count; ++j) {
      band.lower[first + j] = tail_quantile(&rows(0, j), weights, 1, low_cuts[first + j], tail, kept, items);
      band.upper[first + j] =
          tail_quantile(&rows(0, j), weights, -1, high_cuts[first + j], tail, kept, items);
    }
  }
  return band;
}

}  // namespace detail
}  // namespace kindred
