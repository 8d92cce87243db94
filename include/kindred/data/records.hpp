// A group's records as the likelihood sees them. Each `count` is an effective number of values, and need not
// be whole.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <tuple>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/data/record.hpp>

namespace kindred::detail {

using Records = std::vector<Record>;

inline double total_count(std::span<const Record> records) {
  double total = 0;
  for (const Record& record : records) total += record.count;
  return total;
}

inline bool has_intervals(const Records& records) { return !std::ranges::all_of(records, &Record::is_exact); }

inline bool has_entry(const Record& record) { return record.entry > -infinity; }

/// In increasing order, with equal ones merged. So neither the order of rows nor the use of counts matters.
inline Records merged(Records records) {
  const auto key = [](const Record& r) { return std::tie(r.lower, r.upper, r.entry); };
  std::ranges::sort(records, [&](const Record& a, const Record& b) {
    return key(a) < key(b) || (key(a) == key(b) && a.count < b.count);
  });
  std::size_t kept = 0;
  for (const Record& record : records) {
    if (kept > 0 && key(records[kept - 1]) == key(record)) {
      records[kept - 1].count += record.count;
    } else {
      records[kept++] = record;
    }
  }
  records.resize(kept);
  return records;
}

/// Each record as an exact value at its stand-in, merged.
inline Records stand_ins(Records records) {
  for (Record& record : records) record = {stand_in(record), stand_in(record), record.count};
  return merged(std::move(records));
}

/// For at least one exact value, in order.
inline double sample_quantile(const Records& sorted, double p) {
  double left = p * total_count(sorted) * (1 + 1e-9);  // Rounding must not decide a tie.
  for (const Record& record : sorted) {
    left -= record.count;
    if (left < 0) return record.lower;
  }
  return sorted.back().lower;
}

inline double median_of(std::vector<double> values) {
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

struct WeightedMoments {
  double mean = 0;
  double variance = 0;
  double count = 0;

  /// Welford's update.
  void add(double value, double weight) {
    const double offset = value - mean;
    const double share = weight / (count += weight);
    mean += share * offset;
    variance = (1 - share) * (variance + share * offset * offset);
  }
};

/// Of the stand-ins.
inline WeightedMoments moments_of(std::span<const Record> records) {
  WeightedMoments moments;
  for (const Record& record : records) moments.add(stand_in(record), record.count);
  return moments;
}

/// At most about `most` records. Those whose ends share a cell of a lattice are replaced by their mean. The
/// lattice is even in asinh((x - median) / spread), and as fine as `most` allows. Entries are dropped.
inline Records condensed(const Records& records, std::size_t most) {
  constexpr double finest = 0.002;
  constexpr double coarsening = 1.5;
  if (records.size() <= most) return records;
  const Records values = stand_ins(records);
  const double median = sample_quantile(values, 0.5);
  const double spread = (sample_quantile(values, 0.9) - sample_quantile(values, 0.1)) / 2 +
                        1e-9 * (values.back().lower - values.front().lower) + 1e-300;
  Records result = records;
  for (double pitch = (std::max)(finest, 2 / real(most)); result.size() > most; pitch *= coarsening) {
    const auto cell = [&](double x) { return std::floor(std::asinh((x - median) / spread) / pitch + 0.5); };
    std::map<std::array<double, 2>, Record> cells;
    for (const Record& record : result) {
      const double lower = cell(record.lower);
      const auto [place, is_new] =
          cells.try_emplace({lower, record.is_exact() ? -infinity : cell(record.upper)}, record);
      Record& mean = place->second;
      if (is_new) continue;
      const double share = record.count / (mean.count += record.count);
      if (std::isfinite(mean.lower)) mean.lower += share * (record.lower - mean.lower);
      if (std::isfinite(mean.upper)) mean.upper += share * (record.upper - mean.upper);
    }
    result.clear();
    for (const auto& [key, mean] : cells) result.push_back({mean.lower, mean.upper, mean.count});
  }
  return result;
}

}  // namespace kindred::detail
