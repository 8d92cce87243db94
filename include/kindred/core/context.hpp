// What a stage may know about the fit that it is part of.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

#include <kindred/core/grid.hpp>
#include <kindred/core/hierarchy.hpp>

namespace kindred {

/// Stages work on [0, 1], to which the grid and all values are mapped. So they have no units.
struct StageContext {
  Grid grid;
  Hierarchy hierarchy;

  /// The number of values at or below each node.
  std::vector<std::size_t> sizes;

  /// The log of the base density on `grid`.
  Vector<double> log_base;

  /// The number of B-spline functions.
  Index basis = 0;

  /// The covariance, on the grid, of a level's curves about their parents', averaged over this round's
  /// hyperparameters. Valid during `prepare` only.
  std::function<Matrix<double>(std::size_t level)> covariance{};
};

namespace detail {

inline double largest_size(const StageContext& context, std::size_t level) {
  std::size_t size = 0;
  for (std::size_t node = context.hierarchy.first(level); node < context.hierarchy.first(level + 1); ++node) {
    size = (std::max)(size, context.sizes[node]);
  }
  return real(size);
}

inline double children_with_data(const StageContext& context, std::size_t node) {
  double count = 0;
  for (const std::size_t child : context.hierarchy.children(node)) count += context.sizes[child] > 0 ? 1 : 0;
  return count;
}

template <class Stage>
void prepare(Stage& stage, const StageContext& context) {
  if constexpr (requires { stage.prepare(context); }) stage.prepare(context);
}

}  // namespace detail
}  // namespace kindred
