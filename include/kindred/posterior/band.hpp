// Pointwise weighted quantiles of many curves. A tail quantile depends on few of the draws, so a cut from a
// pilot sample discards the rest in one pass before any selection.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include <kindred/core/solve.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred {

/// Curves on the fit's grid.
struct Band {
  Vector<double> lower;
  Vector<double> upper;
};

namespace detail {

/// For each row, a value of `sign * curves` that very likely has at least `tail` of the weight below it: the
/// mean of the minima of blocks of draws.
inline VectorXf tail_cuts(const MatrixXf& curves, float sign, double tail) {
  const auto block = static_cast<Index>(1 / (3 * tail + 0.01));
  constexpr Index blocks = 24;
  VectorXf cuts = VectorXf::Constant(curves.rows(), std::numeric_limits<float>::infinity());
  if (block < 2 || curves.cols() < blocks * block) return cuts;
  const Index stride = curves.cols() / (blocks * block);
  MatrixXf minima = MatrixXf::Constant(curves.rows(), blocks, std::numeric_limits<float>::infinity());
  for (Index i = 0; i < blocks * block; ++i) {
    minima.col(i % blocks) = minima.col(i % blocks).cwiseMin(sign * curves.col(i * stride));
  }
  for (Index j = 0; j < curves.rows(); ++j) {
    std::array<Weighted, blocks> row{};
    for (Index b = 0; b < blocks; ++b) row[b] = {static_cast<double>(minima(j, b)), 1};
    cuts[j] = static_cast<float>(weighted_select(row.data(), row.data() + blocks, 0.6 * blocks));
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
  Band band{VectorXd(curves.rows()), VectorXd(curves.rows())};
  std::vector<int> kept(curves.cols());
  std::vector<Weighted> items(curves.cols());
  // A cache line of rows at a time.
  constexpr Index chunk = 16;
  MatrixXf rows(curves.cols(), chunk);
  for (Index first = 0; first < curves.rows(); first += chunk) {
    const Index count = (std::min)(chunk, curves.rows() - first);
    for (Index i = 0; i < curves.cols(); ++i) {
      for (Index j = 0; j < count; ++j) rows(i, j) = curves(first + j, i);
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
