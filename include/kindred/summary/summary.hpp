// The summary stage: what is kept of a data set.
#pragma once

#include <concepts>
#include <cstddef>
#include <vector>

#include <kindred/core/context.hpp>
#include <kindred/core/sample.hpp>

namespace kindred {

/// `summary(samples, result)` gives `result` a column for each group, or for each node of the tree, and the
/// same shape on every call. It may have `slopes(node) const`, to give each `Term` its `guess`.
template <class T>
concept SummaryStage =
    std::copy_constructible<T> && std::invocable<T&, const std::vector<Sample>&, Matrix<float>&>;

namespace detail {

/// Adds to a node's column the mean of its children's, leaving out those without data.
inline void add_children_mean(const StageContext& context, std::size_t node, MatrixXf& summary) {
  const auto count = static_cast<float>(children_with_data(context, node));
  for (const std::size_t child : context.hierarchy.children(node)) {
    if (context.sizes[child] > 0) summary.col(node) += 1 / count * summary.col(child);
  }
}

/// `whole` has a column for every node, even if `summary` has only the groups'.
inline void add_ancestor_means(const StageContext& context, const MatrixXf& summary, MatrixXf& whole) {
  whole.setZero(summary.rows(), static_cast<Index>(context.hierarchy.nodes()));
  whole.leftCols(summary.cols()) = summary;
  for (std::size_t node = summary.cols(); node < context.hierarchy.nodes(); ++node)
    add_children_mean(context, node, whole);
}

}  // namespace detail
}  // namespace kindred
