// Notices tables of bins that do not mean what their cells say.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/core/record.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/options.hpp>

namespace kindred::detail::csv {

using Bins = std::vector<std::pair<double, double>>;

/// Fewer bins than this show no pattern.
inline constexpr std::size_t fewest_bins = 3;

/// The different ranges among `records`, in order. Empty if any value is exact.
inline Bins bins_of(const std::vector<Record>& records) {
  Bins bins;
  for (const Record& record : records) {
    if (record.is_exact()) return {};
    bins.emplace_back(record.lower, record.upper);
  }
  std::ranges::sort(bins);
  bins.erase(std::unique(bins.begin(), bins.end()), bins.end());
  return bins;
}

/// As in <=1, <=2, <=5, which is how monitoring systems write running totals.
inline bool share_an_end(const Bins& bins) {
  return bins.front().first == bins.back().first ||
         std::ranges::all_of(bins, [&](const auto& bin) { return bin.second == bins[0].second; });
}

/// As in 0 to 4, 5 to 9, 10 to 14. The gaps in 0 to 14,999, 15,000 to 24,999 are too narrow to matter.
inline bool leave_equal_gaps(const Bins& bins) {
  constexpr double harmless_share = 0.02;
  constexpr double rounding = 1e-6;
  const double gap = bins[1].first - bins[0].second;
  bool matters = false;
  for (std::size_t i = 1; i < bins.size(); ++i) {
    if (!(std::abs(bins[i].first - bins[i - 1].second - gap) < rounding * gap)) return false;
    matters = matters || gap > harmless_share * (bins[i - 1].second - bins[i - 1].first);
  }
  return matters;
}

/// Notes the first group whose bins are in doubt.
inline void note_odd_bins(io::CsvData& data) {
  for (std::size_t group = 0; group < data.groups.size(); ++group) {
    if (data.groups.is_plain(group)) continue;
    const Bins bins = bins_of(data.groups.records(group));
    if (bins.size() < fewest_bins) continue;
    const std::string whose = "The bins of " + shown(data.groups.name(group));
    if (share_an_end(bins)) {
      return data.notes.push_back(whose +
                                  " lie one inside another. If they are running totals, the result is wrong: "
                                  "give each bin its own two ends and its own count.");
    }
    if (leave_equal_gaps(bins)) {
      return data.notes.push_back(whose + " leave gaps, such as from " + text(bins[0].second) + " to " +
                                  text(bins[1].first) +
                                  ", which are taken to hold no values. If the values were rounded, let each "
                                  "bin end where the next one starts.");
    }
  }
}

}  // namespace kindred::detail::csv
