// Sample means against posterior means: how far each group was drawn toward its relatives.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/colouring.hpp>
#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/plot/digest_checks.hpp>
#include <kindred/io/plot/ranking.hpp>
#include <kindred/io/plot/xy_plot.hpp>

namespace kindred::detail::drawing {

inline void label_most_moved(io::Plot& plot, const io::Digest& digest, std::vector<GroupMeans> means,
                             bool log) {
  const auto shift = [log](const GroupMeans& at) {
    return std::abs(drawn_length({at.sample, at.posterior}, log));
  };
  std::sort(means.begin(), means.end(), [&](const auto& a, const auto& b) {
    return std::pair(-shift(a), a.group) < std::pair(-shift(b), b.group);
  });
  const std::size_t count = (std::min)(means.size(), std::size_t{means.size() > 60 ? 4U : 8U});
  for (std::size_t i = 0; i < count; ++i) {
    plot.label(means[i].sample, means[i].posterior, digest.groups[means[i].group].name);
  }
}

inline io::Plot draw_shrinkage(const io::Digest& digest, std::vector<io::Style> styles,
                               const io::ChartOptions& options) {
  const std::vector<GroupMeans> means = group_means(digest);
  io::PlotRange range = empty_range;
  for (const GroupMeans& at : means) {
    include(range, at.sample);
    include(range, at.posterior);
  }
  // Means that span orders of magnitude would crowd into one corner of linear axes.
  const bool skewed = range.upper > 30 * range.lower && !options.x_range && !options.y_range;
  const bool log = range.lower > 0 && (digest.log_scale || skewed);
  range = padded(resolvable(range, log), 0.08, log);
  io::Plot plot({.title = options.title,
                 .x = {.label = "sample mean of " + digest.value_name,
                       .range = options.x_range.value_or(range),
                       .log = log},
                 .y = {.label = "posterior mean", .range = options.y_range.value_or(range), .log = log},
                 .width = options.width,
                 .height = options.height,
                 .note = "Area shows group size. On the dashed line the two means agree."});
  plot.line({range.lower, range.upper}, {range.lower, range.upper},
            {.colour = "#777", .width = 1, .dash = io::Dash::dashed});
  for (const GroupMeans& at : means) {
    if (!options.legend) styles[at.group].legend.clear();
    const auto size = static_cast<double>(digest.groups[at.group].values.size());
    plot.points({at.sample}, {at.posterior}, std::move(styles[at.group]), {size});
  }
  // A legend that names every group is clearer than labels among the circles.
  const bool named = options.legend && digest.groups.front().path.size() == 1 &&
                     digest.groups.size() <= category_colours.size();
  if (!named) label_most_moved(plot, digest, means, log);
  return plot;
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// Sample means against posterior means, with area showing group size and names on the groups that moved
/// most. Groups without values are left out.
inline Plot shrinkage_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("shrinkage_chart", digest);
  return drawing::draw_shrinkage(digest, drawing::group_styles(digest), options);
}

}  // namespace kindred::io
