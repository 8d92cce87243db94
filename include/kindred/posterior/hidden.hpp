// Where a group's records say how much mass there is, but not how it is spread.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/data/grouped_data.hpp>

namespace kindred::detail {

/// All beyond the outermost known value, on a side where records are open; and any closed interval that has a
/// large share of the group and no exact value.
KINDRED_API std::vector<Interval> hidden_regions(const GroupedData& data, std::size_t group);

#if KINDRED_DEFINITIONS
std::vector<Interval> hidden_regions(const GroupedData& data, std::size_t group) {
  constexpr double large_share = 0.25;
  if (data.is_plain(group)) return {};
  Interval known{infinity, -infinity};
  Interval limits{-infinity, infinity};  // The innermost of the open records'.
  std::vector<double> exact;
  std::map<std::pair<double, double>, double> closed;
  double total = 0;
  for (const Record& record : data.records(group)) {
    total += record.count * record.weight;
    if (record.lower == -infinity) {
      limits.lower = (std::max)(limits.lower, record.upper);
    } else if (record.upper == infinity) {
      limits.upper = (std::min)(limits.upper, record.lower);
    } else {
      known = {(std::min)(known.lower, record.lower), (std::max)(known.upper, record.upper)};
      if (record.is_exact()) exact.push_back(record.lower);
      if (!record.is_exact()) closed[{record.lower, record.upper}] += record.count * record.weight;
    }
  }
  std::sort(exact.begin(), exact.end());
  std::vector<Interval> regions;
  if (limits.lower > -infinity)
    regions.push_back({-infinity, known.lower < infinity ? known.lower : limits.lower});
  for (const auto& [ends, weight] : closed) {
    const auto next = std::upper_bound(exact.begin(), exact.end(), ends.first);
    if (weight >= large_share * total && (next == exact.end() || *next >= ends.second))
      regions.push_back({ends.first, ends.second});
  }
  if (limits.upper < infinity)
    regions.push_back({known.upper > -infinity ? known.upper : limits.upper, infinity});
  return regions;
}
#endif

}  // namespace kindred::detail
