// What the tests of plots and reports share: a made-up digest, and ways to read markup back.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <sstream>
#include <string>
#include <utility>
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

/// A normal density of `centre` and `spread`, or its exponential, on an x of its own. Its 25 values are
/// evenly spaced within two spreads of the centre.
inline kindred::io::GroupDigest own_group(const kindred::Path& path, double centre, double spread,
                                          bool skewed) {
  const auto at = [=](double z) { return skewed ? std::exp(centre + spread * z) : centre + spread * z; };
  kindred::io::GroupDigest group;
  group.name = path.back();
  group.path = path;
  for (int i = -50; i <= 50; ++i) {
    const double z = 0.1 * i;
    const double height = 0.39894 * std::exp(-z * z / 2) / spread / (skewed ? at(z) : 1);
    group.own.x.push_back(at(z));
    group.own.density.push_back(height);
    group.own.lower.push_back(0.8 * height);
    group.own.upper.push_back(1.2 * height);
    group.own.kde.push_back(1.1 * height);
  }
  for (int i = -12; i <= 12; ++i) group.values.push_back(at(i / 6.0));
  group.mean = group.median = at(0);
  group.mean_lower = at(-0.4);
  group.mean_upper = at(0.4);
  group.sd = (at(1) - at(-1)) / 2;
  for (const double z : {-1.28, 0.0, 1.28}) group.quantiles.push_back({at(z), at(z - 0.5), at(z + 0.5)});
  return group;
}

/// Ranks the groups by their means, and gives no probabilities of ranks.
inline kindred::io::Digest digest_of(std::vector<kindred::io::GroupDigest> groups) {
  kindred::io::Digest digest;
  digest.grid = {0, 1};
  digest.quantiles = {0.1, 0.5, 0.9};
  digest.groups = std::move(groups);
  std::vector<double> means(digest.groups.size());
  for (std::size_t g = 0; g < means.size(); ++g) means[g] = digest.groups[g].mean;
  std::sort(means.begin(), means.end());
  for (kindred::io::GroupDigest& group : digest.groups)
    group.expected_rank =
        static_cast<double>(means.end() - std::lower_bound(means.begin(), means.end(), group.mean));
  return digest;
}

/// Hosts "h<i>" in racks "r<i / 100>", whose levels rise by rack and scatter a little within each.
inline kindred::io::Digest fleet_digest(std::size_t hosts) {
  std::vector<kindred::io::GroupDigest> groups;
  for (std::size_t i = 0; i < hosts; ++i) {
    const std::size_t rack = i / 100;
    const double level = 2 + 100 * static_cast<double>(rack) / static_cast<double>(hosts);
    groups.push_back(own_group({'r' + std::to_string(rack), 'h' + std::to_string(i)},
                               level + 0.05 * std::sin(static_cast<double>(i)), 0.4, true));
  }
  return digest_of(std::move(groups));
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
