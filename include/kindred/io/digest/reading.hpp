// What tables and pictures ask of a digest. It is an open struct, whose optional parts have fallbacks.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/digest.hpp>

namespace kindred::detail {

/// Nobody reads a panel or a row for each of more groups than this, and a browser is slow to draw them.
inline constexpr std::size_t most_listed_groups = 300;

inline bool has_many_groups(const io::Digest& digest) { return digest.groups.size() > most_listed_groups; }

inline std::vector<std::size_t> all_groups(const io::Digest& digest) {
  std::vector<std::size_t> groups(digest.groups.size());
  std::iota(groups.begin(), groups.end(), std::size_t{0});
  return groups;
}

inline std::vector<std::size_t> by_expected_rank(const io::Digest& digest, std::vector<std::size_t> order) {
  std::sort(order.begin(), order.end(), [&digest](std::size_t a, std::size_t b) {
    return std::pair(digest.groups[a].expected_rank, a) < std::pair(digest.groups[b].expected_rank, b);
  });
  return order;
}

inline std::vector<std::size_t> by_expected_rank(const io::Digest& digest) {
  return by_expected_rank(digest, all_groups(digest));
}

/// `count` of the items, each from the middle of an equal share; all of them if there are no more.
template <class Item>
std::vector<Item> evenly_spaced(const std::vector<Item>& items, std::size_t count) {
  std::vector<Item> chosen((std::min)(count, items.size()));
  for (std::size_t i = 0; i < chosen.size(); ++i)
    chosen[i] = items[(2 * i + 1) * items.size() / (2 * chosen.size())];
  return chosen;
}

/// Of values that are not empty, to the nearest one.
inline double sample_quantile(std::vector<double> values, double p) {
  const auto at = values.begin() + std::lround(p * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

inline double weight_at(const std::vector<double>& weights, std::size_t i) {
  return weights.empty() ? 1 : weights[i];
}

/// Takes `weights` as counts. Summing offsets from the first value keeps the digits of data far from zero.
inline io::GroupDigest::Tally tally_of(const std::vector<double>& values,
                                       const std::vector<double>& weights) {
  double count = 0;
  double offsets = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    count += weight_at(weights, i);
    offsets += weight_at(weights, i) * (values[i] - values.front());
  }
  if (!(count > 0)) return {};
  return {count, count, values.front() + offsets / count};
}

inline io::GroupDigest::Tally tally_of(const io::GroupDigest& group) {
  return group.tally ? *group.tally : tally_of(group.values, group.weights);
}

/// A mean or an sd can be infinite where the records leave the tail open. This keeps its order, and lets it
/// be subtracted and drawn.
inline double capped(double value) {
  constexpr double beyond_all_data = 1e200;
  return std::clamp(value, -beyond_all_data, beyond_all_data);
}

/// Whether a table that rounds to `resolution` should give only the first digits of this number. An open tail
/// can put some of a group's figures many powers of ten beyond the rest.
inline bool is_vast(double number, const io::GroupDigest& group, double resolution) {
  constexpr double ratio = 1e6;
  const double size = std::abs(number);
  const bool is_loose = !(group.mean_upper - group.mean_lower < std::abs(group.mean_lower));
  const double usual = (std::max)(std::abs(group.median), std::abs(group.mean_lower));
  return std::isinf(number) || (size > ratio * resolution && (is_loose || size > ratio * usual));
}

/// The names of what `GroupDigest::differences` holds.
inline std::vector<std::string> compared_statistics(const io::Digest& digest) {
  std::vector<std::string> names{"mean", "median"};
  for (const std::string& label : digest.quantile_labels) names.push_back('q' + label);
  return names;
}

/// In full, never as 1e+09, for as long as a double counts in ones.
inline std::string count_text(double count) { return text(count, 17); }

/// A group's curves at the best resolution that the digest holds.
struct CurvesView {
  const std::vector<double>& x;
  const std::vector<double>& density;
  const std::vector<double>& lower;
  const std::vector<double>& upper;
  const std::vector<double>& kde;
};

inline CurvesView shared_curves_of(const io::Digest& digest, const io::GroupDigest& group) {
  return {digest.grid, group.density, group.lower, group.upper, group.kde};
}

inline CurvesView curves_of(const io::Digest& digest, const io::GroupDigest& group) {
  const io::GroupDigest::Curves& own = group.own;
  if (own.x.empty()) return shared_curves_of(digest, group);
  return {own.x, own.density, own.lower, own.upper, own.kde};
}

inline bool has_curves(const io::GroupDigest& group) {
  return !group.density.empty() || !group.own.x.empty();
}

/// Those of `groups` whose curves the digest holds.
inline std::vector<std::size_t> with_curves(const io::Digest& digest, std::vector<std::size_t> groups) {
  std::erase_if(groups, [&digest](std::size_t g) { return !has_curves(digest.groups[g]); });
  return groups;
}

inline std::vector<std::size_t> groups_with_curves(const io::Digest& digest) {
  return with_curves(digest, all_groups(digest));
}

inline void require_entries(std::string_view function, const io::GroupDigest& group, std::string_view member,
                            std::size_t length, std::size_t expected) {
  if (length == expected) return;
  reject(function, "the length of " + std::string(member) + " of " + in_quotes(group.name), text(length),
         "must be " + text(expected));
}

inline void require_weights(std::string_view function, const io::GroupDigest& group) {
  if (!group.weights.empty())
    require_entries(function, group, "weights", group.weights.size(), group.values.size());
}

inline void require_comparisons(std::string_view function, const io::Digest& digest) {
  require_set(function, "baseline", digest.baseline.has_value(),
              "must be set: give make_digest a group to compare with");
  require_index(function, "baseline", *digest.baseline, digest.groups.size());
  for (std::size_t g = 0; g < digest.groups.size(); ++g) {
    const io::GroupDigest& group = digest.groups[g];
    if (g != digest.baseline)
      require_entries(function, group, "differences", group.differences.size(),
                      2 + digest.quantile_labels.size());
  }
}

inline void require_curve_lengths(std::string_view function, const io::Digest& digest,
                                  const io::GroupDigest& group) {
  if (!has_curves(group) && has_many_groups(digest)) {
    reject(function, "the density of " + in_quotes(group.name), "empty",
           "is needed: to keep every group's curves, call make_digest without a stream");
  }
  const CurvesView curves = curves_of(digest, group);
  require_entries(function, group, "density", curves.density.size(), curves.x.size());
  require_entries(function, group, "lower", curves.lower.size(), curves.x.size());
  require_entries(function, group, "upper", curves.upper.size(), curves.x.size());
  if (group.lattice.empty() || group.density.empty()) return;
  for (const std::vector<double>* curve : {&group.density, &group.lower, &group.upper})
    require_entries(function, group, "a curve on the grid", curve->size(), digest.grid.size());
}

}  // namespace kindred::detail
