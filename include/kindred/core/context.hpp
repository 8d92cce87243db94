// What a stage may know about the fit that it is part of.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

#include <kindred/core/arguments.hpp>
#include <kindred/core/grid.hpp>
#include <kindred/data/hierarchy.hpp>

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

inline void require_sizes(std::string_view function, const StageContext& context) {
  require_size(function, "context.sizes.size()", std::ssize(context.sizes),
               static_cast<Index>(context.hierarchy.nodes()));
}

inline void require_log_base(std::string_view function, const StageContext& context) {
  require_size(function, "context.log_base.size()", context.log_base.size(), context.grid.size());
  require_positive(function, "the largest base density", std::exp(context.log_base.maxCoeff()));
}

inline void require_prepared(std::string_view function, bool prepared) {
  require_set(function, "the context", prepared, "`prepare` must come first");
}

inline double largest_size(const StageContext& context, std::size_t level) {
  std::size_t size = 0;
  for (std::size_t node = context.hierarchy.first(level); node < context.hierarchy.first(level + 1); ++node) {
    size = (std::max)(size, context.sizes[node]);
  }
  return real(size);
}

inline std::vector<Index> nodes_with_data(const StageContext& context, std::size_t level) {
  std::vector<Index> nodes;
  for (std::size_t node = context.hierarchy.first(level); node < context.hierarchy.first(level + 1); ++node) {
    if (context.sizes[node] > 0) nodes.push_back(static_cast<Index>(node));
  }
  return nodes;
}

inline double children_with_data(const StageContext& context, std::size_t node) {
  double count = 0;
  for (const std::size_t child : context.hierarchy.children(node)) count += context.sizes[child] > 0 ? 1 : 0;
  return count;
}

/// A stage that asks for a context that it can change gets a copy.
template <class Stage>
void prepare(Stage& stage, const StageContext& context) {
  if constexpr (requires { stage.prepare(context); }) {
    stage.prepare(context);
  } else if constexpr (requires(StageContext& copy) { stage.prepare(copy); }) {
    StageContext copy = context;
    stage.prepare(copy);
  } else {
    static_assert(
        !requires { &Stage::prepare; }, "kindred: a stage's prepare must take a const StageContext&.");
  }
}

}  // namespace detail
}  // namespace kindred
