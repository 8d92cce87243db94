// Warnings and notes about the parts of a density that no record shows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/checks/wording.hpp>
#include <kindred/data/records.hpp>
#include <kindred/posterior/fit.hpp>
#include <kindred/posterior/hidden.hpp>

namespace kindred::detail {

/// Kaplan and Meier's estimate of the share above every known value. With `side` -1, of the share below.
inline double share_beyond(const Records& records, double side) {
  struct Change {
    double place;
    int order;  // At one place, values are seen before limits leave, and those before entries join.
    double weight;
    auto operator<=>(const Change&) const = default;
  };
  std::vector<Change> changes;
  double at_risk = 0;
  for (const Record& record : records) {
    const double weight = record.count * record.weight;
    const bool open = side * (side > 0 ? record.upper : record.lower) == infinity;
    changes.push_back({side * stand_in(record), open ? 1 : 0, weight});
    if (side > 0 && has_entry(record)) changes.push_back({record.entry, 2, -weight});
    at_risk += side > 0 && has_entry(record) ? 0 : weight;
  }
  std::ranges::sort(changes, std::less());
  double share = 1;
  for (const auto& [place, order, weight] : changes) {
    if (order == 0 && at_risk > weight) share *= 1 - weight / at_risk;
    at_risk -= weight;
  }
  return share;
}

struct UnseenRange {
  std::size_t group;
  Interval region;
  double share;
};

/// An open region starts at the outermost known value. It is named by the nearest limit beyond that, which
/// has the same share beyond it, and is a number that the caller knows.
inline Interval from_nearest_limit(const Records& records, Interval region) {
  Interval limits = whole_line;
  for (const Record& record : records) {
    if (record.upper == infinity && record.lower >= region.lower)
      limits.upper = (std::min)(limits.upper, record.lower);
    if (record.lower == -infinity && record.upper <= region.upper)
      limits.lower = (std::max)(limits.lower, record.upper);
  }
  if (region.upper == infinity && limits.upper < infinity) return {limits.upper, infinity};
  return region.lower == -infinity && limits.lower > -infinity ? Interval{-infinity, limits.lower} : region;
}

inline std::string region_in_words(Interval region) {
  if (region.lower == -infinity) return "below " + text(region.upper, 6);
  return region.upper == infinity ? "above " + text(region.lower, 6)
                                  : "from " + text(region.lower, 6) + " to " + text(region.upper, 6);
}

/// No record shows what lies below a group's earliest entry, so that share is the fit's. It is worked out for
/// some of the groups only.
inline void add_ranges_before_entry(const Fit& fit, std::vector<UnseenRange>& ranges) {
  constexpr std::size_t most_groups = 50;
  const GroupedData& data = fit.facts().data;
  std::vector<std::pair<double, std::size_t>> entries;
  for (std::size_t g = 0; g < data.size(); ++g) {
    if (data.is_plain(g)) continue;
    const double entry = (std::ranges::min)(data.records(g), {}, &Record::entry).entry;
    if (entry > -infinity) entries.emplace_back(entry, g);
  }
  std::ranges::sort(entries, std::greater());
  entries.resize((std::min)(entries.size(), most_groups));
  for (const auto& [entry, g] : entries)
    ranges.push_back(
        {g, {-infinity, entry}, fit.table(g, false).mean(*fit.facts().weights).curve.below(entry)});
}

/// Replaces the warning and the notes that an earlier state of the fit had.
inline void check_unseen_ranges(const Fit& fit, Diagnostics& diagnostics) {
  constexpr double large_share = 0.2;
  const std::string hidden_note = "The records hide the shape of part of the density in ";
  const std::string atom_note =
      "Some intervals contain an atom. Their values are taken not to be that atom, so its probability may be "
      "too low.";
  std::erase_if(diagnostics.warnings, [](const Warning& w) { return w.kind == Warning::Kind::unseen_range; });
  std::erase_if(diagnostics.notes,
                [&](const std::string& note) { return note.starts_with(hidden_note) || note == atom_note; });
  const GroupedData& data = fit.facts().data;
  std::vector<std::size_t> groups;
  std::vector<UnseenRange> ranges;
  bool holds_atom = false;
  for (std::size_t g = 0; g < data.size(); ++g) {
    if (data.is_plain(g)) continue;
    const Records records = data.records(g);
    for (const Interval region : hidden_regions(data, g)) {
      if (groups.empty() || groups.back() != g) groups.push_back(g);
      if (region.upper - region.lower == infinity)
        ranges.push_back({g, from_nearest_limit(records, region),
                          share_beyond(records, region.upper == infinity ? 1 : -1)});
    }
    for (const double atom : fit.facts().atoms)
      holds_atom |=
          std::ranges::any_of(records, [atom](const Record& r) { return r.lower < atom && atom < r.upper; });
  }
  if (holds_atom) diagnostics.notes.push_back(atom_note);
  if (!groups.empty()) {
    const std::vector<Interval> regions = hidden_regions(data, groups.front());
    diagnostics.notes.push_back(
        hidden_note + some_groups_named(data, groups) + ". In " + in_quotes(data.name(groups.front())) +
        " that is " +
        some_of(regions.size(),
                [&](std::size_t i) {
                  return region_in_words(from_nearest_limit(data.records(groups.front()), regions[i]));
                }) +
        ". There the answer rests on the prior, and so in part do the mean and the sd.");
  }
  add_ranges_before_entry(fit, ranges);
  std::erase_if(ranges, [](const UnseenRange& range) { return !(range.share > large_share); });
  if (ranges.empty()) return;
  std::ranges::sort(ranges, {},
                    [](const UnseenRange& range) { return std::pair(-range.share, range.group); });
  const auto phrase = [&](std::size_t i) {
    return text(std::round(100 * ranges[i].share), 3) + "% of group " +
           in_quotes(data.name(ranges[i].group)) + " lies " + region_in_words(ranges[i].region);
  };
  diagnostics.warnings.push_back(
      {Warning::Kind::unseen_range,
       "Much of the density lies beyond what the records show: " + some_of(ranges.size(), phrase) +
           ". The mean, the sd and any quantile in that part rest on an assumed tail, and a second peak "
           "there would not be seen. Their intervals are wide for that reason. Prefer quantiles in the part "
           "that "
           "is seen."});
}

}  // namespace kindred::detail
