// Sample means against posterior means: how far each group was drawn toward its relatives.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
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
                             Warp warp) {
  const auto shift = [warp](const GroupMeans& at) {
    return std::abs(warp.distance(at.sample, at.posterior));
  };
  std::sort(means.begin(), means.end(), [&](const auto& a, const auto& b) {
    return std::pair(-shift(a), a.group) < std::pair(-shift(b), b.group);
  });
  const std::size_t count = (std::min)(means.size(), std::size_t{means.size() > 60 ? 4U : 8U});
  for (std::size_t i = 0; i < count; ++i) {
    plot.label(means[i].sample, means[i].posterior, digest.groups[means[i].group].name);
  }
}

/// `view` bounds the axes, so that a mean which a stray value has moved far does not set them.
inline io::Plot draw_shrinkage(const io::Digest& digest, const std::vector<io::Style>& styles,
                               const View& view, const io::ChartOptions& options) {
  constexpr std::size_t most_circles = 1000;  // More would only cover each other.
  std::vector<GroupMeans> means = group_means(digest);
  std::string note = "Area shows group size. On the dashed line the two means agree.";
  if (means.size() > most_circles)
    note += " " + text(most_circles) + " of " + text(means.size()) + " groups are drawn.";
  means = evenly_spaced(means, most_circles);
  if (!options.x_range && !options.y_range) {
    const io::PlotRange limits = padded(view.range, 1, view.warp);
    const std::size_t outside = std::erase_if(means, [limits](const GroupMeans& at) {
      return !contains(limits, at.sample) || !contains(limits, at.posterior);
    });
    if (outside > 0)
      note += " " + counted(outside, "group") + (outside == 1 ? " lies" : " lie") + " far off the axes.";
  }
  io::PlotRange range = empty_range;
  for (const GroupMeans& at : means) {
    include(range, at.sample);
    include(range, at.posterior);
  }
  // Means that span orders of magnitude would crowd into one corner of linear axes.
  const bool skewed = range.upper > 30 * range.lower && !options.x_range && !options.y_range;
  const Warp warp = range.lower > 0        ? Warp{digest.log_scale || skewed}
                    : view.warp.has_knee() ? view.warp
                                           : Warp{};
  range = padded(resolvable(range, warp), 0.08, warp);
  io::Plot plot({.title = options.title,
                 .x = axis_on(warp, "sample mean of " + digest.value_name, options.x_range.value_or(range)),
                 .y = axis_on(warp, "posterior mean", options.y_range.value_or(range)),
                 .width = options.width,
                 .height = options.height,
                 .note = std::move(note)});
  plot.line({range.lower, range.upper}, {range.lower, range.upper},
            {.colour = "#777", .width = 1, .dash = io::Dash::dashed});
  for (const GroupMeans& at : means) {
    io::Style style = styles[at.group];
    if (!options.legend) style.legend.clear();
    plot.points({at.sample}, {at.posterior}, std::move(style), {tally_of(digest.groups[at.group]).count});
  }
  // A legend that names every group is clearer than labels among the circles.
  const bool named = options.legend && digest.groups.front().path.size() == 1 &&
                     digest.groups.size() <= category_colours.size();
  if (!named) label_most_moved(plot, digest, means, warp);
  return plot;
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// Sample means against posterior means, with area showing group size and names on the groups that moved
/// most. Groups without a sample mean are left out.
inline Plot shrinkage_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("shrinkage_chart", digest);
  return drawing::draw_shrinkage(digest, drawing::group_styles(digest), drawing::view_of_fit(digest),
                                 options);
}

}  // namespace kindred::io
