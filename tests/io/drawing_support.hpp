// What the tests of plots and reports share: a made-up digest, and ways to read markup back.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <sstream>
#include <string>
#include <vector>

#include <kindred/io/digest.hpp>

namespace drawing_support {

/// Group i is "g<i>" in region "r<i mod 2>", with i + 1 values and a normal density. Means rise with i, from
/// 4 toward 6 on a grid over [0, 10], and every rank is certain.
inline kindred::io::Digest bell_digest(std::size_t groups) {
  kindred::io::Digest digest{.value_name = "score",
                             .level_names = {"region", "state"},
                             .grid = {},
                             .groups = {},
                             .settings = {{"Seed", "12345"}},
                             .warnings = {}};
  for (int i = 0; i <= 100; ++i) digest.grid.push_back(0.1 * i);
  for (std::size_t i = 0; i < groups; ++i) {
    kindred::io::GroupDigest& group = digest.groups.emplace_back();
    group.name = 'g' + std::to_string(i);
    group.path = {'r' + std::to_string(i % 2), group.name};
    group.mean = group.median = 4 + 2 * static_cast<double>(i) / static_cast<double>(groups);
    group.mean_lower = group.mean - 0.25;
    group.mean_upper = group.mean + 0.25;
    group.sd = 1;
    group.borrowing = 0.5;
    group.values.assign(i + 1, group.mean + 0.5);
    for (const double x : digest.grid) {
      group.density.push_back(0.4 * std::exp(-0.5 * (x - group.mean) * (x - group.mean)));
      group.lower.push_back(0.8 * group.density.back());
      group.upper.push_back(1.2 * group.density.back());
      group.kde.push_back(1.1 * group.density.back());
    }
    group.rank_probabilities.resize(groups);
    group.rank_probabilities[groups - 1 - i] = 1;
    group.expected_rank = static_cast<double>(groups - i);
  }
  return digest;
}

inline std::size_t occurrences(const std::string& markup, const std::string& part) {
  std::size_t count = 0;
  for (auto at = markup.find(part); at != std::string::npos; at = markup.find(part, at + 1)) ++count;
  return count;
}

/// Every stretch that follows `open`, up to the next `close`.
inline std::vector<std::string> between(const std::string& markup, const std::string& open,
                                        const std::string& close) {
  std::vector<std::string> found;
  for (auto at = markup.find(open); at != std::string::npos; at = markup.find(open, at)) {
    at += open.size();
    found.push_back(markup.substr(at, markup.find(close, at) - at));
  }
  return found;
}

inline std::vector<std::string> texts(const std::string& svg) {
  std::vector<std::string> found = between(svg, "<text", "</text>");
  for (std::string& element : found) element.erase(0, element.find('>') + 1);
  return found;
}

/// The tags of class `role`.
inline std::vector<std::string> marks(const std::string& svg, const std::string& role) {
  std::vector<std::string> tags = between(svg, "<", ">");
  std::erase_if(tags, [&](const std::string& tag) { return occurrences(tag, "class=\"" + role + '"') == 0; });
  return tags;
}

inline std::string attribute(const std::string& tag, const std::string& name) {
  return between(tag, ' ' + name + "=\"", "\"").at(0);
}

struct Pixel {
  double x = 0;
  double y = 0;
};

inline std::vector<Pixel> vertices(const std::string& tag) {
  std::string steps = attribute(tag, "d");
  std::replace(steps.begin(), steps.end(), 'm', ' ');
  std::istringstream in(steps);
  std::vector<Pixel> result;
  Pixel at;
  for (int dx = 0, dy = 0; in >> dx >> dy;) result.push_back(at = {at.x + dx / 10.0, at.y + dy / 10.0});
  return result;
}

/// Whether every element is closed, in order.
inline bool balanced(const std::string& markup) {
  std::vector<std::string> open;
  for (const std::string& tag : between(markup, "<", ">")) {
    if (tag.ends_with('/') || tag.starts_with('!') || tag.starts_with("meta")) continue;
    if (!tag.starts_with('/')) {
      open.push_back(tag.substr(0, tag.find(' ')));
    } else if (!open.empty() && open.back() == tag.substr(1)) {
      open.pop_back();
    } else {
      return false;
    }
  }
  return open.empty();
}

}  // namespace drawing_support
