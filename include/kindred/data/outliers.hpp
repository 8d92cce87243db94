// Outliers lie beyond a wide gap, far from the rest of their group, where few other groups have any. Across
// such a gap the posterior of a value's mixture component is all but certain, so it is settled before the
// fit.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <set>
#include <span>
#include <tuple>
#include <vector>

#include <kindred/data/records.hpp>

namespace kindred::detail {

struct FarValues {
  /// For each group, the range of its values that are not outliers.
  std::vector<Interval> inliers;

  /// Far values that repeat, as codes for "missing" do.
  Records repeated{};
};

class OutlierFinder {
 public:
  using RecordsOf = std::function<const Records&(std::size_t group)>;

  OutlierFinder(std::size_t groups, RecordsOf records) : groups_(groups), records_(std::move(records)) {
    measure_groups();
  }

  [[nodiscard]] FarValues find() const {
    FarValues result{std::vector<Interval>(groups_, whole_line)};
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
  // Depth is asinh(distance / median absolute deviation). Outliers lie 10 normal sds out at least, and four
  // times as far out as the values before them.
  static constexpr double least_depth = 3.4;
  static constexpr double least_gap = 1.39;

  // A gap must also be a surprise, of 1 in e^7, to the tail that the next 20 values show.
  static constexpr double least_surprise = 7;
  static constexpr std::size_t tail_values = 20;

  // A few values may be close by chance, so a deviation is at least that of the groups at a like level.
  static constexpr Index neighbours = 3;

  struct Spread {
    std::size_t group;
    double median;
    double deviation;
  };

  struct Distant {
    double depth;
    std::size_t group;
    const Record* record;
  };

  // Distinct values count once each, so that a pile does not make the deviation 0.
  void measure_groups() {
    for (std::size_t group = 0; group < groups_; ++group) {
      std::vector<double> values;
      for (const Record& record : records_(group)) values.push_back(stand_in(record));
      if (values.size() < 3) continue;
      const double median = median_of(values);
      for (double& x : values) x = std::abs(x - median);
      spreads_.push_back({group, median, median_of(values)});
    }
    std::sort(spreads_.begin(), spreads_.end(), [](const Spread& a, const Spread& b) {
      return std::tie(a.median, a.group) < std::tie(b.median, b.group);
    });
    const std::vector<Spread> own = spreads_;
    for (Index i = 0; i < std::ssize(own); ++i) {
      std::vector<double> nearby;
      for (Index k = (std::max<Index>)(0, i - neighbours); k <= i + neighbours && k < std::ssize(own); ++k)
        nearby.push_back(own[k].deviation);
      const double doubt = (std::min)(1.0, 6 / real(records_(own[i].group).size()));
      spreads_[i].deviation = (std::max)(own[i].deviation, doubt * doubt * median_of(nearby));
    }
  }

  [[nodiscard]] std::vector<Distant> farthest_first(double side) const {
    std::vector<Distant> values;
    for (const auto& [group, median, deviation] : spreads_) {
      for (const Record& record : records_(group)) {
        const double distance = side * (stand_in(record) - median);
        if (distance >= 0 && deviation > 0)
          values.push_back({std::asinh(distance / deviation), group, &record});
      }
    }
    // Only the far values and the tail just before them are looked at.
    const Index needed =
        std::ranges::count_if(values, [](const Distant& a) { return a.depth > least_depth; });
    const auto last = values.begin() + (std::min<Index>)(needed + tail_values + 2, std::ssize(values));
    std::partial_sort(values.begin(), last, values.end(), [](const Distant& a, const Distant& b) {
      return std::tie(a.depth, a.group) > std::tie(b.depth, b.group);
    });
    values.erase(last, values.end());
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
    Records values;
    std::set<std::size_t> holders;
    for (const Distant& value : cluster) {
      // A record that is open toward the others may be one of them, and a wide bin may reach them.
      const Record& record = *value.record;
      if (!record.is_exact() && side * (side > 0 ? record.upper : record.lower) < infinity) return;
      values.push_back(*value.record);
      holders.insert(value.group);
    }
    values = merged(std::move(values));
    const double count = total_count(values);
    for (const Record& value : values) {
      if (value.is_exact() && value.count >= (std::max)(2.0, count / 4)) result.repeated.push_back(value);
    }
    if ((values.size() > 2 || has_intervals(values)) && is_shared(count, real(holders.size()))) return;
    for (const Distant& value : cluster) {
      Interval& range = result.inliers[value.group];
      const double inner = std::nextafter(stand_in(*value.record), -side * infinity);
      (side < 0 ? range.lower : range.upper) =
          side < 0 ? (std::max)(range.lower, inner) : (std::min)(range.upper, inner);
    }
  }

  // A cluster is a feature of the common shape if it is spread among the groups about as chance would spread
  // it, and enough groups show that; or if most groups have it.
  [[nodiscard]] bool is_shared(double count, double holders) const {
    double total = 0;
    for (const Spread& spread : spreads_) total += total_count(records_(spread.group));
    double expected = 0;
    for (const Spread& spread : spreads_)
      expected -= std::expm1(-count / total * total_count(records_(spread.group)));
    return (holders >= 5 && holders >= 0.6 * expected) ||
           (count >= 8 && holders >= 0.75 * real(spreads_.size()));
  }

  std::size_t groups_;
  RecordsOf records_;
  std::vector<Spread> spreads_;
};

}  // namespace kindred::detail
