// Grouped values in the library's own form: every caller's type is converted to this once.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>

namespace kindred {

/// A group's names from the outermost level in, such as {"South", "TX"}.
using Path = std::vector<std::string>;

namespace detail {

inline std::string joined(const Path& path) {
  std::string result;
  for (std::size_t i = 0; i < path.size(); ++i) result.append(i == 0 ? "" : " / ").append(path[i]);
  return result;
}

}  // namespace detail

/// Named groups of values, in order of first appearance. All paths have the same length.
class GroupedData {
 public:
  /// Adds a value to the group at `path`, which is created if it is new.
  void add(const Path& path, double value) { values_[find_or_create(path)].push_back(value); }

  /// Adds a whole group, which may be empty. Its path must be new.
  void add_group(const Path& path, std::vector<double> values) {
    if (index_.contains(path)) {
      detail::reject("GroupedData", "path", detail::in_quotes(detail::joined(path)),
                     "another group already has that name");
    }
    values_[find_or_create(path)] = std::move(values);
  }

  [[nodiscard]] std::size_t size() const { return paths_.size(); }
  [[nodiscard]] const std::vector<Path>& paths() const { return paths_; }
  [[nodiscard]] const Path& path(std::size_t group) const { return paths_[checked(group)]; }
  [[nodiscard]] const std::vector<double>& values(std::size_t group) const { return values_[checked(group)]; }

  /// The innermost name, or the path joined by " / " when that name occurs under two parents.
  [[nodiscard]] std::string name(std::size_t group) const {
    const Path& names = path(group);
    return uses_.at(names.back()) > 1 ? detail::joined(names) : names.back();
  }

 private:
  [[nodiscard]] std::size_t checked(std::size_t group) const {
    return detail::require_index("GroupedData", "group", group, size());
  }

  std::size_t find_or_create(const Path& path) {
    if (const auto found = index_.find(path); found != index_.end()) return found->second;
    if (path.empty()) detail::reject("GroupedData", "path", "empty", "must hold at least one name");
    if (!paths_.empty() && path.size() != paths_.front().size()) {
      detail::reject("GroupedData", "path", detail::in_quotes(detail::joined(path)),
                     "must have " + detail::text(paths_.front().size()) + " names, like the first group's");
    }
    index_.emplace(path, size());
    ++uses_[path.back()];
    paths_.push_back(path);
    values_.emplace_back();
    return size() - 1;
  }

  std::vector<Path> paths_;
  std::vector<std::vector<double>> values_;
  std::map<Path, std::size_t> index_;
  std::map<std::string, std::size_t> uses_;
};

}  // namespace kindred
