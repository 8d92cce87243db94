// Which of many groups the report shows. The choice reads no curves, so a digest can keep theirs alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include <kindred/io/digest/reading.hpp>

namespace kindred::detail {

/// Splits groups by the first `depth` names of their paths, in order of first appearance.
inline std::vector<std::vector<std::size_t>> branches_at(const io::Digest& digest,
                                                         const std::vector<std::size_t>& groups,
                                                         std::size_t depth) {
  std::map<Path, std::size_t> seen;
  std::vector<std::vector<std::size_t>> branches;
  for (const std::size_t group : groups) {
    const Path& path = digest.groups[group].path;
    const auto [entry, is_new] =
        seen.try_emplace(Path(path.begin(), path.begin() + static_cast<std::ptrdiff_t>(depth)), seen.size());
    if (is_new) branches.emplace_back();
    branches[entry->second].push_back(group);
  }
  return branches;
}

/// How far each group's number lies from the median of its relatives', in median absolute departures.
/// The relatives are those under its nearest ancestor that has enough of them.
inline std::vector<double> departures(const io::Digest& digest, const std::vector<double>& numbers) {
  constexpr std::size_t fewest_relatives = 5;  // The median of fewer follows the odd one too closely.
  std::vector<double> result(numbers.size());
  const std::size_t depths = (std::max)(digest.groups.front().path.size(), std::size_t{1});
  for (std::size_t depth = 0; depth < depths; ++depth) {
    for (const std::vector<std::size_t>& branch : branches_at(digest, all_groups(digest), depth)) {
      if (depth > 0 && branch.size() < fewest_relatives) continue;
      std::vector<double> relatives(branch.size());
      std::transform(branch.begin(), branch.end(), relatives.begin(),
                     [&](std::size_t g) { return numbers[g]; });
      const double centre = sample_quantile(std::move(relatives), 0.5);
      for (const std::size_t g : branch) result[g] = numbers[g] - centre;
    }
  }
  std::vector<double> sizes(result.size());
  std::transform(result.begin(), result.end(), sizes.begin(), [](double value) { return std::abs(value); });
  if (const double typical = sample_quantile(std::move(sizes), 0.5); typical > 0) {
    for (double& value : result) value /= typical;
  }
  return result;
}

struct UnusualGroup {
  std::size_t group = 0;
  bool in_spread = false;  ///< Its sd stands out more than its mean.
  double departure = 0;    ///< Positive when it is above its relatives.
};

/// The `count` groups whose mean or sd departs most from their relatives'. Positive numbers compare by ratio.
inline std::vector<UnusualGroup> most_unusual(const io::Digest& digest, std::size_t count) {
  const auto departures_of = [&digest](double io::GroupDigest::* member) {
    std::vector<double> numbers(digest.groups.size());
    for (std::size_t g = 0; g < numbers.size(); ++g) numbers[g] = capped(digest.groups[g].*member);
    if (*std::min_element(numbers.begin(), numbers.end()) > 0) {
      for (double& number : numbers) number = std::log(number);
    }
    return departures(digest, numbers);
  };
  const std::vector<double> in_mean = departures_of(&io::GroupDigest::mean);
  const std::vector<double> in_spread = departures_of(&io::GroupDigest::sd);
  std::vector<UnusualGroup> groups(digest.groups.size());
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const bool spread = std::abs(in_spread[g]) > std::abs(in_mean[g]);
    groups[g] = {g, spread, spread ? in_spread[g] : in_mean[g]};
  }
  std::sort(groups.begin(), groups.end(), [](const UnusualGroup& a, const UnusualGroup& b) {
    return std::pair(-std::abs(a.departure), a.group) < std::pair(-std::abs(b.departure), b.group);
  });
  groups.resize(count);
  return groups;
}

/// As many rows as fill a screen or two.
inline constexpr std::size_t cross_section_size = 40;

struct ShownGroups {
  std::vector<std::size_t> highest;  ///< By expected rank, the most extreme first.
  std::vector<std::size_t> lowest;
  std::vector<UnusualGroup> unusual;
  std::vector<std::size_t> cross_section;  ///< Evenly spaced in expected rank.

  /// Each once, in the digest's order. Without the cross-section, these are the groups that get a panel.
  [[nodiscard]] std::vector<std::size_t> groups(bool with_cross_section) const {
    std::vector<std::size_t> all = highest;
    all.insert(all.end(), lowest.begin(), lowest.end());
    for (const UnusualGroup& odd : unusual) all.push_back(odd.group);
    if (with_cross_section) all.insert(all.end(), cross_section.begin(), cross_section.end());
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
  }
};

/// For a digest that has many groups.
inline ShownGroups select_groups(const io::Digest& digest) {
  constexpr std::ptrdiff_t at_each_end = 12;  // Fills rows of two, three or four panels.
  const std::vector<std::size_t> order = by_expected_rank(digest);
  return {{order.begin(), order.begin() + at_each_end},
          {order.rbegin(), order.rbegin() + at_each_end},
          most_unusual(digest, 2 * at_each_end),
          evenly_spaced(order, cross_section_size)};
}

}  // namespace kindred::detail
