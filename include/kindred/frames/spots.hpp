// Records as the likelihood sees them: two ends, and the number of independent values that each is worth.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tuple>
#include <vector>

#include <kindred/data/record.hpp>
#include <kindred/frames/axis.hpp>

namespace kindred::detail {

struct Spot {
  double lower = 0;
  double upper = 0;
  double weight = 0;

  [[nodiscard]] bool is_exact() const { return lower == upper; }
  [[nodiscard]] double middle() const { return stand_in({lower, upper}); }
};

using Spots = std::vector<Spot>;

inline double total_weight(const Spots& spots) {
  double total = 0;
  for (const Spot& spot : spots) total += spot.weight;
  return total;
}

/// The first of the heaviest, for at least one spot.
inline Spot heaviest_of(const Spots& spots) {
  return *std::max_element(spots.begin(), spots.end(),
                           [](const Spot& a, const Spot& b) { return a.weight < b.weight; });
}

inline bool has_intervals(const Spots& spots) {
  return !std::all_of(spots.begin(), spots.end(), [](const Spot& spot) { return spot.is_exact(); });
}

/// In increasing order, with equal ones merged. So neither the order of rows nor the use of counts matters.
inline Spots merged(Spots spots) {
  std::sort(spots.begin(), spots.end(), [](const Spot& a, const Spot& b) {
    return std::tie(a.lower, a.upper, a.weight) < std::tie(b.lower, b.upper, b.weight);
  });
  std::size_t kept = 0;
  for (const Spot& spot : spots) {
    if (kept > 0 && spots[kept - 1].lower == spot.lower && spots[kept - 1].upper == spot.upper) {
      spots[kept - 1].weight += spot.weight;
    } else {
      spots[kept++] = spot;
    }
  }
  spots.resize(kept);
  return spots;
}

/// The middle at which the weights, summed from below, reach `share` of their total.
inline double middle_at(const Spots& sorted, double share) {
  double left = share * total_weight(sorted);
  for (const Spot& spot : sorted) {
    left -= spot.weight;
    if (left < 0) return spot.middle();
  }
  return sorted.back().middle();
}

/// Some neighbouring values, by their moments.
struct Clump {
  double mean = 0;
  double variance = 0;
  double weight = 0;
};

/// Of the middles, for at least one spot.
inline Clump clump_of(const Spot* first, const Spot* last) {
  Clump clump;
  for (const Spot* spot = first; spot != last; ++spot) {
    const double offset = spot->middle() - clump.mean;
    clump.weight += spot->weight;
    clump.mean += offset * (spot->weight / clump.weight);
    clump.variance += spot->weight * offset * (spot->middle() - clump.mean);
  }
  clump.variance = (std::max)(0.0, clump.variance / clump.weight);
  return clump;
}

inline Clump clump_of(const Spots& spots) { return clump_of(spots.data(), spots.data() + spots.size()); }

/// About `most` clumps of sorted spots. Half of the cuts share out the weight. The rest are at the widest
/// gaps, so that no clump spans a valley and the tails keep their detail.
inline std::vector<Clump> clumps_of(const Spots& sorted, std::size_t most) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < sorted.size(); ++i) gaps.push_back(sorted[i].middle() - sorted[i - 1].middle());
  double wide = -infinity;
  if (sorted.size() > most) {
    std::vector<double> order = gaps;
    const auto cut = order.end() - static_cast<Index>(most / 2) - 1;
    std::nth_element(order.begin(), cut, order.end());
    wide = *cut * (1 + 1e-6);  // Equal gaps must not be told apart by rounding.
  }
  const double enough = total_weight(sorted) / real(most / 2) * (1 - 1e-9);
  std::vector<Clump> clumps;
  double weight = 0;
  for (std::size_t first = 0, i = 0; i < sorted.size(); ++i) {
    weight += sorted[i].weight;
    if (i + 1 < sorted.size() && weight < enough && gaps[i] <= wide) continue;
    clumps.push_back(clump_of(sorted.data() + first, sorted.data() + i + 1));
    first = i + 1;
    weight = 0;
  }
  return clumps;
}

/// Merged spots with at most about `most` each of exact values, lower limits and upper limits.
inline Spots condensed(const Spots& spots, std::size_t most) {
  if (spots.size() <= most) return spots;
  Spots exact;
  Spots open_below;
  Spots open_above;
  Spots result;
  for (const Spot& spot : spots) {
    (spot.is_exact()           ? exact
     : spot.lower == -infinity ? open_below
     : spot.upper == infinity  ? open_above
                               : result)
        .push_back(spot);
  }
  for (const Clump& c : clumps_of(exact, most)) result.push_back({c.mean, c.mean, c.weight});
  for (const Clump& c : clumps_of(open_below, most)) result.push_back({-infinity, c.mean, c.weight});
  for (const Clump& c : clumps_of(open_above, most)) result.push_back({c.mean, infinity, c.weight});
  return merged(std::move(result));
}

/// An interval that covers the whole axis says nothing, and is left out.
inline Spots along(const Axis& axis, Spots spots) {
  for (Spot& spot : spots) {
    const double lower = axis.position(spot.lower);
    spot = {lower, spot.is_exact() ? lower : axis.position(spot.upper), spot.weight};
  }
  std::erase_if(spots, [](const Spot& spot) { return !std::isfinite(spot.middle()); });
  return spots;
}

}  // namespace kindred::detail
