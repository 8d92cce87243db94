// Which summaries explain a group.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/context.hpp>

namespace kindred {

/// A weighted sum of nodes' summaries. With no parts, it is reported as dropped.
struct Regressor {
  std::string name{};
  std::vector<std::pair<std::size_t, double>> parts{};  ///< Node and weight.
};

/// `regressors(context, group)`. An ancestor without a column of its own has the mean of its children's.
template <class T>
concept RegressorStage =
    std::copy_constructible<T> && requires(const T& regressors, const StageContext& context) {
      { regressors(context, std::size_t{0}) } -> std::convertible_to<std::vector<Regressor>>;
    };

/// The group's own summary, then each ancestor's.
struct AncestorPath {
  std::vector<Regressor> operator()(const StageContext& context, std::size_t group) const {
    const Hierarchy& tree = context.hierarchy;
    detail::require_sizes("AncestorPath", context);
    detail::require_index("AncestorPath", "group", group, tree.groups());
    std::vector<Regressor> result;
    for (std::size_t node = group;; node = tree.parent(node)) {
      result.push_back({node == group ? "own" : node == tree.root() ? "all" : tree.path(node).back()});
      if (context.sizes[node] > 0) result.back().parts = {{node, 1.0}};
      if (node == tree.root()) return result;
    }
  }
};

/// The paper's. With two levels: the group's own summary and the mean of the others'. With more: its own,
/// then one mean for each ancestor, leaving out any that only repeats the one below.
struct AncestorMeans {
  /// The reparametrisation of the paper's section 5: each mean leaves out the branch that holds the group, so
  /// the group is in one regressor only. The coefficients change, and the adjustment does not.
  bool disjoint = false;

  std::vector<Regressor> operator()(const StageContext& context, std::size_t group) const {
    const Hierarchy& tree = context.hierarchy;
    std::vector<Regressor> result = AncestorPath()(context, group);
    std::size_t child = group;
    for (std::size_t level = 1; level < tree.levels(); ++level, child = tree.parent(child)) {
      const double count = detail::children_with_data(context, tree.parent(child));
      if (context.sizes[child] == 0) continue;
      if (count == 1) {
        result[level].parts.clear();
      } else if (disjoint || tree.levels() == 2) {
        result[level] = {tree.parent(child) == tree.root() ? "others" : "others in " + result[level].name,
                         {{tree.parent(child), count / (count - 1)}, {child, -1 / (count - 1)}}};
      }
    }
    return result;
  }
};

}  // namespace kindred
