// The summary stage: what is kept of a data set.
#pragma once

#include <concepts>
#include <cstddef>
#include <vector>

#include <kindred/core/context.hpp>
#include <kindred/core/sample.hpp>

namespace kindred {

/// `summary(samples, result)` gives `result` a column for each group, or for each node of the tree, and the
/// same shape on every call.
template <class T>
concept SummaryStage =
    std::copy_constructible<T> && std::invocable<T&, const std::vector<Sample>&, Matrix<float>&>;

namespace detail {

/// If `summary` has only the groups' columns, adds one for each ancestor: the mean of its children's, leaving
/// out those without data.
inline void add_ancestor_means(const StageContext& context, const Matrix<float>& summary,
                               Matrix<float>& whole) {
  const Hierarchy& tree = context.hierarchy;
  whole.setZero(summary.rows(), tree.nodes());
  whole.leftCols(summary.cols()) = summary;
  for (std::size_t node = summary.cols(); node < tree.nodes(); ++node) {
    float count = 0;
    for (const std::size_t child : tree.children(node)) {
      if (context.sizes[child] == 0) continue;
      whole.col(node) += whole.col(child);
      ++count;
    }
    if (count > 1) whole.col(node) /= count;
  }
}

}  // namespace detail
}  // namespace kindred
