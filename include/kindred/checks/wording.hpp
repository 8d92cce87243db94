// Phrases that warnings share.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <kindred/data/grouped_data.hpp>

namespace kindred::detail {

/// The first three of `count` things, and how many more there are.
template <class Function>
std::string some_of(std::size_t count, Function phrase) {
  constexpr std::size_t shown = 3;
  std::string list;
  for (std::size_t i = 0; i < count && i < shown; ++i)
    list.append(i == 0 ? "" : i + 1 == count ? " and " : ", ").append(phrase(i));
  return count > shown ? list + " and " + text(count - shown) + " more" : list;
}

inline std::string some_groups_named(const GroupedData& data, const std::vector<std::size_t>& groups) {
  return (groups.size() == 1 ? "group " : "groups ") +
         some_of(groups.size(), [&](std::size_t i) { return in_quotes(data.name(groups[i])); });
}

}  // namespace kindred::detail
