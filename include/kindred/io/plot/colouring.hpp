// One style for each group, the same in every chart of a digest.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <kindred/data/grouped_data.hpp>
#include <kindred/io/digest/reading.hpp>
#include <kindred/io/plot/style.hpp>

namespace kindred::detail::drawing {

struct Categories {
  std::vector<std::size_t> of_group;
  std::vector<std::string> names;
};

/// Groups that share the first `depth` names of their paths, in order of first appearance.
inline Categories categories_at(const io::Digest& digest, std::size_t depth) {
  Categories categories;
  std::map<Path, std::size_t> seen;
  for (const io::GroupDigest& group : digest.groups) {
    Path ancestor(group.path.begin(), group.path.begin() + static_cast<std::ptrdiff_t>(depth));
    const auto [entry, is_new] = seen.emplace(std::move(ancestor), seen.size());
    if (is_new) categories.names.push_back(joined(entry->first));
    categories.of_group.push_back(entry->second);
  }
  return categories;
}

/// By parent, or by a more distant ancestor when parents outnumber the palette. Without parents, a few
/// groups get a colour each and many share one.
inline std::vector<io::Style> group_styles(const io::Digest& digest) {
  std::vector<io::Style> styles(digest.groups.size());
  const std::size_t levels = digest.groups.front().path.size();
  if (levels < 2) {
    if (styles.size() > category_colours.size()) return styles;
    for (std::size_t i = 0; i < styles.size(); ++i) {
      styles[i] = io::palette(i);
      styles[i].legend = digest.groups[i].name;
    }
    return styles;
  }
  Categories categories = categories_at(digest, levels - 1);
  for (std::size_t depth = levels - 2; depth > 0 && categories.names.size() > distinct_styles; --depth) {
    categories = categories_at(digest, depth);
  }
  // Among many groups, a colour for the first few ancestors would single out nothing of interest.
  if (has_many_groups(digest) && categories.names.size() > distinct_styles) return styles;
  for (std::size_t i = 0; i < styles.size(); ++i) {
    const std::size_t category = categories.of_group[i];
    styles[i] = io::palette(category);
    styles[i].legend = category < distinct_styles ? categories.names[category] : "all others";
  }
  return styles;
}

/// The groups with their categories evenly mixed, so that the last colour does not bury the others. The first
/// of each category comes first, which keeps the legend in order.
inline std::vector<std::size_t> drawing_order(const std::vector<io::Style>& styles,
                                              const std::vector<std::size_t>& drawn) {
  std::map<std::string, std::vector<std::size_t>> members;
  for (const std::size_t i : drawn) members[styles[i].legend].push_back(i);
  std::vector<std::pair<double, std::size_t>> places;
  for (const auto& [legend, groups] : members) {
    for (std::size_t i = 0; i < groups.size(); ++i) {
      places.emplace_back(static_cast<double>(i) / static_cast<double>(groups.size()), groups[i]);
    }
  }
  std::sort(places.begin(), places.end());
  std::vector<std::size_t> order(places.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = places[i].second;
  return order;
}

}  // namespace kindred::detail::drawing
