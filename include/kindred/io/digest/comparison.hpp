// Each group less a baseline. Draw i of both comes from one joint draw, so what they share cancels.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/io/csv/messages.hpp>
#include <kindred/io/digest/number_draws.hpp>
#include <kindred/io/digest/reading.hpp>

namespace kindred::detail {

/// Levenshtein's distance, in bytes.
inline std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = std::exchange(row[j + 1], (std::min)({replaced, row[j] + 1, row[j + 1] + 1}));
    }
  }
  return row.back();
}

/// The group with this name or joined path. Otherwise throws, and suggests the nearest name.
inline std::size_t find_baseline(const GroupedData& data, const std::string& name) {
  constexpr std::size_t longest_compared = 100;  // Bounds the quadratic cost.
  const std::string canonical = canonical_name(name);
  for (const std::string& spelling : {name, canonical}) {
    if (const auto found = data.find({spelling})) return *found;
  }
  const auto key = [](const std::string& whole) { return loose_name(whole).substr(0, longest_compared); };
  const std::string wanted = key(name);
  std::pair<std::size_t, std::size_t> nearest{(std::numeric_limits<std::size_t>::max)(), 0};
  for (std::size_t g = 0; g < data.size(); ++g) {
    const std::string whole = joined(data.path(g));
    if (whole == canonical) return g;
    for (const std::string& spelling : {data.path(g).back(), whole})
      nearest = (std::min)(nearest, std::pair(edit_distance(wanted, key(spelling)), g));
  }
  reject("make_digest", "the group to compare with", csv::shown(name),
         "no group has just that name; the nearest is " + csv::shown(data.name(nearest.second)));
}

inline io::GroupDigest::Difference difference(const WeightedSample& a, const WeightedSample& b,
                                              double level) {
  Vector<double> values(a.values().size());
  double greater = 0;
  for (Index i = 0; i < values.size(); ++i) {
    values[i] = capped(a.values()[i]) - capped(b.values()[i]);
    if (values[i] > 0) greater += a.weights()[i];
  }
  io::GroupDigest::Estimate estimate = estimate_of({std::move(values), a.weights()}, level);
  for (double* number : {&estimate.value, &estimate.lower, &estimate.upper}) {
    if (std::abs(*number) >= capped(HUGE_VAL) / 2) *number = std::copysign(HUGE_VAL, *number);
  }
  return {estimate, (std::min)(greater, 1.0)};
}

/// In the order of `compared_statistics`.
inline std::vector<io::GroupDigest::Difference> differences(const NumberDraws& group,
                                                            const NumberDraws& baseline,
                                                            const io::Digest& digest) {
  std::vector result{difference(group.mean, baseline.mean, digest.level),
                     difference(*group.median, *baseline.median, digest.level)};
  for (std::size_t k = 0; k < digest.quantile_labels.size(); ++k)
    result.push_back(difference(group.quantiles[k], baseline.quantiles[k], digest.level));
  return result;
}

}  // namespace kindred::detail
