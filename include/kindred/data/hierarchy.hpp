// The group tree. Nodes are numbered level by level: the groups first (level 0), the root last.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <kindred/data/grouped_data.hpp>

namespace kindred {

class Hierarchy {
 public:
  /// `groups` groups directly under the root.
  explicit Hierarchy(std::size_t groups) : Hierarchy(numbered(groups)) {}

  /// One path for each group, all of one length.
  explicit Hierarchy(const std::vector<Path>& paths) : paths_(paths), starts_{0, paths.size()} {
    if (paths.empty()) detail::reject("Hierarchy", "the number of groups", "0", "must be at least 1");
    require_distinct(paths);
    children_.resize(paths.size());
    for (std::size_t level = 0; level < paths.front().size(); ++level) add_parents(level);
  }

  [[nodiscard]] std::size_t groups() const { return starts_[1]; }
  [[nodiscard]] std::size_t nodes() const { return paths_.size(); }
  [[nodiscard]] std::size_t root() const { return nodes() - 1; }

  /// 2 for groups under a root; 3 for groups, regions and a root.
  [[nodiscard]] std::size_t levels() const { return starts_.size() - 1; }

  /// A level's nodes run from `first(level)` to just before `first(level + 1)`.
  [[nodiscard]] std::size_t first(std::size_t level) const {
    return starts_[detail::require_index("Hierarchy", "level", level, levels() + 1)];
  }
  [[nodiscard]] std::size_t count(std::size_t level) const {
    return first(detail::require_index("Hierarchy", "level", level, levels()) + 1) - first(level);
  }
  [[nodiscard]] std::size_t level(std::size_t node) const { return levels() - 1 - path(node).size(); }

  /// Any node but the root.
  [[nodiscard]] std::size_t parent(std::size_t node) const {
    return parents_[detail::require_index("Hierarchy", "node", node, root())];
  }
  [[nodiscard]] const std::vector<std::size_t>& children(std::size_t node) const& {
    return children_[checked(node)];
  }
  [[nodiscard]] std::vector<std::size_t> children(std::size_t node) const&& { return children(node); }

  /// The root's path is empty.
  [[nodiscard]] const Path& path(std::size_t node) const& { return paths_[checked(node)]; }
  [[nodiscard]] Path path(std::size_t node) const&& { return path(node); }

  /// The ancestor with this path.
  [[nodiscard]] std::optional<std::size_t> find(const Path& path) const {
    const auto found = ancestors_.find(path);
    return found == ancestors_.end() ? std::nullopt : std::optional(found->second);
  }

 private:
  [[nodiscard]] std::size_t checked(std::size_t node) const {
    return detail::require_index("Hierarchy", "node", node, nodes());
  }

  static void require_distinct(const std::vector<Path>& paths) {
    detail::PathIndex index;
    for (std::size_t group = 0; group < paths.size(); ++group) {
      const Path& path = paths[group];
      const auto refuse = [&path](const std::string& rule) {
        detail::reject("Hierarchy", "path", path.empty() ? "empty" : detail::in_quotes(detail::joined(path)),
                       rule);
      };
      if (path.empty()) refuse("must hold at least one name");
      if (path.size() != paths.front().size())
        refuse("must have " + detail::text(paths.front().size()) + " names, like the first group's");
      if (index.find(path, paths)) refuse("another group already has that name");
      index.add(path, group);
    }
  }

  static std::vector<Path> numbered(std::size_t groups) {
    std::vector<Path> paths(groups);
    for (std::size_t i = 0; i < groups; ++i) paths[i] = {std::to_string(i)};
    return paths;
  }

  void add_parents(std::size_t level) {
    for (std::size_t node = starts_[level]; node < starts_[level + 1]; ++node) {
      const Path above(paths_[node].begin(), paths_[node].end() - 1);
      const auto [entry, is_new] = ancestors_.emplace(above, paths_.size());
      if (is_new) {
        paths_.push_back(above);
        children_.emplace_back();
      }
      parents_.push_back(entry->second);
      children_[entry->second].push_back(node);
    }
    starts_.push_back(paths_.size());
  }

  std::vector<Path> paths_;
  std::vector<std::size_t> starts_;
  std::vector<std::size_t> parents_;
  std::vector<std::vector<std::size_t>> children_;
  std::map<Path, std::size_t> ancestors_;
};

namespace detail {

/// The tree with one more, empty, group under each ancestor. The posterior of such a group is the prediction
/// for a new group there. Its number is the one that its ancestor has in `tree`.
inline Hierarchy with_new_groups(const Hierarchy& tree) {
  std::size_t longest = 0;
  for (std::size_t node = 0; node < tree.root(); ++node)
    longest = (std::max)(longest, tree.path(node).back().size());
  const std::string unused = "new" + std::string(longest, ' ');
  std::vector<Path> paths;
  for (std::size_t node = 0; node < tree.nodes(); ++node) {
    paths.push_back(tree.path(node));
    paths.back().resize(tree.levels() - 1, unused);
  }
  return Hierarchy(paths);
}

/// The number of values at or below each node, from those in each group.
inline std::vector<std::size_t> node_sizes(const Hierarchy& tree, std::vector<std::size_t> sizes) {
  sizes.resize(tree.nodes());
  for (std::size_t node = 0; node < tree.root(); ++node) sizes[tree.parent(node)] += sizes[node];
  return sizes;
}

}  // namespace detail
}  // namespace kindred
