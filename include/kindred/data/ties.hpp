// Repeated values: the lattice that most of them lie on, and the heaps that stand out from their neighbours.
// All functions take the exact values of all groups, merged.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include <kindred/data/records.hpp>

namespace kindred::detail {

/// The usual step between repeated values, or 0 if most values do not repeat. Heaped data have a few values
/// between their heaps, which are passed over.
inline double usual_step(const Records& exact) {
  constexpr double like_size = 0.2;
  constexpr Index farthest_neighbour = 12;
  Records steps;
  double single = 0;
  for (Index i = 0; i < std::ssize(exact); ++i) {
    double step = infinity;
    for (Index k = (std::max<Index>)(0, i - farthest_neighbour);
         exact[i].count >= 2 && k <= i + farthest_neighbour && k < std::ssize(exact); ++k) {
      if (k != i && exact[k].count >= like_size * exact[i].count)
        step = (std::min)(step, std::abs(exact[k].lower - exact[i].lower));
    }
    if (step < infinity) steps.push_back({step, step, exact[i].count});
    single += step < infinity ? 0 : exact[i].count;
  }
  steps.push_back({0, 0, single});
  return sample_quantile(merged(std::move(steps)), 0.5);
}

inline double least_gap(const Records& exact) {
  double gap = infinity;
  for (std::size_t i = 1; i < exact.size(); ++i) gap = (std::min)(gap, exact[i].lower - exact[i - 1].lower);
  return gap;
}

/// The largest step of a lattice that holds every one of two or more values, or 0 if there is none.
inline double common_step(const Records& exact) {
  constexpr int most_parts = 100;  // That the least gap may hold, unless all values are whole numbers.
  constexpr double slack = 1e-3;   // In steps: 1/3 may be written 0.3333.
  const double first = exact.front().lower;
  const double range = exact.back().lower - first;
  const auto is_whole = [](const Record& r) {
    return r.lower == std::round(r.lower) && std::abs(r.lower) < 0x1p53;
  };
  if (std::ranges::all_of(exact, is_whole)) {
    std::int64_t divisor = 0;
    for (const Record& record : exact)
      divisor = std::gcd(divisor, static_cast<std::int64_t>(record.lower - first));
    return real(divisor);
  }
  for (int parts = 1; parts <= most_parts; ++parts) {
    const double step = range / std::round(range * parts / least_gap(exact));
    const auto is_on = [&](const Record& r) {
      return std::abs(std::remainder(r.lower - first, step)) < slack * step;
    };
    if (std::ranges::all_of(exact, is_on)) return step;
  }
  return 0;
}

/// A value that takes a `share` of all the values within its `window`, as a round number does. Its own mass
/// lies within `half_width` of it.
struct Heap {
  double value = 0;
  double half_width = 0;
  Interval window;
  double share = 0;
  double count = 0;
};

/// The largest heaps, in increasing order. A smooth fit spreads a heap over about `blur` to either side.
inline std::vector<Heap> find_heaps(const Records& exact, double blur) {
  constexpr double least_count = 5;
  constexpr double least_share = 0.002;  // A smaller heap moves no quantile by more than its sampling error.
  constexpr double times_expected = 3;
  constexpr std::size_t most_heaps = 64;
  // So few distinct values are not a rounding of something smooth, and each is a heap.
  constexpr std::size_t few_values = 12;
  constexpr double narrow = 0.02;
  constexpr double narrowest = 1e-4;
  const double step = least_gap(exact);
  if (!(step < infinity && blur > 0)) return {};
  const double total = total_count(exact);
  const double width = (std::max)(narrowest * blur, exact.size() <= few_values ? narrow * step : step);
  const auto count_in = [&](Interval window) {
    return total_count({std::ranges::lower_bound(exact, window.lower, {}, &Record::lower),
                        std::ranges::upper_bound(exact, window.upper, {}, &Record::lower)});
  };
  std::vector<Heap> heaps;
  for (const Record& value : exact) {
    if (value.count < (std::max)(least_count, least_share * total)) continue;
    const double reach = (std::max)(blur, 1.5 * width);
    const Interval window{value.lower - reach, value.lower + reach};
    const double nearby = count_in(window);
    // Where the density is steep, its other neighbours are the better guide.
    double beside = 0;
    for (const Record& other :
         std::span(std::ranges::lower_bound(exact, value.lower - 1.5 * width, {}, &Record::lower),
                   std::ranges::upper_bound(exact, value.lower + 1.5 * width, {}, &Record::lower)))
      beside = (std::max)(beside, &other == &value ? 0 : other.count);
    const double expected = (std::max)(beside, nearby * width / (2 * reach + width));
    if (value.count > times_expected * expected + least_count - 1)
      heaps.push_back({value.lower, width / 2, window, 0, value.count});
  }
  std::ranges::sort(heaps, {}, [](const Heap& heap) { return std::pair(-heap.count, heap.value); });
  heaps.resize((std::min)(heaps.size(), most_heaps));
  std::ranges::sort(heaps, {}, &Heap::value);
  for (std::size_t k = 0; k < heaps.size(); ++k) {
    Heap& heap = heaps[k];
    if (k > 0) heap.window.lower = (std::max)(heap.window.lower, (heaps[k - 1].value + heap.value) / 2);
    if (k + 1 < heaps.size())
      heap.window.upper = (std::min)(heap.window.upper, (heap.value + heaps[k + 1].value) / 2);
    heap.share = heap.count / (count_in(heap.window) + 0.5);
  }
  return heaps;
}

}  // namespace kindred::detail
