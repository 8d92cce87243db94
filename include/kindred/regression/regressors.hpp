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
  std::vector<Regressor> operator()(const StageContext& context, std::size_t group) const {
    const Hierarchy& tree = context.hierarchy;
    std::vector<Regressor> result = AncestorPath()(context, group);
    std::size_t child = group;
    for (std::size_t level = 1; level < tree.levels(); ++level, child = tree.parent(child)) {
      const double count = detail::children_with_data(context, tree.parent(child));
      if (context.sizes[child] == 0) continue;
      if (count == 1) {
        result[level].parts.clear();
      } else if (tree.levels() == 2) {
        result[level] = {"others", {{tree.root(), count / (count - 1)}, {group, -1 / (count - 1)}}};
      }
    }
    return result;
  }
};

}  // namespace kindred
