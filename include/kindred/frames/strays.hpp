// Stray values lie beyond a wide gap, far from the rest of their group, where few other groups have any. They
// are set aside before anything is learned from the data, and given back to their own group's tail.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <set>
#include <span>
#include <tuple>
#include <vector>

#include <kindred/frames/spots.hpp>

namespace kindred::detail {

inline double median_of(std::vector<double> values) {
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

struct FarValues {
  /// For each group, the range of its values that are not strays.
  std::vector<Interval> bulks;

  /// Far values that repeat, as codes for "missing" do.
  Spots repeated{};
};

class StrayFinder {
 public:
  explicit StrayFinder(const std::vector<Spots>& groups) : groups_(&groups) { measure_groups(); }

  [[nodiscard]] FarValues find() const {
    FarValues result{std::vector<Interval>(groups_->size(), whole_line)};
    for (const double side : {-1, 1}) {
      const std::vector<Distant> values = farthest_first(side);
      for (std::size_t first = 0, last = 1; last < values.size() && values[last - 1].depth > least_depth;
           ++last) {
        if (!ends_at_gap(values, last, last - first)) continue;
        judge({values.data() + first, values.data() + last}, side, result);
        first = last;
      }
    }
    return result;
  }

 private:
  // Depth is asinh(distance / median absolute deviation). Strays lie 10 normal sds out at least, and four
  // times as far out as the values before them.
  static constexpr double least_depth = 3.4;
  static constexpr double least_gap = 1.39;

  // A gap must also be a surprise, of 1 in e^7, to the tail that the next 20 values show.
  static constexpr double least_surprise = 7;
  static constexpr std::size_t tail_values = 20;

  // A few values may be close by chance, so a deviation is at least that of the groups at a like level.
  static constexpr Index neighbours = 3;

  struct Bulk {
    std::size_t group;
    double median;
    double deviation;
  };

  struct Distant {
    double depth;
    std::size_t group;
    const Spot* spot;
  };

  // Distinct values count once each, so that a pile does not make the deviation 0.
  void measure_groups() {
    for (std::size_t group = 0; group < groups_->size(); ++group) {
      std::vector<double> values;
      for (const Spot& spot : (*groups_)[group]) values.push_back(spot.middle());
      if (values.size() < 3) continue;
      const double median = median_of(values);
      for (double& x : values) x = std::abs(x - median);
      bulks_.push_back({group, median, median_of(values)});
    }
    std::sort(bulks_.begin(), bulks_.end(), [](const Bulk& a, const Bulk& b) {
      return std::tie(a.median, a.group) < std::tie(b.median, b.group);
    });
    const std::vector<Bulk> own = bulks_;
    for (Index i = 0; i < std::ssize(own); ++i) {
      std::vector<double> nearby;
      for (Index k = (std::max<Index>)(0, i - neighbours); k <= i + neighbours && k < std::ssize(own); ++k)
        nearby.push_back(own[k].deviation);
      const double doubt = (std::min)(1.0, 6 / real((*groups_)[own[i].group].size()));
      bulks_[i].deviation = (std::max)(own[i].deviation, doubt * doubt * median_of(nearby));
    }
  }

  [[nodiscard]] std::vector<Distant> farthest_first(double side) const {
    std::vector<Distant> values;
    for (const auto& [group, median, deviation] : bulks_) {
      for (const Spot& spot : (*groups_)[group]) {
        const double distance = side * (spot.middle() - median);
        if (distance >= 0 && deviation > 0)
          values.push_back({std::asinh(distance / deviation), group, &spot});
      }
    }
    std::sort(values.begin(), values.end(), [](const Distant& a, const Distant& b) {
      return std::tie(a.depth, a.group) > std::tie(b.depth, b.group);
    });
    return values;
  }

  // In a power-law tail, the k-th gap from the top, times k, is exponential with a constant mean.
  static bool ends_at_gap(const std::vector<Distant>& values, std::size_t next, std::size_t count) {
    const double gap = values[next - 1].depth - values[next].depth;
    if (gap < least_gap) return false;
    std::vector<double> spacings{0};
    for (std::size_t k = 1; k <= tail_values && next + k < values.size(); ++k)
      spacings.push_back(real(k) * (values[next + k - 1].depth - values[next + k].depth));
    return real(count) * gap > least_surprise * median_of(spacings) / std::numbers::ln2;
  }

  void judge(std::span<const Distant> cluster, double side, FarValues& result) const {
    Spots values;
    std::set<std::size_t> holders;
    for (const Distant& value : cluster) {
      if (!value.spot->is_exact()) return;
      values.push_back(*value.spot);
      holders.insert(value.group);
    }
    values = merged(std::move(values));
    const double count = total_weight(values);
    for (const Spot& value : values) {
      if (value.weight >= (std::max)(2.0, count / 4)) result.repeated.push_back(value);
    }
    if (values.size() > 2 && is_shared(count, real(holders.size()))) return;
    for (const Distant& value : cluster) {
      Interval& bulk = result.bulks[value.group];
      const double inner = std::nextafter(value.spot->lower, -side * infinity);
      (side < 0 ? bulk.lower : bulk.upper) =
          side < 0 ? (std::max)(bulk.lower, inner) : (std::min)(bulk.upper, inner);
    }
  }

  // A cluster is a feature of the common shape if it is spread among the groups about as chance would spread
  // it, and enough groups show that; or if most groups have it.
  [[nodiscard]] bool is_shared(double count, double holders) const {
    double total = 0;
    for (const Bulk& bulk : bulks_) total += total_weight((*groups_)[bulk.group]);
    double expected = 0;
    for (const Bulk& bulk : bulks_)
      expected -= std::expm1(-count / total * total_weight((*groups_)[bulk.group]));
    return (holders >= 5 && holders >= 0.6 * expected) ||
           (count >= 8 && holders >= 0.75 * real(bulks_.size()));
  }

  const std::vector<Spots>* groups_;
  std::vector<Bulk> bulks_;
};

/// Normal bumps that stand for a group's strays, which are merged. `centre` is in its bulk.
inline std::vector<Clump> bumps_of(const Spots& strays, double centre) {
  // A value alone says little about where the next will fall, and one that repeats says much.
  constexpr double lone_width = 0.15;
  constexpr double narrowest = 1e-4;
  constexpr std::size_t most_in_cluster = 16;
  std::vector<Clump> bumps;
  for (auto first = strays.begin(); first != strays.end();) {
    const auto apart = [centre](const Spot& a, const Spot& b) {
      return b.lower - a.lower > (std::min)(std::abs(a.lower - centre), std::abs(b.lower - centre));
    };
    auto last = std::adjacent_find(first, strays.end(), apart);
    if (last != strays.end()) ++last;
    const Spots cluster(first, last);
    const Clump whole = clump_of(cluster);
    const double distance = std::abs(whole.mean - centre);
    const double width =
        whole.weight < 2
            ? lone_width * distance
            : (std::max)(narrowest * distance, std::sqrt(whole.variance) * std::pow(whole.weight, -0.2));
    for (const Clump& c : clumps_of(cluster, most_in_cluster))
      bumps.push_back({c.mean, c.variance + width * width, c.weight});
    first = last;
  }
  return bumps;
}

}  // namespace kindred::detail
