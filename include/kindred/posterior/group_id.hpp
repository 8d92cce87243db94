// How a caller points at a group.
#pragma once

#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/core/linkage.hpp>
#include <kindred/data/grouped_data.hpp>

namespace kindred {

class Posterior;

/// A position from 0, a name, or a whole path.
class GroupId {
 public:
  template <std::integral Integer>
  GroupId(Integer position) : position_(static_cast<std::size_t>(position)) {
    if (std::cmp_less(position, 0))
      detail::reject("GroupId", "group", detail::text(position), "must be at least 0");
  }
  GroupId(const char* name) : path_{name} {}
  GroupId(std::string_view name) : path_{std::string(name)} {}
  GroupId(const std::string& name) : path_{name} {}
  GroupId(std::initializer_list<std::string> path) : GroupId(Path(path)) {}
  GroupId(Path path) : path_(std::move(path)) {
    if (path_.empty()) detail::reject("GroupId", "path", "empty", "must hold at least one name");
  }

  [[nodiscard]] KINDRED_API std::size_t position_in(const GroupedData& data) const;

 private:
  friend class Posterior;

  std::size_t position_ = 0;
  Path path_;
};

#if KINDRED_DEFINITIONS
std::size_t GroupId::position_in(const GroupedData& data) const {
  if (path_.empty()) return detail::require_index("Posterior", "group", position_, data.size());
  if (const auto found = data.find(path_)) return *found;
  std::string names;
  // Namesakes under other parents are the likeliest meaning.
  for (std::size_t group = 0; group < data.size(); ++group) {
    if (data.path(group).back() == path_.back()) names += ", such as " + detail::in_quotes(data.name(group));
    if (!names.empty()) break;
  }
  detail::reject("Posterior", "group", detail::in_quotes(detail::joined(path_)),
                 "must name one of the groups" + names);
}
#endif

}  // namespace kindred
