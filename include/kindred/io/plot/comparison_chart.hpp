// Each group less a baseline, with a row for each group.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <kindred/io/plot/interval_chart.hpp>

namespace kindred::detail::drawing {

inline IntervalRows comparison_rows(const io::Digest& digest, const std::vector<std::size_t>& groups) {
  IntervalRows rows{names_of(digest, groups),
                    {},
                    {"mean", "median"},
                    "Lines are " + percent_label(digest.level) +
                        " intervals. On the dark line a group equals " +
                        in_quotes(digest.groups[*digest.baseline].name) + '.'};
  for (const std::string& label : digest.quantile_labels) rows.series.push_back("quantile " + label);
  for (const std::size_t g : groups) {
    Estimates& row = rows.estimates.emplace_back();
    for (const io::GroupDigest::Difference& difference : digest.groups[g].differences)
      row.push_back(difference.estimate);
  }
  rows.marks_zero = true;
  return rows;
}

inline io::Axis comparison_axis(const io::Digest& digest, const IntervalRows& rows) {
  return {.label = "difference in " + digest.value_name, .range = range_about_zero(rows)};
}

/// Those of `groups` that are not the baseline, in order of expected rank.
inline std::vector<std::size_t> compared_groups(const io::Digest& digest, std::vector<std::size_t> groups) {
  std::erase(groups, *digest.baseline);
  return by_expected_rank(digest, groups);
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// A row for each group's differences from the one that `DigestOptions::compare` named.
inline Figure comparison_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("comparison_chart", digest);
  detail::require_comparisons("comparison_chart", digest);
  const auto groups = drawing::compared_groups(digest, detail::groups_with_curves(digest));
  if (groups.empty())
    detail::reject("comparison_chart", "the number of other groups", "0", "must be at least 1");
  const drawing::IntervalRows rows = drawing::comparison_rows(digest, groups);
  Axis axis = drawing::comparison_axis(digest, rows);
  axis.range = drawing::rows_view("comparison_chart", {{}, *axis.range}, options).range;
  return drawing::draw_intervals(rows, axis, options);
}

}  // namespace kindred::io
